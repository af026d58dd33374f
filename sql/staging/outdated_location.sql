-- One row for each animal whose location column is not the place of its last listed move.
-- The column is stale if it names a place that the animal had been to before that move. Otherwise it may be the newer
-- of the two, and it stands, as does a location that corrections.csv gives.
with last_move as (
    select
        animal,
        arg_max({place: place, location: location, day: event_date}, (event_date, sequence)) as move
    from input_event
    join input_setting using (snapshot)
    where is_listed and kind in ('arrival', 'transfer') and place is not null and event_date <= current_through
    group by animal
),

visits as (
    select animal, place, event_date from input_event where kind <> 'ownership'
    union all
    select animal, birth_place_key, birth_date from input_animal
),

-- A later event at the column's place, such as a death there, bears the column out.
differing as (
    select a.snapshot, animal, a.animal_id, a.location, a.current_place, move
    from input_animal as a
    join last_move using (animal)
    where a.current_place <> move.place
        and not exists (
            from visits as v where v.animal = a.animal and v.place = a.current_place and v.event_date > move.day
        )
)

select
    animal,
    location as stated_location,
    move.location as moved_to,
    move.day as moved_on,
    exists (from visits as v where v.animal = d.animal and v.place = d.current_place) as is_stale
from differing as d
where not exists (
    from correction as c where c.snapshot = d.snapshot and c.animal_id = d.animal_id and c.field = 'location'
)
