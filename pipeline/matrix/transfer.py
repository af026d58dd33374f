"""Large perturbations, by the transfer function of the life cycle.

Cut the life cycle at its first stage, and G(z) is what comes back there, discounted by z for each step:
z is an eigenvalue where G(z) = 1. G is found by eliminating the other stages one at a time, which touches
only the transitions that exist and works on whole grids of parameter values at once. The same
elimination tells whether z lies above every eigenvalue: exactly then are all its pivots positive. So a
root found by that test is the dominant one, also for reducible and periodic matrices.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.errors import StudbookError
from pipeline.matrix.eigen import dominant_eigenvalue
from pipeline.matrix.model import Model

Entries = dict[tuple[int, int], Any]


def transfer_function(entries: Entries, stages: int, z: Any) -> tuple[Any, Any]:
    """G(z), and whether z exceeds the growth rate of the life cycle without its first stage."""
    into: list[dict[int, Any]] = [{} for _ in range(stages)]
    out_of: list[set[int]] = [set() for _ in range(stages)]
    for (row, column), entry in entries.items():
        into[row][column] = entry
        out_of[column].add(row)
    converges: Any = True
    with np.errstate(all="ignore"):
        for stage in range(stages - 1, 0, -1):
            pivot = z
            if stage in into[stage]:
                pivot = z - into[stage][stage]
                converges = converges & (pivot > 0)
            for row in (row for row in out_of[stage] if row < stage):
                onward = into[row].pop(stage) / pivot
                for column, entry in into[stage].items():
                    if column < stage:
                        path = onward * entry
                        into[row][column] = into[row][column] + path if column in into[row] else path
                        out_of[column].add(row)
        return into[0].get(0, 0.0) / z, converges


def falls_short(entries: Entries, stages: int, target: Any) -> Any:
    """Whether λ is under the target."""
    returned, converges = transfer_function(entries, stages, target)
    return converges & (returned < 1)


def growth_rates(model: Model, changes: Mapping[str, Any]) -> np.ndarray:
    """λ for arrays of parameter values, to 1e-9 or so. NaN where the values are impossible."""
    entries, possible = model.entries(changes), model.is_possible(changes)
    totals = [np.zeros(possible.shape) for _ in model.stages]
    for (_, column), entry in entries.items():
        totals[column] += np.where(possible, entry, 0)
    # No eigenvalue exceeds the greatest column sum, so λ lies between low and low + width.
    width = max(1.0, *(float(total.max()) for total in totals))
    low = np.zeros(possible.shape)
    while width > 2e-9:
        width /= 2
        low += width * ~np.asarray(falls_short(entries, len(model.stages), low + width))
    return np.where(possible, low + width / 2, np.nan)


def shifted(model: Model, names: Sequence[str], shift: Any) -> dict[str, Any]:
    return {name: model.require(name).value + shift for name in names}


@dataclass(frozen=True)
class Solution:
    shift: float
    values: dict[str, float]
    is_within_limits: bool | None  # None where no limit is set on the side that they move to


def solve(model: Model, names: Sequence[str], target: float = 1) -> Solution:
    """The smallest shift, added to each of these parameters, that makes λ equal the target."""
    stages = len(model.stages)
    starts_short = falls_short(model.entries(), stages, target)

    def stops(shift: Any) -> Any:
        changes = shifted(model, names, shift)
        return ~model.is_possible(changes) | (falls_short(model.entries(changes), stages, target) != starts_short)

    reached = {0.0: dominant_eigenvalue(model.matrix())}
    for direction in (1, -1):
        grid = direction * np.append(0, np.geomspace(1e-6, 1e6, 2000))
        for _ in range(6):  # each pass narrows the first stop by a factor of 200
            if not (stopped := stops(grid)).any():
                break
            first = max(1, int(np.argmax(stopped)))
            grid = np.linspace(grid[first - 1], grid[first], 201)
        shift = float(grid[0] if stopped.any() else grid[-1])
        reached[shift] = dominant_eigenvalue(model.matrix(shifted(model, names, shift)))
    # The search also stops where the values become impossible, so the eigenvalues have the last word.
    roots = [shift for shift, rate in reached.items() if abs(rate - target) < 1e-7]
    if not roots:
        shift = min(reached, key=lambda shift: abs(reached[shift] - target))
        at = ", ".join(f"{name} = {round(value, 9):.4g}" for name, value in shifted(model, names, shift).items())
        raise StudbookError(
            f"{model.name}: λ = {target:g} is out of reach by changing {' and '.join(names)}. "
            f"The nearest possible is {reached[shift]:.4f}, at {at}."
        )
    shift = min(roots, key=abs)
    values = shifted(model, names, shift)
    limits = {name: model.parameters[name].high if shift > 0 else model.parameters[name].low for name in names}
    checks = [np.sign(shift) * (limit - values[name]) >= 0 for name, limit in limits.items() if limit is not None]
    return Solution(shift, values, bool(all(checks)) if checks else None)
