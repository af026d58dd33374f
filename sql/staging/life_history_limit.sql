-- One row for each snapshot: the limits that the checks use, from the settings or else from the record.
with breeding as (
    select snapshot, quantile_cont(parent_age_days, 0.05) / 365.25 as young_years
    from parentage
    where parent_age_days > 0 and is_age_exact
    group by snapshot
    having count(*) >= 40
),

longevity as (
    select snapshot, max(death_date - birth_date) / 365.25 as oldest_years
    from animal
    group by snapshot
    having count(death_date - birth_date) >= 30
),

stated as (
    select snapshot, median(gestation_days) as gestation_days from input_animal group by snapshot
)

select
    snapshot,
    coalesce(s.gestation_days, stated.gestation_days) as gestation_days,
    coalesce(s.min_breeding_age_years, young_years / 2, 0) as min_breeding_age_years,
    coalesce(s.max_age_years, greatest(1.25 * oldest_years, oldest_years + 3), 120) as max_age_years,
    coalesce(s.max_breeding_age_years, s.max_age_years, 120) as max_breeding_age_years
from input_setting as s
left join breeding using (snapshot)
left join longevity using (snapshot)
left join stated using (snapshot)
