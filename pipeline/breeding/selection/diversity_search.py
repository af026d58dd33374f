"""The objective `diversity`: find the breeders that leave the population most diverse if each pair has one young."""

from collections.abc import Iterator

import numpy as np

from pipeline.breeding.selection.annealing import TIE, Cooling, annealed
from pipeline.breeding.selection.matching import most_pairs, rematch
from pipeline.breeding.selection.selection_problem import Genes, Limits, pairs_of_each

_FEWEST_STEPS = 150_000
_MOST_STEPS = 1_000_000
_STEPS_PER_SWAP = 150  # for each pair, and each candidate that could take a place in it
_PAIRS_TRIED = 400  # of the next best, before leaving it to the solver


def best_plan(
    start: np.ndarray, genes: Genes, limits: Limits, random: np.random.Generator, is_quick: bool = False
) -> np.ndarray:
    """A plan of as many pairs as `start`, within the limits, and no less diverse."""
    if not len(start):
        return start
    steps = int(np.clip(_STEPS_PER_SWAP * len(start) * len(genes.known), _FEWEST_STEPS, _MOST_STEPS))
    if is_quick:
        steps = _FEWEST_STEPS
    for_diversity = Cooling(hot=0.05 + genes.own.std() / 2, cold=1e-4, steps=steps)
    # This is too cold to lose diversity. It picks, of equally good breeders, those that need not move.
    for_fewer_moves = Cooling(hot=TIE, cold=TIE, steps=steps // 4)
    plan = start
    for cooling in (for_diversity, for_fewer_moves):
        if len(plan) > len(limits.fixed):
            plan = annealed(plan, genes, limits, cooling, random)
        plan = rematch(plan, limits, genes.kinship)
    return plan


def first_plan(pairs: int, genes: Genes, limits: Limits) -> np.ndarray | None:
    """Any plan of `pairs` pairs, or of as many as the limits allow. None if the fixed pairs break them."""
    fixed = most_pairs(limits, len(limits.fixed), only_fixed=True)
    if fixed is None:
        return most_pairs(limits, pairs)  # other pairs' moves may make room for them
    pairable_females = int(limits.possible.any(axis=0).sum())
    pairable_males = int(limits.possible.any(axis=1).sum())
    pairs = min(pairs, pairable_females, limits.mates * pairable_males)
    for nearby_first in (False, True):
        plan = dynamic_mean_kinship(fixed, pairs, genes, limits, nearby_first)
        if len(plan) >= pairs:
            return plan
    solved = most_pairs(limits, pairs)
    return solved if solved is not None and len(solved) > len(plan) else plan


def dynamic_mean_kinship(
    plan: np.ndarray, pairs: int, genes: Genes, limits: Limits, nearby_first: bool = False
) -> np.ndarray:
    """Lengthen the plan as is usually done: take the best pair, add its young, and rank again.

    It has fewer than `pairs` pairs if none of the next best fits within the limits.
    """
    while len(plan) < pairs:
        longer_plans = (np.vstack([plan, pair]) for pair in _next_best_pairs(plan, genes, limits, nearby_first))
        longer = next((one for one in longer_plans if limits.moves(one) >= 0), None)
        if longer is None:
            break
        plan = longer
    return plan


def _next_best_pairs(plan: np.ndarray, genes: Genes, limits: Limits, nearby_first: bool) -> Iterator[list[int]]:
    """Rows that could be added to the plan, the best first. Each pair comes at her holder, and then at his."""
    males = limits.males
    young = pairs_of_each(plan, len(genes.known))
    mean_kinship = _mean_kinship_with_one_more(plan, young, genes, males)
    if nearby_first or limits.moves(plan) == limits.transfers:
        mean_kinship += limits.apart  # puts every pair that needs a move after those that need none
    is_free = young < limits.most_mates
    sires, females = np.nonzero(limits.possible & is_free[:males, None] & is_free[males:])
    for index in _lowest_first(mean_kinship[sires, females], _PAIRS_TRIED):
        sire = sires[index]
        dam = females[index] + males
        yield [sire, dam, limits.holder[dam]]
        yield [sire, dam, limits.holder[sire]]


def _mean_kinship_with_one_more(plan: np.ndarray, young: np.ndarray, genes: Genes, males: int) -> np.ndarray:
    """(males, females): 1 − GD with a young of each of the plan's pairs, and one of these two."""
    kinship_sum, genomes = genes.sums(plan)
    added = genes.slope(young) + genes.shared.diagonal() / 4
    new_sums = kinship_sum + added[:males, None] + added[males:] + genes.shared[:males, males:] / 2
    new_genomes = genomes + (genes.known[:males, None] + genes.known[males:]) / 2
    return new_sums / new_genomes**2


def _lowest_first(scores: np.ndarray, most: int) -> np.ndarray:
    """The positions of the `most` lowest scores. Of equal scores, the earlier comes first."""
    low = np.arange(len(scores))
    if len(scores) > most:  # sorting them all would take much longer
        low = np.flatnonzero(scores <= np.partition(scores, most)[most])
    return low[np.argsort(scores[low], kind="stable")][:most]
