-- One row for each completed year, sex and origin: the animals in a spell at the end of 31 December.
with flows as (
    select spell.snapshot, sex, origin, year(entry_date) as year, entry_reason as reason, 1 as change
    from spell
    join animal using (animal)
    union all
    select spell.snapshot, sex, origin, year(exit_date), exit_reason, -1
    from spell
    join animal using (animal)
    where exit_date is not null
),

yearly as (
    select
        snapshot, sex, origin, year,
        count(*) filter (change = 1 and reason = 'birth') as births,
        count(*) filter (change = 1 and reason <> 'birth') as imports,
        count(*) filter (change = 1 and reason = 'capture') as captures,
        count(*) filter (change = -1 and reason = 'death') as deaths,
        count(*) filter (change = -1 and reason <> 'death') as exports,
        sum(change) as change
    from flows
    group by snapshot, sex, origin, year
),

grid as (
    select snapshot, sex, origin, unnest(range(first_year, year(window_end + 1))) as year
    from (select snapshot, min(year) as first_year from yearly group by snapshot)
    join (select distinct snapshot, sex, origin from yearly) using (snapshot)
    join population using (snapshot)
)

select
    snapshot, year, sex, origin,
    sum(coalesce(change, 0)) over (partition by snapshot, sex, origin order by year)::integer as animals,
    coalesce(births, 0) as births,
    coalesce(deaths, 0) as deaths,
    coalesce(imports, 0) as imports,
    coalesce(captures, 0) as captures,
    coalesce(exports, 0) as exports
from grid
left join yearly using (snapshot, sex, origin, year)
order by snapshot, year, sex, origin
