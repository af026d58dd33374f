"""Genes dropped down the pedigree, at unlinked loci where every founder allele is distinct.

A genome is two copies of WORDS 64-bit words, each of four 16-bit alleles. The first loci carry the
genetic load; the rest are neutral, and measure diversity.
"""

import numpy as np

from pipeline.compiling import helper, step
from pipeline.viability.kernel.chance import bits, uniform

LOAD_LOCI = 64
NEUTRAL_LOCI = 8
LOAD_WORDS, NEUTRAL_WORDS = LOAD_LOCI // 4, NEUTRAL_LOCI // 4
WORDS = (LOAD_LOCI + NEUTRAL_LOCI) // 4
MOST_ALLELES = 0x8000  # an allele's top bit marks a recessive lethal; the other 15 name it
_EACH_LANE = np.uint64(0x0001000100010001)
_TOP_BITS = np.uint64(0x8000800080008000)


def counted_words(animals: int) -> int:
    """Counting alleles is the largest cost of a birth, and in a large population each locus varies little."""
    return NEUTRAL_WORDS if animals <= 500 else 1


@step
def found(genes: np.ndarray, slot: int, side: int, allele: int, lethals: tuple[int, float], state: np.ndarray) -> None:
    for word in range(WORDS):
        genes[slot, side, word] = np.uint64(allele) * _EACH_LANE
    loci, chance = lethals
    for locus in range(loci if chance else 0):
        is_lethal = np.uint64(uniform(state) < chance)
        genes[slot, side, locus >> 2] |= is_lethal << np.uint64((locus & 3) * 16 + 15)


@helper
def _load_words(genes: np.ndarray) -> int:
    """LOAD_WORDS. A loop of known length is unrolled, and one of unknown length is vectorised, which is faster."""
    return genes.shape[2] - NEUTRAL_WORDS


@helper
def inherit(genes: np.ndarray, child: int, side: int, parent: int, has_load: bool, state: np.ndarray) -> None:
    gamete, first, second = genes[child, side], genes[parent, 0], genes[parent, 1]
    if has_load:
        _recombine(gamete, first, second, 0, _load_words(genes), bits(state))
    _recombine(gamete, first, second, LOAD_WORDS, WORDS - LOAD_WORDS, bits(state))


@helper
def _recombine(
    gamete: np.ndarray, first: np.ndarray, second: np.ndarray, start: int, words: int, choices: np.uint64
) -> None:
    """One random bit for each of up to 64 loci picks the copy that it comes from."""
    for offset in range(words):
        word = np.uint64(start + offset)
        lanes = ((choices >> np.uint64(offset)) & _EACH_LANE) * np.uint64(0xFFFF)
        gamete[word] = second[word] ^ ((first[word] ^ second[word]) & lanes)


@helper
def _same_alleles(first: np.uint64, second: np.uint64) -> np.uint64:
    """The top bit of each allele in a word that equals its partner in the other word."""
    differing = first ^ second
    return ~(((differing & ~_TOP_BITS) + ~_TOP_BITS) | differing) & _TOP_BITS


@helper
def viability(genes: np.ndarray, slot: int, fitness: np.ndarray) -> float:
    """0 with two copies of a lethal, and otherwise the `fitness` of that many loci identical by descent."""
    identical, lethal = np.uint64(0), np.uint64(0)
    first, second = genes[slot, 0], genes[slot, 1]
    for word in range(_load_words(genes)):
        same = _same_alleles(first[word], second[word])
        identical += same >> np.uint64(15)
        lethal |= same & first[word]
    return 0.0 if lethal else fitness[(identical * _EACH_LANE) >> np.uint64(48)]


@step
def count(animals: np.ndarray, number: int, copies: np.ndarray) -> int:
    """Add or take away animals' neutral alleles, and return the change in the sum of squared counts."""
    squares = 0
    for word in range(len(copies)):
        counts = copies[word]
        for row in range(number):
            before, change = 0, animals[row, 2 * NEUTRAL_WORDS]
            for side in range(2):
                alleles = np.uint64(animals[row, 2 * word + side])
                for lane in range(4):
                    cell = ((alleles >> np.uint64(16 * lane)) & np.uint64(0xFFFF)) * np.uint64(4) + np.uint64(lane)
                    held = counts[cell]
                    before, counts[cell] = before + held, held + change
            squares += 2 * change * before + 8
    return squares


@step
def count_homozygous(animals: np.ndarray, number: int) -> int:
    """The change in the number of neutral loci that are identical by descent, as these animals come or go."""
    change = 0
    for row in range(number):
        identical = np.uint64(0)
        for word in range(NEUTRAL_WORDS):
            same = _same_alleles(np.uint64(animals[row, 2 * word]), np.uint64(animals[row, 2 * word + 1]))
            identical += same >> np.uint64(15)
        change += animals[row, 2 * NEUTRAL_WORDS] * np.int64((identical * _EACH_LANE) >> np.uint64(48))
    return change


@step
def drop(
    genes: np.ndarray, pedigree: np.ndarray, lethals: tuple[int, float], fitness: np.ndarray, state: np.ndarray
) -> int:
    """Give genes to a whole pedigree, and return the number of founder alleles."""
    alleles, has_load = 0, len(fitness) > 0
    for animal in range(len(pedigree)):
        for side in range(2):
            if pedigree[animal, side] < 0:
                found(genes, animal, side, alleles, lethals, state)
                alleles += 1
        while True:  # these animals lived, so none had two copies of a lethal
            for side in range(2):
                if pedigree[animal, side] >= 0:
                    inherit(genes, animal, side, pedigree[animal, side], has_load, state)
            if not has_load or viability(genes, animal, fitness):
                break
    return alleles
