select
    snapshot,
    'info' as severity,
    format('The export states no date that it is current through, so {} was inferred from it. '
        || 'If the record is complete to another day, set current_through.', current_through) as message
from input_setting
where current_through_basis = 'inferred'
