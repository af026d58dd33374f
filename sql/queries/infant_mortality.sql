-- What share of each year's young died within 30 days, of those followed that long?
with followed as (
    select population, year(entry_date) as year, coalesce(exit_reason = 'death' and exit_date - entry_date <= 30, false) as died
    from spell
    join population using (population)
    where entry_reason = 'birth'
        and current_through - entry_date >= 30
        and (exit_date is null or exit_reason = 'death' or exit_date - entry_date > 30)
)

select population, year, count(*) as births, count(*) filter (died) as deaths, deaths / births as mortality
from followed
group by population, year
order by population, year
