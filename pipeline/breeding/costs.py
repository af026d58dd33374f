"""What a pair asks of animals and holders, as the gene diversity that it must gain to be worth it.

Each cost is a multiple of one unit: what one young adds if its mean kinship is lower by `_UNIT_KINSHIP`. So the costs
weigh alike in a small population and a large one.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.breeding.choosing import DAM, SIRE, SITE
from pipeline.breeding.constraints import Constraints
from pipeline.breeding.history import RECENT_YEARS
from pipeline.breeding.inputs import EarlierPlans, LastPlan
from pipeline.plan_settings import PlanSettings
from pipeline.text import fold

_UNIT_KINSHIP = 0.005
_USUAL_YEARS = 3
_MOVE = 1.5
_REGIONS_FACTOR = 3  # on the cost of a move between regions
_OLD_ANIMAL_FACTOR = 2  # on the cost of its move
_LEAVING_RECENT_MATE = 3  # for each of the two that is paired with another
_LEAVING_EARLIER_MATE = 1.5
_LEAVING_RESTING_MATE = 0.75  # one with whom the plan could not go on
_NEW_PAIR = 0.15
_INBREEDING = 3  # for each young, times its F
_UNLIKE_MEAN_KINSHIP = 0.5  # for each young, times the gap. It only settles between matchings that are otherwise equal
# What it takes to drop a pair that is already there.
_ESTABLISHED = 0.2
_ADOPTED = 2
_DRAFTED = 0.5


class Costs(NamedTuple):
    """In gene diversity. Each array has a value for each pair."""

    of_pair: np.ndarray  # negative for a pair that it would cost to drop
    of_move: np.ndarray  # apart, since a male with several mates moves only once


def unit_cost(animals: int, years: float) -> float:
    """In gene diversity, for a pool of so many animals. A shorter plan sees less of the gain, so it pays less."""
    return 2 * _UNIT_KINSHIP / max(animals, 1) * years / _USUAL_YEARS


def plain_costs(unit: float, settings: PlanSettings) -> dict[str, float]:
    """The columns move_cost and split_cost of plan_summary."""
    return {
        "move_cost": unit * settings.move_cost * _MOVE,
        "split_cost": unit * settings.split_cost * _LEAVING_RECENT_MATE,
    }


def costs_of(
    pairs: np.ndarray, young: np.ndarray, constraints: Constraints, earlier: EarlierPlans, unit: float
) -> Costs:
    """`young` are each pair's expected survivors."""
    candidates = constraints.candidates
    settings = constraints.settings
    sires, dams, _ = pairs.T
    is_established = candidates.mate[dams] == sires
    is_adopted, is_agreed_site = _is_in(earlier.adopted, pairs, constraints)
    is_drafted, is_drafted_site = _is_in(_draft_since_adoption(earlier), pairs, constraints)

    is_agreed = is_adopted & is_agreed_site
    leaving = np.where(is_established | is_adopted, 0, _leaving_costs(pairs, constraints))
    moving = np.where(is_agreed, 0, _move_costs(pairs, constraints))
    mean_kinship = candidates.genes.mean_kinship
    gap = np.abs(mean_kinship[sires] - mean_kinship[dams])
    of_young = young * (_INBREEDING * candidates.closeness[sires, dams - candidates.males] + _UNLIKE_MEAN_KINSHIP * gap)
    was_planned = is_adopted | (is_drafted & is_drafted_site)
    standing = np.select(
        [is_established & was_planned, is_established, is_adopted, was_planned],
        [-_ESTABLISHED - _DRAFTED, -_ESTABLISHED, -_ADOPTED, -_DRAFTED],
        _NEW_PAIR,
    )
    return Costs(
        of_pair=unit * (standing + of_young + settings.split_cost * leaving),
        of_move=unit * settings.move_cost * moving,
    )


def _move_costs(pairs: np.ndarray, constraints: Constraints) -> np.ndarray:
    """In units. Where either mate could move, the reluctance of each settles which does."""
    candidates = constraints.candidates
    limits = constraints.limits
    region, _ = pd.factorize(candidates.sites.region.map(fold, na_action="ignore"))
    per_move = _MOVE * np.where(candidates.rows.is_old, _OLD_ANIMAL_FACTOR, 1) * (1 + limits.reluctance / 100)
    sites = pairs[:, SITE]
    costs = np.zeros(len(pairs))
    for mates in (pairs[:, SIRE], pairs[:, DAM]):
        start = limits.holder[mates]
        is_far = (region[start] != region[sites]) & (region[start] >= 0) & (region[sites] >= 0)
        costs += (start != sites) * np.where(is_far, _REGIONS_FACTOR, 1) * per_move[mates]
    return costs


def _leaving_costs(pairs: np.ndarray, constraints: Constraints) -> np.ndarray:
    """In units, were these pairs new."""
    candidates = constraints.candidates
    limits = constraints.limits
    rows = candidates.rows
    days_since = (rows.day - rows.last_birth).dt.days.to_numpy()
    of_animal = _LEAVING_RESTING_MATE * rows.has_mate.to_numpy()
    mates_kept = np.zeros(len(rows), int)
    dams = np.flatnonzero(candidates.mate >= 0)
    for dam in dams[np.argsort(days_since[dams], kind="stable")]:  # a male keeps his latest mates
        sire = candidates.mate[dam]
        if sire >= limits.males or dam < limits.males:  # the record has a parent of the wrong sex
            continue
        is_parted = limits.holder[sire] != limits.holder[dam] and limits.is_held[[sire, dam]].any()
        if limits.allowed[sire, dam - limits.males] and not is_parted and mates_kept[sire] < limits.mates:
            mates_kept[sire] += 1
            is_recent = days_since[dam] <= RECENT_YEARS * YEAR_DAYS
            of_animal[dam] = _LEAVING_RECENT_MATE if is_recent else _LEAVING_EARLIER_MATE
            of_animal[sire] = max(of_animal[sire], of_animal[dam])
    sires, dams, sites = pairs.T
    # A male with room for another mate leaves nobody, unless he moves.
    he_leaves = (np.maximum(mates_kept[sires], 1) >= limits.mates) | (limits.holder[sires] != sites)
    return of_animal[dams] + he_leaves * of_animal[sires]


def _draft_since_adoption(earlier: EarlierPlans) -> LastPlan | None:
    """The committee has seen any earlier draft, and has kept what it wanted of it."""
    if earlier.draft and earlier.adopted and earlier.draft.day <= earlier.adopted.day:
        return None
    return earlier.draft


def _is_in(plan: LastPlan | None, pairs: np.ndarray, constraints: Constraints) -> tuple[np.ndarray, np.ndarray]:
    """For each pair, whether that plan has it, and whether it was to breed at this site or at none that is named."""
    candidates = constraints.candidates
    absent, anywhere = -2, -1
    site_of = {fold(name): number for name, number in candidates.site_of.items()}
    planned_site = np.full((len(candidates.ids),) * 2, absent)
    for pair in plan.pairs.itertuples() if plan else ():
        if pair.sire_id in candidates.ids and pair.dam_id in candidates.ids:
            site = site_of.get(fold(pair.holder), anywhere) if isinstance(pair.holder, str) else anywhere
            planned_site[candidates.ids.get_loc(pair.sire_id), candidates.ids.get_loc(pair.dam_id)] = site
    planned = planned_site[pairs[:, SIRE], pairs[:, DAM]]
    return planned != absent, (planned == pairs[:, SITE]) | (planned == anywhere)
