-- Which populations are growing, and which are not?
select population, living, growth_rate, growth_rate_low, growth_rate_high, verdict, extinction_probability, reason
from summary
order by growth_rate, population
