-- One row for each animal that would be past the maximum age, were it still alive.
select a.animal, s.censor_past_max_age as is_censored
from input_animal as a
join input_setting as s using (snapshot)
where (s.current_through - a.birth_date) / 365.25 > s.max_age_years
