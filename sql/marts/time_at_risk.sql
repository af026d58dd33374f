-- One row for each animal's time at risk in one age class and one calendar year.
with classes as (
    select
        snapshot, animal, birth_day, entry_day, exit_day, class_days,
        unnest(range(
            floor((entry_day - birth_day) / class_days)::integer,
            ceil((exit_day - birth_day) / class_days)::integer
        )) as age
    from risk_interval
    join population using (snapshot)
),

in_class as (
    select
        snapshot, animal, age,
        greatest(entry_day, birth_day + age * class_days) as start_day,
        least(exit_day, birth_day + (age + 1) * class_days) as end_day,
        year(date '1970-01-01' + floor(start_day)::integer) as first_year
    from classes
),

-- A class is at most 365.25 days long, so it can touch three calendar years.
in_year as (
    select
        snapshot, animal, age,
        first_year + later as year,
        least(end_day, make_date(year + 1, 1, 1) - date '1970-01-01')
            - greatest(start_day, make_date(year, 1, 1) - date '1970-01-01') as days
    from in_class, (values (0), (1), (2)) as years (later)
)

select snapshot, animal, age::smallint as age, year::smallint as year, days / 365.25 as years
from in_year
where days > 0
