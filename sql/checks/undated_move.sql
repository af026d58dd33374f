select
    animal,
    'warning' as severity,
    'It was born inside the chosen institutions and is now outside, with no dated move, so it leaves at birth. '
        || 'Use an export that lists moves.' as message,
    'the census and life table' as left_out_of
from provenance
where left_undated
