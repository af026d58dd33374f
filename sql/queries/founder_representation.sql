-- How much of the living's genes comes from each founder, and is that founder still alive?
select population, animal_id, name, status, share
from founder_contribution
join animal using (population, animal_id)
where is_wild
order by population, share desc, animal_id
