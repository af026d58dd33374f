-- One row for each completed year: N(y) = N(y-1) + births + imports - deaths - exports.
with yearly as (
    select
        snapshot,
        year,
        sum(if(sex = 'male', animals, 0))::integer as males,
        sum(if(sex = 'female', animals, 0))::integer as females,
        sum(if(sex = 'unknown', animals, 0))::integer as unknown_sex,
        sum(animals)::integer as total,
        sum(if(origin = 'wild', animals, 0))::integer as founders,
        sum(births)::integer as births,
        sum(deaths)::integer as deaths,
        sum(imports)::integer as imports,
        sum(captures)::integer as captures,
        sum(exports)::integer as exports
    from census_by_origin
    group by snapshot, year
)

select
    snapshot, year, males, females, unknown_sex, total, founders, births, deaths, imports, captures, exports,
    total / nullif(lag(total) over (partition by snapshot order by year), 0) as growth_rate,
    case when growth_rate is null then 'there were no animals the year before' end as reason
from yearly
order by snapshot, year
