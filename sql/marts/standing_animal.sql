-- One row for each animal of known age in a spell at the end of the window's last day.
select
    spell.snapshot, animal, sex, origin, dam_id, birth_date,
    floor((window_end - birth_date) / class_days)::integer as age
from spell
join animal using (animal)
join population on population.snapshot = spell.snapshot
where birth_date is not null and entry_date <= window_end and coalesce(exit_date > window_end, true)
