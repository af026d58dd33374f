-- One row for each litter of a known dam, born in the population and the window.
with marked as (
    select
        snapshot, animal, dam_id, birth_date, birth_date_precision,
        coalesce(birth_date - lag(birth_date) over in_order > litter_days, true) as starts_litter
    from birth
    join input_setting using (snapshot)
    where dam_id is not null and birth_date is not null
    window in_order as (partition by snapshot, dam_id order by birth_date, animal)
),

numbered as (
    select *, count_if(starts_litter) over (partition by snapshot, dam_id order by birth_date, animal) as litter_number
    from marked
),

litters as (
    select
        snapshot, dam_id, litter_number,
        min(animal) as animal,
        min(birth_date) as birth_date,
        count(*) as size,
        bool_and(birth_date_precision = 'exact') as is_date_exact
    from numbered
    group by snapshot, dam_id, litter_number
)

select
    litters.snapshot, litters.animal, litters.dam_id, litter_number::integer as litter_number,
    litters.birth_date, size, is_date_exact,
    case dam.origin when 'wild' then 'founder' when 'captive' then 'captive_born' else 'all' end as cohort
from litters
left join animal as dam on dam.snapshot = litters.snapshot and dam.animal_id = litters.dam_id
