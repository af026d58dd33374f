-- One row for each dated birth and each sex of parent: whose fecundity it counts towards.
--   credited      to `parent`, who was at risk that day, in age class `age`
--   first_record  left out, because the parent's record begins that day, with no time at risk before it
--   spread        over the credited births in proportion
with presence as (
    select
        p.animal,
        p.role_sex,
        bool_or(spell_number = 1 and entry_date = birth_date) as is_first_record,
        bool_or(entry_date < birth_date) as is_at_risk
    from parentage as p
    join spell on spell.animal = p.parent
    where birth_date between entry_date and coalesce(exit_date, 'infinity')
    group by p.animal, p.role_sex
)

select
    birth.snapshot,
    birth.animal,
    year(birth.birth_date) as year,
    sexes.role_sex,
    p.parent,
    p.parent_age_days,
    case
        when is_first_record then 'first_record'
        when is_at_risk and p.parent_age_days > 0 and p.parent_sex = sexes.role_sex then 'credited'
        else 'spread'
    end as credit,
    floor(p.parent_age_days / class_days)::integer as age
from birth
cross join (values ('female'), ('male')) as sexes (role_sex)
join population using (snapshot)
left join parentage as p on p.animal = birth.animal and p.role_sex = sexes.role_sex
left join presence on presence.animal = birth.animal and presence.role_sex = sexes.role_sex
where birth.birth_date is not null
