"""Who goes with whom, and where: exactly, as an assignment or an integer programme."""

import numpy as np
from scipy import sparse

from pipeline.breeding.choosing import DAM, NO_LIMIT, SIRE, SITE, Limits

_SOLVER_SECONDS = 20
_INBREEDING_COST, _AWKWARDNESS_COST, _RELUCTANCE_COST = 1e4, 1e-2, 1e-4


def rematch(plan: np.ndarray, limits: Limits, kinship: np.ndarray) -> np.ndarray:
    """The same breeders, with the fewest transfers and then the least inbreeding."""
    options = _options(limits, np.unique(plan[:, SIRE]), np.unique(plan[:, DAM]))
    transfer = _INBREEDING_COST * (len(plan) + 1)
    cost = _INBREEDING_COST * kinship[options[:, SIRE], options[:, DAM]]
    cost += _AWKWARDNESS_COST * limits.awkwardness[options[:, SIRE], options[:, DAM] - limits.males]
    move_costs = transfer + _RELUCTANCE_COST * limits.reluctance
    if limits.mates > 1 or (limits.room < NO_LIMIT).any():
        young = np.bincount(plan[:, :SITE].ravel(), minlength=len(limits.holder))
        best = _solve(options, limits, cost, move_costs, young, young, len(plan))
    else:
        for side in (SIRE, DAM):
            cost += move_costs[options[:, side]] * (limits.holder[options[:, side]] != options[:, SITE])
        best = _assign(options, cost, limits)
    return plan if best is None or not 0 <= limits.moves(best) <= limits.moves(plan) else best


def most_pairs(
    limits: Limits, wanted: int, only_fixed: bool = False, preferred: np.ndarray | None = None
) -> np.ndarray | None:
    """A plan with as many pairs as the limits allow, up to `wanted`. None if the fixed pairs alone break them.

    Of such plans it takes one that keeps the most pairs of the plan `preferred`.
    """
    size = len(limits.holder)
    breeders = np.unique(limits.fixed) if only_fixed else np.arange(size)
    options = _options(limits, breeders[breeders < limits.males], breeders[breeders >= limits.males])
    if not len(options):
        return None if len(limits.fixed) else options
    most = np.where(np.arange(size) < limits.males, limits.mates, 1)
    fewest = np.bincount(limits.fixed.ravel(), minlength=size)
    cost = -np.ones(len(options))
    for pair in () if preferred is None else preferred:
        cost[(options == pair).all(axis=1)] -= 1 / (wanted + 1)
    return _solve(options, limits, cost, np.zeros(size), fewest, most, wanted)


def every_pair(limits: Limits) -> np.ndarray:
    """Every pair and site that the limits leave open, as the rows of a plan."""
    return _options(limits, np.arange(limits.males), np.arange(limits.males, len(limits.holder)))


def _options(limits: Limits, sires: np.ndarray, dams: np.ndarray) -> np.ndarray:
    """`every_pair` of these animals."""
    allowed = limits.allowed.copy()
    for sire, dam in limits.fixed:
        allowed[np.arange(limits.males) != sire, dam - limits.males] = False
    rows, columns = np.nonzero(allowed[np.ix_(sires, dams - limits.males)])
    sire, dam = sires[rows], dams[columns]
    his, hers = limits.holder[sire], limits.holder[dam]
    may_move = ~limits.is_held & (limits.transfers > 0)
    at_his = np.column_stack([sire, dam, his])[(his == hers) | may_move[dam]]
    at_hers = np.column_stack([sire, dam, hers])[(his != hers) & may_move[sire]]
    options = np.vstack([at_his, at_hers])
    return options[limits.is_site[options[:, SITE]]]


def _assign(options: np.ndarray, cost: np.ndarray, limits: Limits) -> np.ndarray:
    from scipy.optimize import linear_sum_assignment

    (sires, row), (dams, column) = (np.unique(options[:, side], return_inverse=True) for side in (SIRE, DAM))
    costs = np.full((len(sires), len(dams)), np.inf)
    np.minimum.at(costs, (row, column), cost)
    cheapest, which = np.flatnonzero(cost == costs[row, column]), np.zeros(costs.shape, int)
    which[row[cheapest], column[cheapest]] = cheapest
    return _fixed_first(options[which[linear_sum_assignment(costs)]], limits)


def _solve(
    options: np.ndarray,
    limits: Limits,
    cost: np.ndarray,
    move_costs: np.ndarray,
    fewest: np.ndarray,
    most: np.ndarray,
    pairs: int,
) -> np.ndarray | None:
    """The variables are the options, and then each male's possible sites, as he moves once for all his mates."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    stays, stay_of = np.unique(options[:, [SIRE, SITE]], axis=0, return_inverse=True)
    size, holders, width = len(limits.holder), len(limits.room), len(options) + len(stays)
    is_option = np.arange(width) < len(options)
    animal, site = np.vstack([options[:, [DAM, SITE]], stays]).T
    moves = limits.holder[animal] != site

    def rows(index: np.ndarray, values: np.ndarray, height: int) -> sparse.csr_array:
        return sparse.csr_array((values.astype(float), (index, np.arange(width))), (height, width))

    stay, nowhere = np.append(stay_of, range(len(stays))), np.zeros(width, int)
    sire = np.append(options[:, SIRE], stays[:, 0])
    constraints = [
        LinearConstraint(rows(animal, is_option, size) + rows(sire, is_option, size), fewest, most),
        LinearConstraint(rows(sire, ~is_option, size), ub=1),
        LinearConstraint(rows(stay, np.where(is_option, 1, -limits.mates), len(stays)), ub=0),
        LinearConstraint(rows(stay, np.where(is_option, 1, -1), len(stays)), lb=0),
        LinearConstraint(rows(site, moves, holders) - rows(limits.holder[animal], moves, holders), ub=limits.room),
        LinearConstraint(rows(nowhere, moves, 1), ub=limits.transfers),
        LinearConstraint(rows(nowhere, is_option, 1), ub=pairs),
    ]
    result = milp(
        np.pad(cost, (0, len(stays))) + moves * move_costs[animal],
        constraints=constraints,
        integrality=np.ones(width),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": _SOLVER_SECONDS},
    )
    return None if result.x is None else _fixed_first(options[result.x[is_option] > 0.5], limits)


def _fixed_first(plan: np.ndarray, limits: Limits) -> np.ndarray:
    return plan[np.argsort(~np.isin(plan[:, DAM], limits.fixed[:, DAM]), kind="stable")]
