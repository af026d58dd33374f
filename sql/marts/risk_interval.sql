-- One row for each spell's part inside the window, for animals of known age. Days count from 1970-01-01.
-- A date stands for the start of its day, so the window closes at the start of the day after its last.
with clipped as (
    select
        spell.snapshot,
        animal,
        birth_date - date '1970-01-01' as birth_day,
        greatest(entry_date, window_start) - date '1970-01-01' as entry_day,
        least(exit_date, window_end + 1) - date '1970-01-01' as last_day,
        coalesce(exit_reason = 'death' and exit_date between window_start and window_end, false) as died
    from spell
    join animal using (animal)
    join population on population.snapshot = spell.snapshot
    where birth_date is not null
)

select
    snapshot, animal, birth_day, entry_day, died,
    -- A death on the day of entry gets half a day at risk.
    if(last_day = entry_day, last_day + 0.5, last_day)::double as exit_day
from clipped
where last_day > entry_day or died
