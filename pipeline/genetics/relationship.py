"""Kinship, inbreeding and mean kinship over the known part of each genome (Ballou and Lacy 1995).

With k the known share of a genome, s and d the parents of i, and j no descendant of i:

    f_ij = (k_s f_sj + k_d f_dj) / (k_s + k_d)      kinship
    f_ii = (1 + F_i) / 2                            F_i = f_sd is the inbreeding of i
    MK_i = Σ k_j f_ij / Σ k_j                       mean kinship

The matrix f is never built. G_ij = k_i f_ij k_j follows the ordinary recursion off its diagonal, so G = T·D·Tᵀ, where
T passes genes down the pedigree and the diagonal D is what each animal adds. The product of G with a vector is then one
pass up the pedigree and one pass down.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pipeline.errors import CannotEstimate
from pipeline.genetics.gene_flow import pass_down, pass_up, traced_share
from pipeline.genetics.pedigree import Pedigree

MAX_PEDIGREE = 100_000  # the work grows with the square of this
_BLOCK = 128  # vectors handled in one pass


class Relationship:
    """The kinships of one pedigree, as probabilities. Animals are given, and arrays run, by position in it."""

    def __init__(self, pedigree: Pedigree) -> None:
        check_size(len(pedigree.ids))
        self.pedigree = pedigree
        self.known = traced_share(pedigree)  # k
        self.inbreeding = np.zeros(len(pedigree.ids))  # F, which is 0 if none of one parent's ancestry is known
        self.added = np.zeros(len(pedigree.ids))  # D
        self._find_inbreeding()

    @classmethod
    def ordinary(cls, pedigree: Pedigree) -> Relationship:
        """Ordinary kinship, which takes each unknown parent for a new founder, so that every k is 1."""
        return cls(replace(pedigree, is_wild=np.ones_like(pedigree.is_wild)))

    def mean_kinship(self, weights: np.ndarray) -> np.ndarray:
        """MK_i = Σ w_j k_j f_ij / Σ w_j k_j for every animal i. The weight w is 1 for a member of the population.

        It is NaN where none of the animal's ancestry is known, or none of the population's.
        """
        weighted_sum = self._times_g(weights.astype(float).reshape(-1, 1))[:, 0]  # k_i Σ w_j k_j f_ij
        return ratio(weighted_sum, self.known * (weights @ self.known))

    def among(self, animals: np.ndarray) -> np.ndarray:
        """The kinship matrix f of these animals. It is 0 where none of an animal's ancestry is known."""
        blocks = np.array_split(animals, len(animals) // _BLOCK + 1)
        shared = np.hstack([self._columns_of_g(block, len(self.known))[animals] for block in blocks])
        return ratio(shared, np.outer(self.known[animals], self.known[animals]), 0)

    def of_pairs(self, pairs: np.ndarray) -> np.ndarray:
        """The kinship f of the two animals in each row. It is 0 where none of an animal's ancestry is known."""
        return ratio(self._g_of_pairs(pairs, len(self.known)), self.known[pairs].prod(axis=1), 0)

    def _find_inbreeding(self) -> None:
        """Fill in F and D, a generation at a time, since an animal's F needs only the generations before it."""
        pedigree = self.pedigree
        # These two have an extra place at the end, so that the position −1, for no parent, gives 0.
        known = np.append(self.known, 0)
        g_with_itself = np.zeros(len(known))
        for start, end in pairwise(pedigree.generation_starts):
            rows = slice(start, end)
            parents = pedigree.parents[rows]
            weights = pedigree.weights[rows]
            are_both_known = known[parents].all(axis=1)
            g_of_parents = np.zeros(len(parents))
            g_of_parents[are_both_known] = self._g_of_pairs(parents[are_both_known], start)
            self.inbreeding[rows] = ratio(g_of_parents, known[parents].prod(axis=1), 0)

            inherited = (weights**2 * g_with_itself[parents]).sum(axis=1) + 2 * weights.prod(axis=1) * g_of_parents
            of_an_animal = known[rows] ** 2 * (1 + self.inbreeding[rows]) / 2
            # A choice among possible parents is no animal, and adds nothing of its own.
            g_with_itself[rows] = np.where(pedigree.is_choice[rows], inherited, of_an_animal)
            self.added[rows] = g_with_itself[rows] - inherited

    def _g_of_pairs(self, pairs: np.ndarray, size: int) -> np.ndarray:
        """G for each row's dam and sire, who must be among the first `size` animals."""
        found = np.zeros(len(pairs))
        sires, column = np.unique(pairs[:, 1], return_inverse=True)
        for first in range(0, len(sires), _BLOCK):
            is_in_block = (column >= first) & (column < first + _BLOCK)
            columns = self._columns_of_g(sires[first : first + _BLOCK], size)
            found[is_in_block] = columns[pairs[is_in_block, 0], column[is_in_block] - first]
        return found

    def _columns_of_g(self, animals: np.ndarray, size: int) -> np.ndarray:
        """These animals' columns of G, over the first `size` animals."""
        unit_vectors = np.zeros((size, len(animals)))
        unit_vectors[animals, np.arange(len(animals))] = 1
        return self._times_g(unit_vectors)

    def _times_g(self, values: np.ndarray) -> np.ndarray:
        """G times the columns of `values`, which are overwritten."""
        pass_up(self.pedigree.parents, self.pedigree.weights, values)
        pass_down(self.pedigree.parents, self.pedigree.weights, self.added, values)
        return values


def check_size(animals: int) -> None:
    if animals > MAX_PEDIGREE:
        raise CannotEstimate(f"the pedigree holds over {MAX_PEDIGREE:,} animals")


def ratio(numerator: np.ndarray, denominator: np.ndarray | float, otherwise: float = np.nan) -> np.ndarray:
    """The quotient, with `otherwise` wherever the denominator is not above 0."""
    result = np.full(np.shape(numerator), otherwise, float)
    return np.divide(numerator, denominator, out=result, where=np.asarray(denominator) > 0)
