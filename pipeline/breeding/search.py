"""The objective `diversity`: the breeders whose one young a pair leaves the population most diverse, by annealing."""

import numpy as np

from pipeline.breeding.choosing import DAM, SIRE, SITE, Genes, Limits, count_moves
from pipeline.breeding.matching import most_pairs, rematch
from pipeline.compiling import compiled

_FEWEST_STEPS, _MOST_STEPS, _STEPS_PER_SWAP = 150_000, 1_000_000, 150
_TRIES = 400  # of the next best pairs, before leaving it to the solver
_TIE = 1e-12
# The kinds of step. The first two are SIRE and DAM, which replace that mate. Replacing both is twice as likely.
_BOTH_MATES, _BOTH_MATES_AGAIN, _EXCHANGE, _NEW_SITE = range(2, 6)


def best_plan(
    start: np.ndarray, genes: Genes, limits: Limits, random: np.random.Generator, is_quick: bool = False
) -> np.ndarray:
    """A plan of as many pairs as `start`, within the limits, and no less diverse."""
    if not len(start):
        return start
    steps = int(np.clip(_STEPS_PER_SWAP * len(start) * len(genes.known), _FEWEST_STEPS, _MOST_STEPS))
    if is_quick:
        steps = _FEWEST_STEPS
    plan = start
    # The second round is too cold to lose diversity. It picks, of equally good breeders, those that need not move.
    for hot, cold, length in ((0.05 + genes.own.std() / 2, 1e-4, steps), (_TIE, _TIE, steps // 4)):
        if len(plan) > len(limits.fixed):
            own = genes.own, genes.shared, genes.known, genes.kinship, *genes.sums(plan)
            plan = _anneal(plan.copy(), len(limits.fixed), own, limits.rules, hot, cold, length, random)
        plan = rematch(plan, limits, genes.kinship)
    return plan


def first_plan(pairs: int, genes: Genes, limits: Limits) -> np.ndarray | None:
    """Any plan of `pairs` pairs, or of as many as the limits allow. None if the fixed pairs break them."""
    fixed = most_pairs(limits, len(limits.fixed), only_fixed=True)
    if fixed is None:
        return most_pairs(limits, pairs)  # other pairs' moves may make room for them
    has_mate = limits.possible
    pairs = min(pairs, has_mate.any(axis=0).sum(), limits.mates * has_mate.any(axis=1).sum())
    for nearby_first in (False, True):
        plan = dynamic_mean_kinship(fixed, pairs, genes, limits, nearby_first)
        if len(plan) >= pairs:
            return plan
    solved = most_pairs(limits, pairs)
    return solved if solved is not None and len(solved) > len(plan) else plan


def dynamic_mean_kinship(
    plan: np.ndarray, pairs: int, genes: Genes, limits: Limits, nearby_first: bool = False
) -> np.ndarray:
    """Today's practice: take the best pair, add its young, and reckon again."""
    males = limits.males
    while len(plan) < pairs:
        young = np.bincount(plan[:, :SITE].ravel(), minlength=len(genes.known))
        top, bottom = genes.sums(plan)
        added = genes.own + genes.shared @ young / 2 + genes.shared.diagonal() / 4
        tops = top + added[:males, None] + added[males:] + genes.shared[:males, males:] / 2
        score = tops / (bottom + (genes.known[:males, None] + genes.known[males:]) / 2) ** 2
        is_open = limits.possible & (young[:males, None] < limits.mates) & (young[males:] == 0)
        score += limits.apart * (nearby_first or limits.moves(plan) == limits.transfers)
        sires, dams = np.nonzero(is_open)
        scores = score[sires, dams]
        near_best = np.flatnonzero(scores <= np.partition(scores, _TRIES)[_TRIES]) if len(scores) > _TRIES else None
        tried = np.arange(len(scores)) if near_best is None else near_best
        tried = tried[np.argsort(scores[tried], kind="stable")][:_TRIES]
        longer = (
            np.vstack([plan, [sire, dam, limits.holder[host]]])
            for sire, dam in zip(sires[tried], dams[tried] + males, strict=True)
            for host in (dam, sire)
        )
        if (found := next((one for one in longer if limits.moves(one) >= 0), None)) is None:
            break
        plan = found
    return plan


@compiled
def _anneal(
    plan: np.ndarray,
    fixed: int,
    genes: tuple,
    rules: tuple,
    hot: float,
    cold: float,
    steps: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Every step keeps within the limits. The best is the most diverse, then the least moved, then the least inbred."""
    own, shared, known, kinship, top, bottom = genes
    allowed, holder, is_held, is_site, room, mates, most = rules
    pairs, males, size = len(plan), len(allowed), len(own)
    scratch = np.zeros((3, max(size, len(room))), np.int64)
    pull = own.copy()  # `pull` is the slope of `top` in each candidate's young
    for pair in range(pairs):
        for side in range(2):
            for other in range(size):
                pull[other] += shared[plan[pair, side], other] / 2
    scale = bottom**2  # so that the heat is in the units of `top`
    trial, best, best_value, best_cost, cost = plan.copy(), plan.copy(), np.inf, np.inf, np.inf
    changed, signs, touched = np.empty(12, np.int64), np.empty(12), np.empty(6, np.int64)
    for step in range(steps):
        changes = rows = 0
        draw = random.random()
        for _ in range(0 if step == 0 else 1 if draw < 0.7 else 2 if draw < 0.9 else 3):
            kind = int(6 * random.random())
            first = 0 if kind == _NEW_SITE else fixed
            pair = first + int((pairs - first) * random.random())
            touched[rows] = pair
            rows += 1
            if kind == _EXCHANGE:
                touched[rows] = other = fixed + int((pairs - fixed) * random.random())
                rows += 1
                trial[pair, DAM], trial[other, DAM] = trial[other, DAM], trial[pair, DAM]
            for side in range(2):
                if kind in (side, _BOTH_MATES, _BOTH_MATES_AGAIN):
                    new = males * side + int((size - males if side else males) * random.random())
                    changed[changes], changed[changes + 1] = trial[pair, side], new
                    signs[changes], signs[changes + 1] = -1, 1
                    trial[pair, side] = new
                    changes += 2
        new_top, new_bottom = top, bottom
        for one in range(changes):
            new_top += signs[one] * pull[changed[one]]
            new_bottom += signs[one] * known[changed[one]] / 2
            for other in range(changes):
                new_top += signs[one] * signs[other] * shared[changed[one], changed[other]] / 4
        value, progress = new_top / new_bottom**2, step / steps
        loss = scale * (value - top / bottom**2)
        is_taken = loss < scale * _TIE or loss < -hot * (cold / hot) ** progress * np.log(random.random())
        if is_taken:
            for row in range(rows):
                pair = touched[row]
                trial[pair, SITE] = holder[trial[pair, int(2 * random.random())]]
            moves = count_moves(trial, allowed, holder, is_held, is_site, room, mates, most, scratch)
            new_cost = float(moves)
            for pair in range(pairs):
                new_cost += kinship[trial[pair, SIRE], trial[pair, DAM]] / (pairs + 1)
            # Needless transfers are discouraged, or they would use up a limit that better breeders need.
            is_taken = moves >= 0 and (loss < -scale * _TIE or new_cost - cost <= -0.5 * np.log(random.random()))
        for row in range(rows):
            for column in range(3):
                if is_taken:
                    plan[touched[row], column] = trial[touched[row], column]
                else:
                    trial[touched[row], column] = plan[touched[row], column]
        if is_taken:
            top, bottom, cost = new_top, new_bottom, new_cost
            for one in range(changes):
                for other in range(size):
                    pull[other] += signs[one] * shared[changed[one], other] / 2
            if value < best_value - _TIE or (value < best_value + _TIE and cost < best_cost):
                best, best_value, best_cost = plan.copy(), value, cost
    return best
