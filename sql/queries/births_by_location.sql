-- Where have the population's young been born, and when last?
select population, birth_location, count(*) as births, max(birth_date) as latest_birth
from animal
where born_in_population and status is not null
group by population, birth_location
order by population, births desc, birth_location
