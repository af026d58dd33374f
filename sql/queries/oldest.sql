-- Which ten animals are known to have lived longest?
with last_seen as (
    select population, animal_id, max(coalesce(exit_date, current_through)) as last_date
    from spell
    join population using (population)
    group by population, animal_id
)

select
    population, animal_id, name, sex, status,
    round((coalesce(death_date, last_date) - birth_date) / 365.25, 1) as age_years
from animal
left join last_seen using (population, animal_id)
where age_years is not null
qualify row_number() over (partition by population order by age_years desc, animal_id) <= 10
order by population, age_years desc, animal_id
