"""Animals enter and leave the herd here, which keeps its counts, genes and kinships in step."""

import numpy as np

from pipeline.compiling import helper, step
from pipeline.viability.kernel import breeders, genome
from pipeline.viability.kernel.chance import below
from pipeline.viability.kernel.layout import (
    AGE,
    ALLELES,
    BORN,
    BREEDER,
    EXCLUDED,
    HOMOZYGOUS,
    MATE,
    NONE,
    PEAK,
    PLACE,
    SERIAL,
    SEX,
    SIZE,
    SLOT,
    SQUARES,
    UNCOUNTED,
    Herd,
    Setup,
    Year,
)


@helper
def next_slot(herd: Herd) -> int:
    return herd.rows[np.uint64(herd.tally[SIZE]), SLOT]


@helper
def note_alleles(herd: Herd, slot: int, change: int) -> None:
    """They are counted later, many at once, which is much faster than between one birth and the next."""
    row = np.uint64(herd.tally[UNCOUNTED])
    for side in range(2):
        for word in range(genome.NEUTRAL_WORDS):
            herd.uncounted[row, 2 * word + side] = herd.genes[slot, side, genome.LOAD_WORDS + word]
    herd.uncounted[row, 2 * genome.NEUTRAL_WORDS] = change
    herd.tally[UNCOUNTED] += 1
    if herd.tally[UNCOUNTED] == len(herd.uncounted):
        count_alleles(herd)


@helper
def count_alleles(herd: Herd) -> None:
    herd.tally[SQUARES] += genome.count(herd.uncounted, herd.tally[UNCOUNTED], herd.copies)
    herd.tally[HOMOZYGOUS] += genome.count_homozygous(herd.uncounted, herd.tally[UNCOUNTED])
    herd.tally[UNCOUNTED] = 0


@helper
def add(herd: Herd, numbers: np.ndarray, place: int, sex: int, age: int) -> None:
    """Add the animal whose genes are in the next free slot."""
    row, slot = np.uint32(herd.tally[SIZE]), next_slot(herd)
    herd.rows[row, SEX], herd.rows[row, AGE], herd.rows[row, PLACE] = sex, age, place
    numbers[place, sex, age] += 1
    herd.tally[SIZE] = row + 1
    herd.tally[PEAK] = max(herd.tally[PEAK], row + 1)  # freed slots are used first, so none in use is past this
    if len(herd.roles):
        herd.roles[slot] = BREEDER
    if len(herd.bonds):
        herd.tally[BORN] += 1
        herd.bonds[slot, SERIAL], herd.bonds[slot, MATE] = herd.tally[BORN], NONE
    if len(herd.genes):
        note_alleles(herd, slot, 1)


@helper
def remove(herd: Herd, numbers: np.ndarray, row: int) -> None:
    """The last animal takes its row."""
    rows, last = herd.rows, np.uint32(herd.tally[SIZE] - 1)
    herd.tally[SIZE] = last
    numbers[rows[row, PLACE], rows[row, SEX], rows[row, AGE]] -= 1
    for column in range(4):
        rows[row, column], rows[last, column] = rows[last, column], rows[row, column]
    if len(herd.genes):
        note_alleles(herd, rows[last, SLOT], -1)


@step
def relate(kinship: np.ndarray, slots: int, child: int, dam: int, sire: int) -> None:
    """Give a newborn its kinship with the first `slots`. With NONE for its parents, it is unrelated."""
    own, mothers, fathers = kinship[child], kinship[dam], kinship[sire]
    half = np.float32(0.5 * (dam != NONE))
    itself = 0.5 + half * mothers[sire]
    for other in range(slots):
        own[other] = half * (mothers[other] + fathers[other])
    for other in range(slots):
        kinship[other, child] = own[other]
    own[child] = itself


@step
def start(setup: Setup, year: Year, herd: Herd, state: np.ndarray) -> None:
    for row in range(herd.tally[PEAK]):
        herd.rows[row, SLOT] = row
    for word in range(len(herd.copies)):
        for cell in range(4 * herd.tally[ALLELES]):
            herd.copies[word, cell] = 0
    herd.tally[SIZE] = herd.tally[PEAK] = herd.tally[SQUARES] = herd.tally[HOMOZYGOUS] = herd.tally[UNCOUNTED] = 0
    herd.tally[ALLELES] = genome.drop(herd.ancestors, setup.pedigree, setup.lethals, setup.fitness, state)
    for slot in range(len(setup.animals)):
        animal = setup.animals[slot]
        for side in range(2 if len(herd.genes) else 0):
            for word in range(genome.WORDS):
                herd.genes[slot, side, word] = herd.ancestors[animal.position, side, word]
        for other in range(len(setup.kinship)):
            herd.kinship[slot, other] = setup.kinship[slot, other]
        sex, age = sex_and_age(setup, slot, state)
        add(herd, year.numbers, animal.place, sex, age)
        if animal.is_excluded:
            herd.roles[slot] = EXCLUDED
        elif sex:
            breeders.draw_male_role(herd, slot, animal.sire_chance, state)


@helper
def sex_and_age(setup: Setup, index: int, state: np.ndarray) -> tuple[int, int]:
    """Of an animal at the start. What is unknown is drawn."""
    animal = setup.animals[index]
    rules = setup.places[animal.place]
    sex = animal.sex if animal.sex != NONE else below(state, 2)
    age = animal.age if animal.age != NONE else setup.known_ages[animal.place, below(state, rules.known_ages)]
    return sex, min(age, rules.last_age)
