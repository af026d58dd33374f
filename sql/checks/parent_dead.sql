-- A sire may die during gestation, which varies by a tenth. Where it is not known, he is allowed a year.
select
    p.animal,
    'warning' as severity,
    format('The {} {} died on {}, {} days before this birth. Check the dates and the ID.',
        role, parent_id, death_date, birth_date - death_date) as message,
    'that parent''s own fecundity' as left_out_of
from parentage as p
join whereabouts on whereabouts.animal = p.parent
join life_history_limit using (snapshot)
where birth_date - death_date > if(role = 'dam', 0, coalesce(1.1 * gestation_days, 365))
