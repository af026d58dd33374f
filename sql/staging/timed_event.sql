-- One row for each event, with the day on which it takes effect. `day` is NULL for one that is ignored.
with checked as (
    select
        e.*,
        s.current_through,
        coalesce(place.is_wild, false) as at_wild_place,
        place.is_inside as at_inside_place,
        e.kind in ('death', 'release', 'lost', 'departure')
            or (e.kind = 'transfer' and coalesce(not place.is_inside, false)) as is_exit,
        coalesce(e.event_date < a.birth_date, false) as is_before_birth,
        case
            when not is_before_birth then e.event_date
            -- "1990" is read as 1 July, so a capture in March of that year is no contradiction.
            when (e.date_precision <> 'exact' or a.birth_date_precision <> 'exact')
                and a.birth_date - e.event_date <= 366 then a.birth_date
        end as usable_date
    from input_event as e
    join input_animal as a using (animal)
    join input_setting as s on s.snapshot = e.snapshot
    left join place on place.snapshot = e.snapshot and place.place = e.place
    where e.kind not in ('ownership', 'unrecognised')
),

history as (
    select animal, max(usable_date) as last_date, min(usable_date) filter (kind = 'death') as death_date
    from checked
    group by animal
),

preceding as (
    select exit.animal, exit.sequence, max(earlier.usable_date) as preceding_date
    from checked as exit
    join checked as earlier
        on earlier.animal = exit.animal and earlier.sequence < exit.sequence and earlier.kind <> 'birth'
    where exit.is_exit and exit.usable_date is null and exit.kind <> 'death'
    group by exit.animal, exit.sequence
),

placed as (
    select
        checked.*,
        usable_date is null as is_undated,
        -- An exit with no usable date censors the animal at the dated event before it.
        coalesce(usable_date, case when is_exit then coalesce(preceding_date, last_date) end) as effective_date,
        coalesce(effective_date > current_through, false) as is_future,
        coalesce(effective_date > death_date, false) as is_after_death,
        case
            when kind = 'birth' then 0
            when is_undated and effective_date = last_date then 3
            when kind = 'death' then 2
            else 1
        end as rank_in_day
    from checked
    join history using (animal)
    left join preceding using (animal, sequence)
)

select
    snapshot, animal, sequence, kind, event_date, place, at_wild_place, at_inside_place, is_exit, is_undated,
    is_before_birth, is_future, is_after_death, rank_in_day, source_file, source_row,
    case when not is_future and not is_after_death then effective_date end as day
from placed
