-- Which rows of the export should be mended, and what do they say now?
select population, severity, source_file, source_row, animal_id, message, text
from finding
join population using (population)
join snapshot using (population, snapshot_id)
left join source_record using (export_id, source_file, source_row)
where severity <> 'info'
order by population, severity, source_file, source_row, message
