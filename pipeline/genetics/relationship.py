"""Kinship over the known part of each genome (Ballou and Lacy 1995), without the whole matrix.

With k the known share of a genome and f the kinship of the known parts, G = k·f·k follows the ordinary recursion off
its diagonal. So G is T·D·Tᵀ, where T passes genes down the pedigree and D is what each animal adds, and its product
with a vector is one pass up the pedigree and one pass down.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pipeline.compiling import compiled
from pipeline.errors import CannotEstimate
from pipeline.genetics.pedigree import Pedigree

MAX_PEDIGREE = 100_000  # the work grows with the square of this
_BLOCK = 128  # vectors handled in one pass


@compiled
def _pass_up(parents: np.ndarray, weights: np.ndarray, values: np.ndarray) -> None:
    for animal in range(len(values) - 1, -1, -1):
        for side in range(2):
            parent, weight = parents[animal, side], weights[animal, side]
            if parent >= 0:
                own, theirs = values[animal], values[parent]
                for column in range(len(own)):
                    theirs[column] += weight * own[column]


@compiled
def _pass_down(parents: np.ndarray, weights: np.ndarray, scale: np.ndarray, values: np.ndarray) -> None:
    for animal in range(len(values)):
        own = values[animal]
        for column in range(len(own)):
            own[column] *= scale[animal]
        for side in range(2):
            parent, weight = parents[animal, side], weights[animal, side]
            if parent >= 0:
                theirs = values[parent]
                for column in range(len(own)):
                    own[column] += weight * theirs[column]


def check_size(animals: int) -> None:
    if animals > MAX_PEDIGREE:
        raise CannotEstimate(f"the pedigree holds over {MAX_PEDIGREE:,} animals")


def ratio(top: np.ndarray, bottom: np.ndarray | float, otherwise: float = np.nan) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(np.shape(top), otherwise, float), where=np.asarray(bottom) > 0)


def traced_share(pedigree: Pedigree, is_certain: bool = False) -> np.ndarray:
    """The share of each genome that is traced to the wild: if `is_certain`, by no choice among possible parents."""
    weights = pedigree.weights * ~(is_certain & pedigree.is_choice)[:, None]
    share = (weights * ((pedigree.parents < 0) & pedigree.is_wild)).sum(axis=1, keepdims=True)
    _pass_down(pedigree.parents, weights, np.ones(len(share)), share)
    return share[:, 0]


def contributions(pedigree: Pedigree, weights: np.ndarray) -> np.ndarray:
    """How much of these animals' genes passed through each animal."""
    through = weights.astype(float)[:, None]
    _pass_up(pedigree.parents, pedigree.weights, through)
    return through[:, 0]


class Relationship:
    """All arrays run by position in the pedigree."""

    def __init__(self, pedigree: Pedigree) -> None:
        size = len(pedigree.ids)
        check_size(size)
        self.pedigree = pedigree
        self.known = traced_share(pedigree)
        self.inbreeding = np.zeros(size)
        self.added = np.zeros(size)  # D
        own, known = np.zeros(size + 1), np.append(self.known, 0)  # the last place stands for no parent
        # An animal's F is its parents' kinship, which needs only the generations before it.
        for start, end in pairwise(np.searchsorted(pedigree.generation, range(pedigree.generation.max(initial=0) + 2))):
            rows = slice(start, end)
            parents, weights = pedigree.parents[rows], pedigree.weights[rows]
            between = self._between(parents, known[parents].all(axis=1), start)
            inherited = (weights**2 * own[parents]).sum(axis=1) + 2 * weights.prod(axis=1) * between
            self.inbreeding[rows] = ratio(between, known[parents].prod(axis=1), 0)
            whole = known[rows] ** 2 * (1 + self.inbreeding[rows]) / 2
            own[rows] = np.where(pedigree.is_choice[rows], inherited, whole)
            self.added[rows] = own[rows] - inherited

    @classmethod
    def hopeful(cls, pedigree: Pedigree) -> "Relationship":
        """Ordinary kinship, which takes each unknown parent for a new founder."""
        return cls(replace(pedigree, is_wild=np.ones_like(pedigree.is_wild)))

    def mean_kinship(self, weights: np.ndarray) -> np.ndarray:
        """With animals weighted so, and by their known share. NaN where nothing is known of either side."""
        return ratio(self._times(weights.astype(float)[:, None])[:, 0], self.known * (weights @ self.known))

    def among(self, animals: np.ndarray) -> np.ndarray:
        """The kinship matrix of these animals; 0 where nothing is known of one."""
        blocks = np.array_split(animals, len(animals) // _BLOCK + 1)
        shared = np.hstack([self._columns(block, len(self.known))[animals] for block in blocks])
        return ratio(shared, np.outer(self.known[animals], self.known[animals]), 0)

    def of_pairs(self, pairs: np.ndarray) -> np.ndarray:
        """The kinship of the two animals in each row; 0 where nothing is known of one."""
        between = self._between(pairs, np.ones(len(pairs), bool), len(self.known))
        return ratio(between, self.known[pairs].prod(axis=1), 0)

    def _between(self, parents: np.ndarray, wanted: np.ndarray, size: int) -> np.ndarray:
        between, young = np.zeros(len(parents)), np.flatnonzero(wanted)
        sires, column = np.unique(parents[young, 1], return_inverse=True)
        for first in range(0, len(sires), _BLOCK):
            theirs = (column >= first) & (column < first + _BLOCK)
            shared = self._columns(sires[first : first + _BLOCK], size)
            between[young[theirs]] = shared[parents[young[theirs], 0], column[theirs] - first]
        return between

    def _columns(self, animals: np.ndarray, size: int) -> np.ndarray:
        values = np.zeros((size, len(animals)))
        values[animals, np.arange(len(animals))] = 1
        return self._times(values)

    def _times(self, values: np.ndarray) -> np.ndarray:
        _pass_up(self.pedigree.parents, self.pedigree.weights, values)
        _pass_down(self.pedigree.parents, self.pedigree.weights, self.added, values)
        return values
