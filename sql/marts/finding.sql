-- One row for each data problem: those met in reading, and those raised by sql/checks/.
select
    snapshot, animal_id, severity, code, message, source_file, source_row,
    case
        when code in ('duplicate_id', 'missing_id', 'missing_species', 'misaligned_row', 'unreadable_row',
            'event_without_animal') then 'every figure (the row)'
    end as left_out_of
from input_finding
union all
select
    coalesce(raised.snapshot, a.snapshot), a.animal_id, severity, code, message,
    coalesce(raised.source_file, a.source_file), coalesce(raised.source_row, a.source_row), left_out_of
from raised
left join input_animal as a using (animal)
order by snapshot, code, source_file, source_row, message
