-- Which living animals carry the rarest genes, among those whose pedigree is mostly known?
select
    population, sex,
    rank() over (partition by population, sex order by round(mean_kinship, 10)) as priority,
    animal_id, name, mean_kinship, inbreeding, known_share
from kinship
join animal using (population, animal_id)
where known_share >= 0.5
order by population, sex, priority, animal_id
