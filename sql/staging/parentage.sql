-- One row for each named parent of an animal. `parent` is NULL where the population has no row for it.
with named as (
    select snapshot, animal, birth_date, birth_date_precision, 'dam' as role, dam_id as parent_id
    from input_animal
    where dam_id is not null
    union all
    select snapshot, animal, birth_date, birth_date_precision, 'sire', sire_id
    from input_animal
    where sire_id is not null
)

select
    named.snapshot, named.animal, named.birth_date, role, parent_id,
    parent.animal as parent,
    parent.sex as parent_sex,
    case role when 'dam' then 'female' else 'male' end as role_sex,
    named.birth_date - parent.birth_date as parent_age_days,
    named.birth_date_precision = 'exact' and parent.birth_date_precision = 'exact' as is_age_exact,
    'range' in (named.birth_date_precision, parent.birth_date_precision) as is_age_a_range
from named
left join input_animal as parent on parent.snapshot = named.snapshot and parent.animal_id = named.parent_id
