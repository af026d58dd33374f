select
    snapshot,
    'info' as severity,
    format('{} is taken to be in the wild: it has {} captures and releases, and {} transfers. '
        || 'If it is an institution, list it in managed_places.', location, captures_and_releases, transfers) as message
from place
where is_wild and basis = 'inferred'
