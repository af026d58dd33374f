"""Gene diversity and mean inbreeding, from running counts of the neutral alleles that the living carry."""

import numpy as np

from pipeline.compiling import helper, inlined, step
from pipeline.viability.kernel.individuals.genome import LANE_BITS, WHOLE_LANE, homozygous_lanes, sum_of_lanes
from pipeline.viability.kernel.layout import (
    LOCI_PER_WORD,
    NEUTRAL_LOCI,
    NEUTRAL_WORDS,
    Herd,
    N,
    Record,
    Results,
    Setup,
    Year,
)

ARRIVES = 1
LEAVES = -1


@helper
def note_alleles(herd: Herd, slot: int, change: int) -> None:
    """Note that this animal ARRIVES or LEAVES. Its alleles are counted later with many others, which is faster."""
    noted = herd.allele_changes[np.uint64(herd.tally.allele_changes)]
    genome = herd.genomes[np.uint64(slot)]
    for copy in range(2):
        for word in range(NEUTRAL_WORDS):
            noted.neutral[copy, word] = genome.neutral[copy, word]
    noted.change = change
    herd.tally.allele_changes += 1
    if herd.tally.allele_changes == len(herd.allele_changes):
        _count_alleles(herd.allele_changes, herd.copies, herd.tally)


@step
def _count_alleles(changes: np.ndarray, copies: np.ndarray, tally: Record) -> None:
    """Bring the counts up to date with the changes that have been noted."""
    noted = changes[: tally.allele_changes]
    for word in range(len(copies)):
        _count_copies(noted, word, copies[word])
    tally.homozygous_loci += _count_homozygous(noted)
    tally.allele_changes = 0


@helper
def _count_copies(changes: np.ndarray, word: int, copies: np.ndarray) -> None:
    """Count the alleles in one word of each genome."""
    for index in range(len(changes)):
        change = changes[index].change
        for copy in range(2):
            alleles = changes[index].neutral[copy, np.uint64(word)]
            for lane in range(LOCI_PER_WORD):
                allele = (alleles >> np.uint64(LANE_BITS * lane)) & WHOLE_LANE
                cell = allele * np.uint64(LOCI_PER_WORD) + np.uint64(lane)
                copies[cell] += change


@step
def _sum_of_squares(copies: np.ndarray, founder_alleles: int) -> np.int64:
    """Of the counts of all the alleles, over all the loci that are counted."""
    total = np.int64(0)
    for word in range(len(copies)):
        counts = copies[word]
        for cell in range(LOCI_PER_WORD * founder_alleles):
            count = np.int64(counts[np.uint64(cell)])
            total += count * count
    return total


@helper
def _count_homozygous(changes: np.ndarray) -> int:
    """The change in the number of neutral loci that are identical by descent."""
    total = 0
    for index in range(len(changes)):
        neutral = changes[index].neutral
        homozygous = np.uint64(0)
        for word in range(NEUTRAL_WORDS):
            homozygous += homozygous_lanes(neutral[0, word], neutral[1, word])
        total += changes[index].change * np.int64(sum_of_lanes(homozygous))
    return total


@inlined
def record_diversity(setup: Setup, year: Year, herd: Herd, results: Results) -> None:
    """Write down this year's gene diversity and mean inbreeding."""
    diversity = results.diversity[year.now.run, year.now.year]
    inbreeding = results.inbreeding[year.now.run, year.now.year]
    if len(setup.populations) > 1:
        _record_linked(herd, setup.populations, year.variables, diversity, inbreeding)
    else:
        diversity[0], inbreeding[0] = _diversity_and_inbreeding(herd, float(herd.tally.living))


@step
def _record_linked(
    herd: Herd, populations: np.ndarray, variables: np.ndarray, diversity: np.ndarray, inbreeding: np.ndarray
) -> None:
    """There is one set of counts. All animals are taken out of it, and then put back in by population."""
    for row in range(herd.tally.living):
        note_alleles(herd, herd.animals[row].slot, np.int64(LEAVES))
    for population in range(len(populations)):
        _note_population(herd, population, np.int64(ARRIVES))
        column = population + 1
        diversity[column], inbreeding[column] = _diversity_and_inbreeding(herd, variables[population, N])
        _note_population(herd, population, np.int64(LEAVES))

    total = 0.0
    for population in range(len(populations)):
        if populations[population].is_in_total:
            _note_population(herd, population, np.int64(ARRIVES))
            total += variables[population, N]
    diversity[0], inbreeding[0] = _diversity_and_inbreeding(herd, total)
    for population in range(len(populations)):
        if not populations[population].is_in_total:
            _note_population(herd, population, np.int64(ARRIVES))


@helper
def _note_population(herd: Herd, population: int, change: int) -> None:
    for row in range(herd.tally.living):
        if herd.animals[row].population == population:
            note_alleles(herd, herd.animals[row].slot, change)


@helper
def _diversity_and_inbreeding(herd: Herd, animals: float) -> tuple[float, float]:
    """1 − Σp², and the share of loci that are identical by descent, among the animals that are counted in."""
    _count_alleles(herd.allele_changes, herd.copies, herd.tally)
    counted_loci = LOCI_PER_WORD * len(herd.copies)
    squares = _sum_of_squares(herd.copies, herd.tally.founder_alleles)
    diversity = 1 - squares / (counted_loci * (2 * animals) ** 2)
    inbreeding = herd.tally.homozygous_loci / (NEUTRAL_LOCI * animals)
    return diversity, inbreeding
