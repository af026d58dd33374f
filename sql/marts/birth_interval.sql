-- One row for each pair of a dam's successive litters whose dates are both exact.
select
    snapshot, animal, dam_id, cohort, birth_date,
    birth_date - lag(birth_date) over in_order as days
from litter
window in_order as (partition by snapshot, dam_id order by litter_number)
qualify is_date_exact and lag(is_date_exact) over in_order
