-- Which ten dams and sires have had the most offspring?
with offspring as (
    select population, unnest(['dam', 'sire']) as role, unnest([dam_id, sire_id]) as parent_id, status from animal
)

select population, role, parent_id, count(*) as offspring, count(*) filter (status = 'living') as living_offspring
from offspring
where parent_id is not null
group by population, role, parent_id
qualify row_number() over (partition by population, role order by count(*) desc, parent_id) <= 10
order by population, role, offspring desc, parent_id
