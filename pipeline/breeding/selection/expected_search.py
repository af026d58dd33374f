"""The objective `expected`: add the pair that is worth most until there are enough, and then try changes.

No step is random, so the same record always gives the same plan.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from pipeline.breeding.pair_chance.chance import UNLIKELY
from pipeline.breeding.selection.matching import most_pairs
from pipeline.breeding.selection.options import Choice, Options, without

_HOPELESS = 0.2  # a pair that promises under this share of the best new pair's births is not made to meet the births
_MOST_PASSES = 4
_TIE = 1e-9  # in units of cost


@dataclass(frozen=True)
class Goal:
    """So many pairs, or if that is None, so many expected births over the plan from at most `most_pairs`."""

    pairs: int | None
    births: float = 0
    most_pairs: int = 0
    least_births: float = 0  # what must be had at any cost, where `births` are out of reach


@dataclass(frozen=True)
class Search:
    """Each method that takes a choice returns a new one, and leaves that one as it is."""

    options: Options
    goal: Goal
    birth_price: float = -np.inf  # in gene diversity. With no price, pairs are taken by their gain for each birth
    least_promise: float = 0  # the fewest births that a pair must promise over the plan

    @classmethod
    def priced(cls, options: Options, goal: Goal) -> Search:
        """With the price of a birth at which the last pair that the goal needs just pays for itself.

        Births are never worth more than making up for common genes and one unit of cost. Otherwise a goal that is out
        of reach would justify any move.
        """
        best_promise = options.births[options.is_new].max(initial=0)
        search = cls(options, goal, least_promise=_HOPELESS * best_promise if goal.pairs is None else 0)
        choice = search.filled([])
        if not choice:
            return replace(search, birth_price=0)
        *others, last = choice
        net_loss = -options.net_gains(others, np.array([last]))[0] / options.births[last]
        greatest_loss = max(-options.contributions(choice) / options.births[choice])
        return replace(search, birth_price=min(net_loss, greatest_loss + options.unit))

    def is_met(self, choice: Choice) -> bool:
        if self.goal.pairs is not None:
            return len(choice) >= self.goal.pairs
        if len(choice) >= self.goal.most_pairs:
            return True
        return self.options.births[choice].sum() >= self.goal.births - 1e-9

    def best(self) -> Choice:
        """The best choice that the search finds, where no pair is fixed."""
        choice = self._without_poor_pairs(self._improved(self.filled([])))
        completed = self._completed(choice)
        return choice if completed == choice else self._improved(completed)

    def repaired(self, plan: np.ndarray) -> Choice | None:
        """A plan made under other limits, changed as little as these allow. None if the fixed pairs break them.

        A pair that is lost is replaced by no more than one, even if that one is less likely to breed.
        """
        options = self.options
        kept = options.locate(plan)
        choice = self._fixed_pairs([one for one in kept if options.is_fixed[one]])
        if choice is None:
            return None
        has_new_fixed_pair = not set(choice) <= set(kept)
        others = [one for one in kept if one not in choice]
        if options.is_sound(choice + others):
            choice += others
        else:
            for one in others:
                if options.is_sound([*choice, one]):
                    choice.append(one)
        if has_new_fixed_pair:
            choice = self.trimmed(choice)
        return self._completed(self.filled(choice, most_added=len(plan) - len(choice)))

    def filled(self, choice: Choice, barred: int = -1, most_added: float = np.inf) -> Choice:
        """With the best open option added, again and again, until the goal is met. It never adds `barred`."""
        choice = list(choice)
        most = len(choice) + most_added
        while not self.is_met(choice) and len(choice) < most:
            among = self.options.open_beside(choice)
            among = among[self._is_promising[among] & (among != barred)]
            if not len(among):
                break
            choice.append(self._best_of(choice, among))
        return choice

    def trimmed(self, choice: Choice) -> Choice:
        """Without the pairs that are worth least, for as long as the goal is still met."""
        options = self.options
        while True:
            shorter = [without(choice, one) for one in choice if not options.is_fixed[one]]
            shorter = [rest for rest in shorter if self.is_met(rest) and options.is_sound(rest)]
            if not shorter:
                return choice
            choice = max(shorter, key=lambda rest: options.worth(rest, self.birth_price))

    def merits(self, choice: Choice, among: np.ndarray) -> np.ndarray:
        """What each of these options would add to the worth of the choice."""
        return self.options.net_gains(choice, among) + self.birth_price * self.options.births[among]

    def merit_of_each_pair(self, choice: Choice) -> np.ndarray:
        """By the positions of sire and dam: their merit at their best site, or −∞ if they would not be chosen."""
        options = self.options
        among = np.flatnonzero(self._is_promising)
        merit = np.full((options.limits.males, len(options.limits.holder)), -np.inf)
        np.maximum.at(merit, (options.sire[among], options.dam[among]), self.merits(choice, among))
        return merit

    @cached_property
    def _is_promising(self) -> np.ndarray:
        return self.options.births >= self.least_promise

    def _best_of(self, choice: Choice, among: np.ndarray) -> int:
        """The option with the most merit, or if none pays for itself, the one with the least loss for each birth.

        The least loss in all would pick the least fertile pair.
        """
        if len(among) == 1:
            return int(among[0])
        births = self.options.births[among]
        gains = self.options.net_gains(choice, among)
        merits = gains + self.birth_price * births
        scores = merits if merits.max() > 0 else gains / births
        is_best = scores >= scores.max() - _TIE * self.options.unit
        return int(among[is_best][0])

    def _is_better(self, trial: Choice, choice: Choice) -> bool:
        options = self.options
        if len(trial) < len(choice) or not options.is_sound(trial):
            return False
        if self.goal.pairs is not None and len(trial) > len(choice):
            return True
        if self.is_met(choice) and not self.is_met(trial):
            return False
        return options.worth(trial, self.birth_price) > options.worth(choice, self.birth_price) + _TIE * options.unit

    def _improved(self, choice: Choice) -> Choice:
        """After replacing pairs and exchanging mates, for as long as that gains."""
        for _ in range(_MOST_PASSES):
            before = set(choice)
            choice = self._with_mates_exchanged(self._with_pairs_replaced(choice))
            choice = self.trimmed(self.filled(choice))
            if set(choice) == before:
                break
        return choice

    def _with_pairs_replaced(self, choice: Choice) -> Choice:
        """Try each pair against the best one or two that its animals and the unpaired could make."""
        for one in list(choice):
            trial = self.filled(without(choice, one), barred=one, most_added=2)
            if self._is_better(trial, choice):
                choice = trial
        return choice

    def _with_mates_exchanged(self, choice: Choice) -> Choice:
        """Find the best matching of the chosen animals, and try each of its exchanges of mates by itself."""
        options = self.options
        start = np.array(choice, int)
        merit = self.merit_of_each_pair(choice)[np.ix_(options.sire[start], options.dam[start])]
        np.fill_diagonal(merit, self.merits(choice, start) + _TIE * options.unit)
        _, partner = linear_sum_assignment(merit, maximize=True)
        for cycle in _cycles(partner):
            trial = [one for one in choice if one not in start[cycle]]
            for index in cycle:
                found = options.find(options.sire[start[index]], options.dam[start[partner[index]]])
                if len(among := options.open_beside(trial, found)):
                    trial.append(self._best_of(trial, among))
            if self._is_better(trial, choice):
                choice = trial
        return choice

    def _without_poor_pairs(self, choice: Choice) -> Choice:
        """Where the births are out of reach anyway, drop the pairs that do not pay, and then the unlikely ones."""
        if self.goal.pairs is not None or self.is_met(choice):
            return choice
        options = self.options
        whole = options.worth(choice, self.birth_price)
        merit = {one: whole - options.worth(without(choice, one), self.birth_price) for one in choice}
        for one in sorted(choice, key=merit.__getitem__):
            rest = without(choice, one)
            is_poor = merit[one] < 0 or options.chance[one] < UNLIKELY
            if is_poor and options.births[rest].sum() >= self.goal.least_births and options.is_sound(rest):
                choice = rest
        return choice

    def _fixed_pairs(self, kept: Choice) -> Choice | None:
        """The fixed pairs, each at its site in `kept` or else at the best that is open. None if they cannot fit."""
        options = self.options
        choice = kept if options.is_sound(kept) else []
        for sire, dam in options.limits.fixed:
            if dam in options.dam[choice]:
                continue
            among = options.open_beside(choice, options.find(sire, dam))
            if not len(among):
                return self._fixed_pairs_by_solver()
            choice = [*choice, int(among[np.argmax(self.merits(choice, among))])]
        return choice

    def _fixed_pairs_by_solver(self) -> Choice | None:
        """For where space is short, so that the fixed pairs fit only by an exchange, or after other pairs' moves."""
        limits = self.options.limits
        plan = most_pairs(limits, len(limits.fixed), only_fixed=True)
        if plan is None:
            plan = most_pairs(limits, max(self.goal.pairs or self.goal.most_pairs, len(limits.fixed)))
        return None if plan is None else self.trimmed(self.options.locate(plan))

    def _completed(self, choice: Choice) -> Choice:
        """With more pairs, if it is short of a set number and the solver finds some by several changes at once."""
        options = self.options
        if self.goal.pairs is None:
            return choice
        could_pair = min(len(np.unique(options.dam)), options.limits.mates * len(np.unique(options.sire)))
        if len(choice) >= min(self.goal.pairs, could_pair):
            return choice
        plan = most_pairs(options.limits, self.goal.pairs, preferred=options.pairs[choice])
        return choice if plan is None or len(plan) <= len(choice) else options.locate(plan)


def _cycles(partner: np.ndarray) -> list[list[int]]:
    """The groups of two or more among which a matching passes mates round."""
    cycles = []
    seen: set[int] = set()
    for first in range(len(partner)):
        cycle = []
        index = first
        while index not in seen:
            seen.add(index)
            cycle.append(index)
            index = int(partner[index])
        if len(cycle) > 1:
            cycles.append(cycle)
    return cycles
