"""Animals enter and leave the herd here, which keeps its numbers and its counts of alleles in step."""

import numpy as np

from pipeline.compiling import helper
from pipeline.viability.kernel.census import starting_sex_and_age
from pipeline.viability.kernel.individuals.diversity import ARRIVES, LEAVES, note_alleles
from pipeline.viability.kernel.individuals.genome import drop_genes
from pipeline.viability.kernel.layout import (
    BREEDER,
    EXCLUDED,
    LOCI_PER_WORD,
    MALE,
    NONE,
    RESERVE,
    Herd,
    Record,
    Setup,
    Year,
)
from pipeline.viability.kernel.rng import uniform

_AGE_SHIFT = 32
_SLOT_BITS = (1 << _AGE_SHIFT) - 1


@helper
def dam_entry(slot: int, age: int) -> int:
    """A female's entry in the list of dams, which holds her slot and her age at the start of the year."""
    return age << _AGE_SHIFT | slot


@helper
def slot_of(entry: int) -> int:
    """The slot in an entry of the list of dams, or of the list of sires."""
    return entry & _SLOT_BITS


@helper
def age_of(entry: int) -> int:
    return entry >> _AGE_SHIFT


@helper
def next_slot(herd: Herd) -> np.uint32:
    """The slot that the next animal to be added will have."""
    return herd.animals[np.uint64(herd.tally.living)].slot


@helper
def add_animal(herd: Herd, numbers: np.ndarray, population: int, sex: int, age: int) -> None:
    """Add the animal whose genes are in the next slot."""
    tally = herd.tally
    animal = herd.animals[np.uint64(tally.living)]
    animal.population = population
    animal.sex = sex
    animal.age = age
    numbers[np.uint64(population), np.uint64(sex), np.uint64(age)] += 1
    tally.living += 1
    tally.slots_used = max(tally.slots_used, tally.living)  # freed slots are used first, so none is past this
    if len(herd.roles):
        herd.roles[animal.slot] = BREEDER
    if len(herd.bonds):
        tally.serials += 1
        herd.bonds[animal.slot].serial = tally.serials
        herd.bonds[animal.slot].mate = NONE
    if len(herd.genomes):
        note_alleles(herd, animal.slot, np.int64(ARRIVES))


@helper
def remove_animal(herd: Herd, numbers: np.ndarray, row: int) -> None:
    """The last animal takes its row, and its slot becomes the next free one."""
    animal = herd.animals[np.uint64(row)]
    slot = animal.slot
    numbers[animal.population, animal.sex, animal.age] -= 1
    herd.tally.living -= 1
    last = np.uint64(herd.tally.living)
    herd.animals[np.uint64(row)] = herd.animals[last]
    herd.animals[last].slot = slot
    if len(herd.genomes):
        note_alleles(herd, slot, np.int64(LEAVES))


@helper
def draw_male_role(roles: np.ndarray, slot: int, sire_chance: float, rng: Record) -> None:
    """A male is a breeder for life with this chance, and is otherwise in reserve."""
    if sire_chance < 1 and uniform(rng) >= sire_chance:
        roles[slot] = RESERVE


@helper
def start_herd(setup: Setup, year: Year, herd: Herd) -> None:
    """Empty the herd, drop new genes down the pedigree, and add the starting animals."""
    _empty(herd)
    herd.tally.founder_alleles = drop_genes(
        herd.pedigree_genomes, setup.pedigree, setup.lethals, setup.fitness, year.rng
    )
    for slot in range(len(setup.starting_animals)):
        animal = setup.starting_animals[slot]
        if len(herd.genomes):
            herd.genomes[slot] = herd.pedigree_genomes[animal.position]
        for other in range(len(setup.kinship)):
            herd.kinship[slot, other] = setup.kinship[slot, other]
        sex, age = starting_sex_and_age(setup, year, slot)
        add_animal(herd, year.numbers, animal.population, sex, age)
        if animal.is_excluded:
            herd.roles[slot] = EXCLUDED
        elif sex == MALE:
            draw_male_role(herd.roles, slot, animal.sire_chance, year.rng)


@helper
def _empty(herd: Herd) -> None:
    tally = herd.tally
    for row in range(tally.slots_used):
        herd.animals[row].slot = row
    for word in range(len(herd.copies)):
        for cell in range(LOCI_PER_WORD * tally.founder_alleles):
            herd.copies[word, cell] = 0
    tally.living = 0
    tally.slots_used = 0
    tally.allele_changes = 0
    tally.homozygous_loci = 0
