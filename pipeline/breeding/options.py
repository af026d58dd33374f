"""Every pair that a plan could make, and the worth of a choice among them under the objective `expected`.

A choice is a list of positions among the options. Its worth is the gene diversity of the pool with the young that can
be expected, less the costs, plus a price for each birth, since births are needed whatever their genes.
"""

from functools import cached_property

import numpy as np

from pipeline.breeding.choosing import DAM, SIRE, SITE
from pipeline.breeding.constraints import Constraints
from pipeline.breeding.costs import costs_of
from pipeline.breeding.inputs import EarlierPlans
from pipeline.breeding.prospects import Prospects

Choice = list[int]
_LEAST_BIRTHS = 1e-6  # so that a pair which starts after the plan's end can still be compared


class Options:
    def __init__(
        self, pairs: np.ndarray, constraints: Constraints, prospects: Prospects, earlier: EarlierPlans, unit: float
    ) -> None:
        """`pairs` are in the form of a plan, and `unit` is the unit of cost."""
        self.limits = limits = constraints.limits
        self.genes = constraints.candidates.genes
        self.unit = unit
        self.pairs = pairs
        self.sire, self.dam, self.site = np.ascontiguousarray(self.pairs.T)
        self.is_fixed = np.isin(self.dam, limits.fixed[:, DAM])
        self.is_new = constraints.candidates.last_mate[self.dam] != self.sire
        self.he_moves = limits.holder[self.sire] != self.site
        self.she_moves = limits.holder[self.dam] != self.site

        outlook = prospects.of(self.pairs, constraints)
        self.births = np.maximum(outlook.births, _LEAST_BIRTHS)
        self.chance = outlook.chance
        self.young = self.births * prospects.survival
        self.costs = costs_of(self.pairs, self.young, constraints, earlier, unit)

        # Kinship within one pair's young grows with the square of their number, so luck in that number costs too.
        shared = self.genes.shared
        self._known = (self.genes.known[self.sire] + self.genes.known[self.dam]) / 2
        self._sibling = (shared[self.sire, self.sire] + shared[self.dam, self.dam]) / 4 + shared[
            self.sire, self.dam
        ] / 2
        survivors = prospects.young_per_success * prospects.survival
        variance = self.young * (survivors * (1 - outlook.chance) + 1 - prospects.survival)
        self._luck = variance * np.maximum(self._sibling - self.genes.pool_kinship * self._known**2, 0)

    def is_sound(self, choice: Choice) -> bool:
        return self.limits.moves(self.pairs[choice]) >= 0

    def find(self, sire: int, dam: int) -> np.ndarray:
        """The options of one pair: one for each site that is open to it."""
        found = self._by_pair[sire, dam]
        return found[found >= 0]

    def locate(self, plan: np.ndarray) -> Choice:
        """The pairs of a plan that are among these options, at the same sites."""
        return [int(at) for sire, dam, site in plan for at in self.find(sire, dam) if self.site[at] == site]

    @cached_property
    def _by_pair(self) -> np.ndarray:
        found = np.full((self.limits.males, len(self.limits.holder), 2), -1)
        found[self.sire, self.dam, self.he_moves.astype(int)] = np.arange(len(self.pairs))
        return found

    def open_beside(self, choice: Choice, among: np.ndarray | None = None) -> np.ndarray:
        """The options that could be added to this choice within the limits."""
        limits = self.limits
        mates = np.bincount(self.pairs[choice, :SITE].ravel(), minlength=len(limits.holder))
        most_mates = np.where(np.arange(len(mates)) < limits.males, limits.mates, 1)
        is_free = mates < most_mates
        if among is None:
            among = np.flatnonzero(is_free[self.sire] & is_free[self.dam])
        else:
            among = among[is_free[self.sire[among]] & is_free[self.dam[among]]]

        holder_after = limits.holder.copy()
        for side in (SIRE, DAM):
            holder_after[self.pairs[choice, side]] = self.site[choice]
        sires, sites = self.sire[among], self.site[among]
        is_placed = mates[sires] > 0
        needs_move = self.she_moves[among] | (self.he_moves[among] & ~is_placed)
        holders = len(limits.room)
        gained = np.bincount(holder_after, minlength=holders) - np.bincount(limits.holder, minlength=holders)
        may_move = (gained < limits.room)[sites] & ((holder_after != limits.holder).sum() < limits.transfers)
        return among[(~is_placed | (holder_after[sires] == sites)) & (~needs_move | may_move)]

    def diversity(self, choice: Choice) -> float:
        top, bottom = self._sums(choice, self._young_of_each(choice))
        return 1 - top / bottom**2

    def worth(self, choice: Choice, birth_price: float) -> float:
        movers = np.where(self.he_moves[choice], self.sire[choice], self.dam[choice])
        _, first_move = np.unique(movers, return_index=True)
        cost = self.costs.of_pair[choice].sum() + self.costs.of_move[choice][first_move].sum()
        return self.diversity(choice) - cost + birth_price * self.births[choice].sum()

    def diversity_gains(self, choice: Choice, among: np.ndarray) -> np.ndarray:
        """What each of these options would add to the gene diversity of the choice."""
        young_of_each = self._young_of_each(choice)
        top, bottom = self._sums(choice, young_of_each)
        slope = self.genes.own + self.genes.shared @ young_of_each / 2
        young = self.young[among]
        tops = top + young * (slope[self.sire[among]] + slope[self.dam[among]])
        tops += young**2 * self._sibling[among] + self._luck[among]
        return top / bottom**2 - tops / (bottom + young * self._known[among]) ** 2

    def contributions(self, choice: Choice) -> np.ndarray:
        """What each pair of the choice adds to the gene diversity of the others."""
        whole = self.diversity(choice)
        return np.array([whole - self.diversity(without(choice, one)) for one in choice])

    def net_gains(self, choice: Choice, among: np.ndarray) -> np.ndarray:
        """`diversity_gains`, less the costs."""
        has_moved = self.he_moves[among] & np.isin(self.sire[among], self.sire[choice], kind="table")
        costs = self.costs.of_pair[among] + np.where(has_moved, 0, self.costs.of_move[among])
        return self.diversity_gains(choice, among) - costs

    def _young_of_each(self, choice: Choice) -> np.ndarray:
        parents = self.pairs[choice, :SITE].ravel()
        return np.bincount(parents, np.repeat(self.young[choice], 2), len(self.genes.known)).astype(float)

    def _sums(self, choice: Choice, young_of_each: np.ndarray) -> tuple[float, float]:
        top, bottom = self.genes.sums_with(young_of_each)
        return top + self._luck[choice].sum() + self._stand_in / 2, bottom + self._stand_in

    @cached_property
    def _stand_in(self) -> float:
        """A pool of founders alone has no gene diversity to add to, so one unrelated animal stands in for it."""
        return 0.0 if self.genes.pool_known else 1.0


def without(choice: Choice, one: int) -> Choice:
    return [other for other in choice if other != one]
