-- One row for each record that puts an animal inside or outside the managed population.
with recorded as (
    select
        e.animal, e.day, e.rank_in_day, e.sequence,
        case
            when e.is_exit then false
            when e.kind = 'birth' or not s.has_border then true
            else coalesce(e.at_inside_place, p.presumed_inside and not p.has_listed_events)
        end as is_inside,
        case
            when e.kind = 'death' and e.is_undated then 'lost'
            when e.kind = 'transfer' and e.at_wild_place then 'release'
            when e.kind in ('transfer', 'arrival', 'capture') and not is_inside then 'departure'
            when e.kind = 'arrival' then 'transfer'
            else e.kind
        end as reason
    from timed_event as e
    join provenance as p using (animal)
    join input_setting as s on s.snapshot = e.snapshot
    where e.day is not null and (e.kind <> 'birth' or p.born_in_population)
),

first_offspring as (
    select parent as animal, min(birth_date) as day
    from parentage
    join provenance using (animal)
    join input_setting as s on s.snapshot = parentage.snapshot
    where born_in_population and birth_date <= s.current_through and coalesce(parent_age_days > 0, true)
    group by parent
),

-- Counted from birth, an animal with no dated arrival would get years in which it could not be seen to die.
undated_arrivals as (
    select animal, day
    from first_offspring
    join provenance as p using (animal)
    join input_animal as a using (animal)
    left join whereabouts as w using (animal)
    where not (p.born_in_population and a.birth_date is not null)
        and p.presumed_inside
        and not coalesce(w.has_dated_arrival, false)
        and not coalesce(p.has_listed_events and w.only_seen_wild, false)
        and (not coalesce(w.has_exit, false) or day <= w.first_exit_day)
)

select animal, day, rank_in_day, sequence, is_inside, reason from recorded
union all
select animal, day, 0, 0, true, 'first_offspring' from undated_arrivals
union all
select animal, birth_date, 1, -1, false, 'departure'
from provenance
join input_animal using (animal)
where left_undated and birth_date is not null
