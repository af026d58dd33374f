-- One row for each difference between a population's newest export and the one before.
with compared as (
    select snapshot, previous_snapshot, export_id from input_setting where previous_snapshot is not null
),

stays as (
    select animal, string_agg(concat(entry_date, ' to ', coalesce(exit_date::text, 'now')), '; ' order by spell_number) as stays
    from spell
    where snapshot in (select snapshot from compared union select previous_snapshot from compared)
    group by animal
),

described as (
    select
        snapshot, animal_id, birth_date,
        ['sex', 'origin', 'birth_date', 'death_date', 'dam_id', 'sire_id', 'status', 'stays'] as fields,
        [sex, origin, birth_date::text, animal.death_date::text, dam_id, sire_id, status, stays] as cells,
        whereabouts.last_day
    from animal
    left join stays using (animal)
    left join whereabouts using (animal)
    where snapshot in (select snapshot from compared union select previous_snapshot from compared)
),

paired as (
    select
        snapshot, export_id, animal_id, newer.fields, newer.cells as new_cells, older.cells as old_cells,
        newer.last_day, coalesce(newer.birth_date, older.birth_date) as birth_date
    from (select * from compared join described using (snapshot)) as newer
    full join (
        select compared.snapshot, export_id, animal_id, birth_date, cells
        from compared
        join described on described.snapshot = compared.previous_snapshot
    ) as older using (snapshot, export_id, animal_id)
),

-- An animal that leaves one taxon and joins another in the same file has been reclassified.
membership as (
    select
        snapshot, animal_id, old_cells is null as is_new,
        count(distinct old_cells is null) over (partition by export_id, animal_id, birth_date) = 2 as is_moved
    from paired
    where new_cells is null or old_cells is null
),

differences as (
    select snapshot, animal_id, last_day, unnest(fields) as field, unnest(old_cells) as old_value, unnest(new_cells) as new_value
    from paired
    where new_cells is not null and old_cells is not null
)

select
    snapshot, animal_id,
    case when is_moved then if(is_new, 'moved_in', 'moved_out') else if(is_new, 'added', 'removed') end as change,
    null::text as field, null::text as old_value, null::text as new_value
from membership
union all
select
    differences.snapshot, animal_id,
    if(field in ('death_date', 'status', 'stays') and last_day > earlier.current_through, 'updated', 'corrected'),
    field, old_value, new_value
from differences
join compared using (snapshot)
join input_setting as earlier on earlier.snapshot = compared.previous_snapshot
where old_value is distinct from new_value
order by snapshot, change, animal_id, field
