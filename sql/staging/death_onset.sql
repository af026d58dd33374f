-- One row for each snapshot whose deaths begin long after its animals do, with the year in which they begin.
-- Each year is tried as the divide. The deaths before it must be under a tenth of what the later rates predict, by a
-- log likelihood ratio that chance does not reach. A young population has few deaths because it is young, so rates
-- are compared within age bands. Pooled rates count too, but only after a long and large record with next to no deaths:
-- where the first animals were already old when observation began, no earlier animal was of their age.
with bands (band, from_day, to_day) as (
    values (0, 0, 30), (1, 30, 365), (2, 365, 1096), (3, 1096, 2557), (4, 2557, 5479), (5, 5479, 9131),
        (6, 9131, 14610), (7, 14610, 21915), (8, 21915, 150000)
),

stays as (
    select
        spell.snapshot, band, spell.exit_date,
        greatest(entry_date, a.birth_date + from_day) as first_day,
        least(spell.exit_date + 1, s.current_through + 1, a.birth_date + to_day) as end_day,
        coalesce(exit_reason = 'death' and end_day = spell.exit_date + 1, false) as died
    from spell
    join input_animal as a using (animal)
    join input_setting as s on s.snapshot = spell.snapshot
    cross join bands
    where a.birth_date is not null and end_day > first_day
),

-- Time at risk before a day is the sum of the time since each start, less the time since each end.
edges as (
    select snapshot, band, year(first_day) as year, count(*) as net, sum(epoch(first_day)) as seconds, 0 as deaths
    from stays
    group by all
    union all
    select snapshot, band, year(end_day - 1), -count(*), -sum(epoch(end_day)), count_if(died)
    from stays
    group by all
),

-- A fire or an epidemic is one piece of evidence, however many died in it. A bare year gives no month to go by.
occasions as (
    select
        snapshot,
        least(1, (count(distinct date_trunc('month', day)) filter (date_precision <> 'year')
            + count_if(date_precision = 'year')) / count(*)) as weight
    from timed_event
    where kind = 'death' and not is_undated and day is not null
    group by snapshot
),

-- Nor does a die-off show the usual rate, so the earlier deaths must be too few even without the worst month's.
worst_month as (
    select snapshot, year(date_trunc('month', day)) as worst_year, count(*) as worst_deaths
    from timed_event
    where kind = 'death' and not is_undated and day is not null and date_precision <> 'year'
    group by snapshot, date_trunc('month', day)
    qualify row_number() over (partition by snapshot order by worst_deaths desc, worst_year) = 1
),

by_band as (
    select
        snapshot, divide, band,
        coalesce(sum(net * epoch(make_date(divide, 1, 1)) - seconds) filter (year < divide), 0) / 31557600 as years_before,
        -sum(seconds) / 31557600 - years_before as years_after,
        coalesce(sum(deaths) filter (year < divide), 0) as deaths_before,
        sum(deaths) - deaths_before as deaths_after,
        min(year) as first_year
    from edges
    join (select distinct snapshot, year as divide from edges where deaths > 0) using (snapshot)
    group by snapshot, divide, band
),

with_pooled as (
    select snapshot, divide, false as is_pooled, years_before, years_after, deaths_before, deaths_after, first_year
    from by_band
    union all
    select snapshot, divide, true, sum(years_before), sum(years_after), sum(deaths_before), sum(deaths_after), min(first_year)
    from by_band
    group by snapshot, divide
),

compared as (
    select
        *,
        -- Capped, or one death just after a divide, in a band with few animals, would count as proof.
        least(0.95, greatest(years_before, 1e-6) / (greatest(years_before, 1e-6) + greatest(years_after, 1e-6))) as share_before,
        deaths_before * ln(greatest(deaths_before, 1) / (greatest(deaths_before + deaths_after, 1) * share_before))
            + deaths_after * ln(greatest(deaths_after, 1) / (greatest(deaths_before + deaths_after, 1) * (1 - share_before)))
            as log_ratio,
        if(years_after > 1e-3, years_before * deaths_after / years_after, 0) as predicted
    from with_pooled
),

divides as (
    select
        snapshot, divide, is_pooled,
        sum(years_before) as animal_years,
        sum(deaths_before) as deaths,
        sum(deaths_after) as later_deaths,
        sum(predicted) as predicted_deaths,
        sum(if(predicted > deaths_before, log_ratio, -log_ratio)) as evidence,
        divide - min(first_year) as span_years
    from compared
    group by snapshot, divide, is_pooled
)

select
    snapshot,
    make_date(arg_max(divide, (not is_pooled, evidence, -divide)), 1, 1) as first_day,
    arg_max(animal_years, (not is_pooled, evidence, -divide)) as animal_years_before,
    arg_max(deaths, (not is_pooled, evidence, -divide))::integer as deaths_before
from divides
join occasions using (snapshot)
left join worst_month using (snapshot)
where evidence * weight >= if(is_pooled, 10, 8) and later_deaths >= 7
    and deaths <= 0.1 * predicted_deaths * greatest(0, 1 - if(worst_year >= divide, worst_deaths, 0) / later_deaths)
    and (not is_pooled or (
        span_years >= 30 and animal_years >= 600 and predicted_deaths * weight >= 40 and deaths <= 0.001 * animal_years
    ))
group by snapshot
