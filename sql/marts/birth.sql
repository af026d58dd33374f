-- One row for each birth in the population and the window. An undated one counts only in the whole record.
select
    animal.snapshot, animal, sex, birth_date, birth_date_precision, birth_region, birth_location, dam_id
from animal
join population using (snapshot)
where born_in_population and coalesce(birth_date between window_start and window_end, is_whole_record)
