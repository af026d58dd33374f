-- One row for each animal: its origin, and whether it was born in the managed population.
with history as (
    select
        animal,
        bool_or(is_listed) as has_listed_events,
        bool_or(is_listed and kind = 'birth') as has_listed_birth,
        arg_min(kind, (event_date, sequence)) filter (kind not in ('birth', 'ownership')) as first_move,
        min(event_date) filter (kind <> 'birth') as first_move_date
    from input_event
    group by animal
),

-- In a list that gives births as events, an animal without one was born somewhere else.
birth_lists as (
    select snapshot
    from input_animal
    join history using (animal)
    where has_listed_events
    group by snapshot
    having count_if(has_listed_birth) > 0 and count_if(has_listed_birth) >= count_if(dam_kind = 'named') / 2
),

facts as (
    select
        a.snapshot, a.animal, a.stated_origin, a.birth_date, a.dam_kind, a.birth_place_key,
        s.has_home, s.has_border,
        coalesce(has_listed_events, false) as has_listed_events,
        coalesce(has_listed_birth, false) as has_listed_birth,
        coalesce(born.is_wild, false) as born_wild,
        coalesce(born.transfers, 0) > 0 as born_at_institution,
        home.place is not null as born_at_home,
        coalesce(born.is_inside, latest.is_inside, false) as born_inside,
        coalesce(latest.is_inside, false) as ends_inside,
        coalesce(not latest.is_inside and not latest.is_wild, false) as ends_outside,
        coalesce(not has_listed_birth and case first_move
            when 'arrival' then first_move_date > a.birth_date
            when 'transfer' then a.birth_place_key is null and a.snapshot in (select snapshot from birth_lists)
                and first_move_date is distinct from a.birth_date
        end, false) as arrived_after_birth,
        coalesce(born.region, a.region) as birth_region,
        born.location as birth_location,
        case
            when born_wild then 'wild'
            when stated_origin in ('wild', 'captive') then stated_origin
            when dam_kind = 'wild' or (sire_kind = 'wild' and dam_kind <> 'named') then 'wild'
            when first_move = 'capture' and not (coalesce(has_listed_birth, false) and born_at_institution) then 'wild'
            when stated_origin = 'unknown' then 'unknown'
            when (stated_origin = 'arrival' or a.birth_date is null) and dam_kind <> 'named' then 'unknown'
            else 'captive'
        end as origin
    from input_animal as a
    join input_setting as s using (snapshot)
    left join history using (animal)
    left join place as born on born.snapshot = a.snapshot and born.place = a.birth_place_key
    left join place as latest on latest.snapshot = a.snapshot and latest.place = a.current_place
    left join (select distinct snapshot, place from input_place where role = 'home') as home
        on home.snapshot = a.snapshot and home.place = coalesce(a.birth_place_key, '')
)

select
    snapshot, animal, origin, birth_region, birth_location, has_listed_events, arrived_after_birth,
    coalesce(stated_origin = 'arrival', false) as is_marked_arrival,
    case
        when stated_origin = 'arrival' then false
        when born_to_member.animal is not null then true
        when born_wild or (has_border and not born_inside) or (has_home and not born_at_home) then false
        when arrived_after_birth and not born_at_home then false
        -- An egg or a pregnant dam from the wild gives wild parents and a birth at an institution.
        when origin = 'wild'
            then stated_origin is distinct from 'wild' and has_listed_birth and born_at_institution
        when origin = 'unknown' or birth_place_key = 'unknown'
            then dam_kind = 'named' or (born_at_home and birth_date is not null)
        else true
    end as born_in_population,
    -- With no list of moves, the last location is all that says which side of a border an animal is on.
    not has_border or ends_inside or (born_inside and not ends_outside) as presumed_inside,
    has_border and not has_listed_events and born_in_population and ends_outside as left_undated
from facts
left join born_to_member using (animal)
