-- Which animals have been lost from the record, and when were they last known?
select population, animal_id, name, sex, birth_date, max(exit_date) as last_known
from animal
left join spell using (population, animal_id)
where status = 'lost'
group by population, animal_id, name, sex, birth_date
order by population, last_known desc, animal_id
