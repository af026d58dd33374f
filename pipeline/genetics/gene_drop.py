"""Gene dropping (MacCluer et al. 1986): how much of each founder's genome is left, and who carries the last copies.

Each wild parent gives its own allele, numbered 2 × its offspring's position + its side. Each drop passes these down the
pedigree at random.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.compiling import compiled, helper
from pipeline.genetics.pedigree import Pedigree
from pipeline.genetics.relationship import ratio

_MOST_DROPS = 10_000
_FEWEST_DROPS = 200
_ANIMAL_DROPS = 10_000_000  # the drops times the animals in the pedigree, which sets the time taken
_UNKNOWN = -1  # the allele from an unknown parent


@dataclass(frozen=True)
class GeneDrop:
    drops: int
    retention: np.ndarray  # by position: of the two alleles that start in each animal, the share left in the pool
    uniqueness: np.ndarray  # for each of the pool: the chance that a known allele of its own is in no other


def drop_genes(pedigree: Pedigree, pool: np.ndarray, random: np.random.Generator) -> GeneDrop:
    """Means over many drops, from 0 to 1, for the pool at these positions. Uniqueness is NaN with no known allele."""
    drops = int(np.clip(_ANIMAL_DROPS // len(pedigree.ids), _FEWEST_DROPS, _MOST_DROPS))
    retained, unique, known = _drop(pedigree.parents, pedigree.is_wild, pedigree.first_chance, pool, drops, random)
    return GeneDrop(drops, retained / (2 * drops), ratio(unique, known))


@compiled
def _drop(
    parents: np.ndarray,
    is_wild: np.ndarray,
    first_chance: np.ndarray,
    pool: np.ndarray,
    drops: int,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Summed over the drops: each founder's alleles left in the pool, and each member's unique and known alleles."""
    alleles = np.empty((len(parents), 2), np.int64)
    carriers = np.zeros(2 * len(parents), np.int64)
    retained = np.zeros(len(parents))
    unique = np.zeros(len(pool))
    known = np.zeros(len(pool))
    for _ in range(drops):
        _inherit(alleles, parents, is_wild, first_chance, random)
        carriers[:] = 0
        _count_carriers(alleles, pool, carriers)
        for founder in range(len(parents)):
            retained[founder] += int(carriers[2 * founder] > 0) + int(carriers[2 * founder + 1] > 0)
        for member, animal in enumerate(pool):
            for side in range(2):
                allele = alleles[animal, side]
                if allele != _UNKNOWN:
                    known[member] += 1
                    unique[member] += carriers[allele] == 1
    return retained, unique, known


@helper
def _inherit(
    alleles: np.ndarray, parents: np.ndarray, is_wild: np.ndarray, first_chance: np.ndarray, random: np.random.Generator
) -> None:
    """One drop: fill in each animal's two alleles, parents first. The three arrays are those of `Pedigree`.

    Where a parent is one of two animals, the pedigree has an extra position between them and the young, called a
    choice. Its `first_chance` is the chance that the first of the two is the true parent. An animal's is NaN.
    """
    for animal in range(len(parents)):
        random_bits = int(4 * random.random())  # one for each parent, to say which of its alleles it gives
        for side in range(2):
            parent = parents[animal, side]
            if parent >= 0:
                alleles[animal, side] = alleles[parent, (random_bits >> side) & 1]
            elif is_wild[animal, side]:
                alleles[animal, side] = 2 * animal + side  # a new allele, with a number of its own
            else:
                alleles[animal, side] = _UNKNOWN
        is_choice = not np.isnan(first_chance[animal])
        if is_choice:  # both of its alleles become the one from the chosen parent, so the young must inherit that one
            chosen_side = 0 if random.random() < first_chance[animal] else 1
            alleles[animal, 1 - chosen_side] = alleles[animal, chosen_side]


@helper
def _count_carriers(alleles: np.ndarray, pool: np.ndarray, carriers: np.ndarray) -> None:
    """Count the pool's animals that carry each allele."""
    for animal in pool:
        for side in range(2):
            allele = alleles[animal, side]
            is_second_copy = side == 1 and allele == alleles[animal, 0]
            if allele != _UNKNOWN and not is_second_copy:
                carriers[allele] += 1
