-- Animals that stayed in the wild, or outside the chosen institutions, are no mistake.
select
    animal,
    if(never_inside, 'info', 'warning') as severity,
    if(
        never_inside,
        'It was never in the managed population, so it is only in the pedigree.',
        'It has no dated birth in the population, arrival or offspring, so its time there is unknown. '
            || 'Add an arrival date.'
    ) as message,
    'the census and life table' as left_out_of
from (
    select
        animal,
        not presumed_inside or coalesce(has_listed_events and only_seen_wild, false) as never_inside
    from animal
    join provenance using (animal)
    left join whereabouts using (animal)
    anti join spell using (animal)
    -- Where the export has no dates at all, one finding about the file says so.
    where status is not null and animal.snapshot in (select snapshot from input_event where event_date is not null)
)
