-- One row for each stay in the managed population. The animal is at risk on (entry_date, exit_date].
with crossings as (
    select animal, day, rank_in_day, sequence, is_inside, reason
    from movement
    qualify is_inside <> lag(is_inside, 1, false) over (partition by animal order by day, rank_in_day, sequence)
),

stays as (
    select
        animal,
        day as entry_date,
        reason as entry_reason,
        lead(day) over in_order as exit_date,
        lead(reason) over in_order as exit_reason,
        (row_number() over in_order + 1) // 2 as spell_number
    from crossings
    window in_order as (partition by animal order by day, rank_in_day, sequence)
    qualify is_inside
)

select
    a.snapshot, animal, a.animal_id, spell_number, entry_date, entry_reason,
    coalesce(stays.exit_date, case when is_censored then greatest(entry_date, last_day) end) as exit_date,
    coalesce(stays.exit_reason, case when is_censored then 'lost' end) as exit_reason
from stays
join input_animal as a using (animal)
left join whereabouts using (animal)
left join overdue using (animal)
