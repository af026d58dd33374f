-- Which animals are living, and how old are they?
select
    population, animal_id, name, sex, origin, birth_date,
    round((current_through - birth_date) / 365.25, 1) as age_years
from animal
join population using (population)
where status = 'living'
order by population, birth_date, animal_id
