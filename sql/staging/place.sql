-- One row for each place that an export names: whether it is wild, and whether it is inside the population.
with sightings as (
    select e.snapshot, e.place, e.location, e.kind, a.stated_origin,
        case when e.kind = 'birth' then a.region end as region
    from input_event as e
    join input_animal as a using (animal)
    where e.place is not null
    union all
    select snapshot, current_place, location, 'residence', stated_origin,
        case when birth_place is null then region end
    from input_animal
    where current_place is not null
),

evidence as (
    select
        snapshot,
        place,
        min(location) as location,
        count(*) filter (kind in ('capture', 'release')) as captures_and_releases,
        count(*) filter (kind in ('transfer', 'arrival')) as transfers,
        count(*) filter (kind = 'birth' and stated_origin = 'captive') as captive_births,
        min(region) as stated_region
    from sightings
    group by snapshot, place
),

roles as (
    select snapshot, place, list(role) as roles, min(region) as region
    from input_place
    group by snapshot, place
),

judged as (
    select
        evidence.*,
        coalesce(roles.region, stated_region) as region,
        coalesce(roles.roles, []) as roles,
        case
            when list_has_any(roles.roles, ['wild', 'managed', 'home', 'institution']) then 'settings'
            -- ZIMS writes a geographic area as "Namibia / ~".
            when captive_births = 0 and regexp_matches(location, '(?i)^(the )?wild([ -](caught|born))? ?($|[(,:;/-])|~$') then 'export'
            else 'inferred'
        end as basis,
        case basis
            when 'settings' then 'wild' in roles.roles
            when 'export' then true
            else captures_and_releases > transfers + captive_births
        end as is_wild
    from evidence
    left join roles using (snapshot, place)
)

select
    judged.snapshot, place, location, judged.region, is_wild, basis, captures_and_releases, transfers,
    not is_wild and (
        not s.has_border or 'institution' in roles or coalesce(lower(judged.region) = lower(s.region), false)
    ) as is_inside
from judged
join input_setting as s using (snapshot)
