-- One row for each birth that a register with a `home` has yet to count: captive-born elsewhere, to a dam in a spell.
-- She adds time at risk while she is on loan, so she must be able to add births.
select p.animal
from parentage as p
join provenance using (animal)
join input_setting as s on s.snapshot = p.snapshot
semi join spell on spell.animal = p.parent and p.birth_date between entry_date and coalesce(exit_date, 'infinity')
where s.has_home and role = 'dam' and origin = 'captive' and not born_in_population and not is_marked_arrival
    and p.birth_date <= s.current_through
