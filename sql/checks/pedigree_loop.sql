select
    animal,
    'error' as severity,
    'It is its own ancestor, so the links to its parents in the loop are ignored. Correct one of them.' as message,
    'kinship (those links)' as left_out_of
from input_animal
where is_in_loop
