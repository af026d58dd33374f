-- One row for each snapshot: what was understood of it, in the counts that its keeper knows.
with animals as (
    select
        snapshot,
        count(*) as animals,
        count_if(sex = 'male') as males,
        count_if(sex = 'female') as females,
        count_if(sex = 'unknown') as unknown_sex,
        count_if(status = 'living') as living,
        count_if(status = 'dead') as dead,
        count_if(status in ('released', 'lost')) as gone,
        count_if(origin = 'wild' or (dam_kind in ('wild', 'unknown') and sire_kind in ('wild', 'unknown'))) as founders
    from animal
    group by snapshot
),

parents as (
    select snapshot, sum(named) as named_parents, sum(linked) as linked_parents from parent_link group by snapshot
),

dates as (
    select snapshot, min(event_date) as first_date, max(event_date) as last_date from input_event group by snapshot
)

select
    snapshot, animals, males, females, unknown_sex, living, dead, gone, founders,
    coalesce(named_parents, 0) as named_parents, coalesce(linked_parents, 0) as linked_parents, first_date, last_date
from animals
left join parents using (snapshot)
left join dates using (snapshot)
