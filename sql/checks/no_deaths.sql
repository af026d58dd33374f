select
    snapshot,
    'warning' as severity,
    'No animal has a death date, so survival is 1 at every age. If deaths are in the file, map death_date or '
        || 'status under [columns] in studbook.toml.' as message
from animal
group by snapshot
having count(death_date) = 0
