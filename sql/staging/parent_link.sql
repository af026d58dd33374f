-- One row for each snapshot, role and kind of young: how many of the named parents have a row. A numbered wild parent needs none.
-- A hybrid's parents have theirs under their own species.
with named as (
    select
        parentage.snapshot, role, parent_id, born_in_population,
        parent is not null or if(role = 'dam', is_dam_elsewhere, is_sire_elsewhere) as is_linked
    from parentage
    join input_animal using (animal)
    join provenance using (animal)
    where parent is not null or not regexp_matches(parent_id, '(?i)wild\W*\d+$')
    union all
    select snapshot, 'dam', null, true, false from input_animal where is_dam_erased
    union all
    select snapshot, 'sire', null, true, false from input_animal where is_sire_erased
)

select
    snapshot, role, born_in_population,
    count(*) as named,
    count_if(is_linked) as linked,
    count(distinct parent_id) filter (not is_linked) + count_if(parent_id is null) as unlinked_parents,
    min(parent_id) filter (not is_linked) as example
from named
group by snapshot, role, born_in_population
