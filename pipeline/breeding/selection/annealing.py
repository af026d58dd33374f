"""Simulated annealing of a plan under the objective `diversity`. Every step keeps within the limits.

A step makes one to three random moves. A move here is a change to the plan, and not the transfer of an animal. A step
is always taken if gene diversity rises, and otherwise with a chance that falls as the temperature does.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pipeline.breeding.selection.selection_problem import DAM, SIRE, SITE, Genes, Limits, Rules, Tally, count_moves
from pipeline.compiling import compiled, helper

TIE = 1e-12  # in gene diversity
_MOST_MOVES = 3  # in one step
_TRANSFER_TEMPERATURE = 0.5  # in transfers. It does not fall


class Move(IntEnum):
    REPLACE_SIRE = 0
    REPLACE_DAM = 1
    REPLACE_BOTH = 2
    EXCHANGE_DAMS = 3  # between two pairs
    CHANGE_SITE = 4


# A move is drawn from these, so replacing both mates is twice as likely as each of the others.
_MOVES = (
    Move.REPLACE_SIRE,
    Move.REPLACE_DAM,
    Move.REPLACE_BOTH,
    Move.REPLACE_BOTH,
    Move.EXCHANGE_DAMS,
    Move.CHANGE_SITE,
)


class Cooling(NamedTuple):
    """The temperature falls geometrically from `hot` to `cold`. It is in the units of the kinship sum."""

    hot: float
    cold: float
    steps: int


class _Problem(NamedTuple):
    """The fields of `Genes` of these names, with the limits."""

    own: np.ndarray
    shared: np.ndarray
    known: np.ndarray
    kinship: np.ndarray
    rules: Rules
    fixed_pairs: int  # the plan's first rows, which may only change their site


class _Step(NamedTuple):
    """Working space, for what one step changes."""

    rows: np.ndarray  # of the plan
    animals: np.ndarray  # that leave it or join it
    signs: np.ndarray  # −1 for each of those that leaves, and 1 for each that joins


def annealed(
    plan: np.ndarray, genes: Genes, limits: Limits, cooling: Cooling, random: np.random.Generator
) -> np.ndarray:
    """The best plan that is met: the most diverse, then the one with fewest transfers, then the least inbred."""
    problem = _Problem(genes.own, genes.shared, genes.known, genes.kinship, limits.rules, len(limits.fixed))
    kinship_sum, genomes = genes.sums(plan)
    return _anneal(plan.copy(), kinship_sum, genomes, problem, limits.new_tally(), cooling, random)


@compiled
def _anneal(
    plan: np.ndarray,
    kinship_sum: float,
    genomes: float,
    problem: _Problem,
    tally: Tally,
    cooling: Cooling,
    random: np.random.Generator,
) -> np.ndarray:
    """Return the best plan that is met. `plan` has a row of SIRE, DAM and SITE for each pair, and is overwritten.

    `kinship_sum` and `genomes` are `Genes.sums` of the plan, and its mean kinship is kinship_sum / genomes². Each step
    updates them from the animals that changed. A step is tested twice: on its loss of gene diversity, and then on its
    cost in transfers (see `_cost`). `tally` is working space for counting the transfers.
    """
    step = _Step(np.empty(2 * _MOST_MOVES, np.int64), np.empty(4 * _MOST_MOVES, np.int64), np.empty(4 * _MOST_MOVES))
    slope = problem.own.copy()  # how fast the kinship sum rises with each candidate's young, as in Genes.slope
    for breeder in plan[:, :SITE].flat:  # every sire and dam
        _add_to_slope(slope, problem, breeder, 1.0)
    scale = genomes**2  # from gene diversity to the units of the kinship sum
    trial = plan.copy()
    cost = np.inf
    best = plan.copy()
    best_mean_kinship = np.inf
    best_cost = np.inf
    for step_number in range(cooling.steps):
        moves = _number_of_moves(random)
        if step_number == 0:  # the first step only scores the plan as it was given
            moves = 0
        row_count, change_count = _make_moves(trial, moves, step, problem, random)
        new_sum, new_genomes = _sums_after(step, change_count, kinship_sum, genomes, slope, problem)
        mean_kinship = new_sum / new_genomes**2
        loss = scale * (mean_kinship - kinship_sum / genomes**2)

        is_taken = loss < scale * TIE or loss < _tolerance(_temperature(cooling, step_number), random)
        if is_taken:
            _draw_sites(trial, step, row_count, problem, random)
            is_overused = _has_too_many_mates(trial, step, change_count, problem.rules)
            new_cost = np.inf if is_overused else _cost(trial, problem, tally)
            # Needless transfers are discouraged, or they would use up a limit that better breeders need.
            is_gain = loss < -scale * TIE
            is_taken = new_cost < np.inf and (is_gain or new_cost - cost <= _tolerance(_TRANSFER_TEMPERATURE, random))
        if not is_taken:
            _copy_rows(plan, trial, step, row_count)
            continue

        _copy_rows(trial, plan, step, row_count)
        kinship_sum = new_sum
        genomes = new_genomes
        cost = new_cost
        for change in range(change_count):
            _add_to_slope(slope, problem, step.animals[change], step.signs[change])
        if mean_kinship < best_mean_kinship - TIE or (mean_kinship < best_mean_kinship + TIE and cost < best_cost):
            best = plan.copy()
            best_mean_kinship = mean_kinship
            best_cost = cost
    return best


@helper
def _temperature(cooling: Cooling, step_number: int) -> float:
    return cooling.hot * (cooling.cold / cooling.hot) ** (step_number / cooling.steps)


@helper
def _tolerance(temperature: float, random: np.random.Generator) -> float:
    """A random limit, under which a loss falls with the chance exp(−loss / temperature)."""
    return -temperature * np.log(random.random())


@helper
def _random_from(first: int, end: int, random: np.random.Generator) -> int:
    """A whole number from `first` up to, but not including, `end`."""
    return first + int((end - first) * random.random())


@helper
def _number_of_moves(random: np.random.Generator) -> int:
    draw = random.random()
    if draw < 0.7:
        return 1
    return 2 if draw < 0.9 else _MOST_MOVES


@helper
def _make_moves(
    trial: np.ndarray, moves: int, step: _Step, problem: _Problem, random: np.random.Generator
) -> tuple[int, int]:
    """Change the trial at random. Returns how many of `step.rows`, and how many of `step.animals`, were filled in."""
    males = len(problem.rules.allowed)
    rows = 0
    changes = 0
    for _ in range(moves):
        move = _MOVES[_random_from(0, len(_MOVES), random)]
        first_row = 0 if move == Move.CHANGE_SITE else problem.fixed_pairs
        pair = _random_from(first_row, len(trial), random)
        step.rows[rows] = pair  # each of these rows later gets a site at random, which is all that CHANGE_SITE does
        rows += 1
        if move == Move.EXCHANGE_DAMS:
            other = _random_from(problem.fixed_pairs, len(trial), random)
            step.rows[rows] = other
            rows += 1
            trial[pair, DAM], trial[other, DAM] = trial[other, DAM], trial[pair, DAM]
        if move in (Move.REPLACE_SIRE, Move.REPLACE_BOTH):
            changes = _replace(trial, pair, SIRE, _random_from(0, males, random), step, changes)
        if move in (Move.REPLACE_DAM, Move.REPLACE_BOTH):
            changes = _replace(trial, pair, DAM, _random_from(males, len(problem.own), random), step, changes)
    return rows, changes


@helper
def _replace(trial: np.ndarray, pair: int, side: int, animal: int, step: _Step, changes: int) -> int:
    """Put this animal in the place of one mate. Returns the new number of the step's changes."""
    step.animals[changes] = trial[pair, side]
    step.signs[changes] = -1
    step.animals[changes + 1] = animal
    step.signs[changes + 1] = 1
    trial[pair, side] = animal
    return changes + 2


@helper
def _sums_after(
    step: _Step, changes: int, kinship_sum: float, genomes: float, slope: np.ndarray, problem: _Problem
) -> tuple[float, float]:
    """`Genes.sums` for the trial, from those of the plan."""
    for change in range(changes):
        animal = step.animals[change]
        sign = step.signs[change]
        kinship_sum += sign * slope[animal]
        genomes += sign * problem.known[animal] / 2
        for other in range(changes):
            kinship_sum += sign * step.signs[other] * problem.shared[animal, step.animals[other]] / 4
    return kinship_sum, genomes


@helper
def _draw_sites(trial: np.ndarray, step: _Step, rows: int, problem: _Problem, random: np.random.Generator) -> None:
    """Place each changed pair at his holder or at hers."""
    for row in range(rows):
        pair = step.rows[row]
        host = trial[pair, _random_from(0, 2, random)]
        trial[pair, SITE] = problem.rules.holder[host]


@helper
def _has_too_many_mates(trial: np.ndarray, step: _Step, changes: int, rules: Rules) -> bool:
    """Whether an animal that joined the trial is in too many pairs. `_cost` would find that too, but more slowly."""
    for change in range(changes):
        if step.signs[change] < 0:
            continue
        animal = step.animals[change]
        is_male = animal < len(rules.allowed)
        side = SIRE if is_male else DAM
        mates = 0
        for pair in range(len(trial)):
            mates += trial[pair, side] == animal
        if mates > (rules.mates if is_male else 1):
            return True
    return False


@helper
def _cost(plan: np.ndarray, problem: _Problem, tally: Tally) -> float:
    """The transfers, plus less than 1 for inbreeding. Infinite if the plan breaks a limit."""
    transfers = count_moves(plan, problem.rules, tally)
    if transfers < 0:
        return np.inf
    cost = float(transfers)
    for pair in range(len(plan)):
        cost += problem.kinship[plan[pair, SIRE], plan[pair, DAM]] / (len(plan) + 1)
    return cost


@helper
def _copy_rows(source: np.ndarray, target: np.ndarray, step: _Step, rows: int) -> None:
    for row in range(rows):
        for column in range(3):
            target[step.rows[row], column] = source[step.rows[row], column]


@helper
def _add_to_slope(slope: np.ndarray, problem: _Problem, animal: int, young: float) -> None:
    for other in range(len(slope)):
        slope[other] += young * problem.shared[animal, other] / 2
