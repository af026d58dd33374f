-- Which living animals are old enough to breed, and have no offspring?
with parents as (
    select population, unnest([dam_id, sire_id]) as animal_id from animal
)

select population, animal_id, name, sex, round((current_through - birth_date) / 365.25, 1) as age_years
from animal
join population using (population)
join (select population, sex, first_breeding_years from life_history where cohort = 'all') using (population, sex)
anti join parents using (population, animal_id)
where status = 'living' and (current_through - birth_date) / 365.25 >= first_breeding_years
order by population, age_years desc, animal_id
