-- One row for each animal with events: what they say of it as a whole, up to the current-through date.
select
    animal,
    max(day) as last_day,
    min(day) filter (is_exit) as first_exit_day,
    min(day) filter (kind = 'death' and not is_undated) as death_date,
    bool_or(kind = 'death') as is_dead,
    bool_or(is_exit) as has_exit,
    bool_or(kind = 'release' or (kind = 'transfer' and at_wild_place)) as was_released,
    bool_or(kind in ('capture', 'transfer', 'arrival') and day is not null) as has_dated_arrival,
    bool_and(at_wild_place and kind <> 'capture') as only_seen_wild
from timed_event
where not is_future
group by animal
