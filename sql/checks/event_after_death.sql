select
    animal, source_file, source_row,
    'error' as severity,
    format('The {} on {} is after the death, so it is ignored. Correct one of the dates.', kind, event_date) as message
from timed_event
where is_after_death and not is_undated
