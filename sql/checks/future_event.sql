select
    animal, source_file, source_row,
    'warning' as severity,
    format('The {} on {} is in the future of the record, which is current through {}, so it is ignored. '
        || 'Correct the date, or set current_through.', kind, event_date, current_through) as message,
    case when kind = 'birth' then 'every figure' end as left_out_of
from timed_event
join input_setting using (snapshot)
where is_future and not is_undated
