"""The viability of a studbook's population, under the built-in scenarios and the workspace's."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from pipeline.errors import CannotEstimate, StudbookError
from pipeline.matrix.goal import DEFAULT_YEARS, Goal
from pipeline.settings import Settings
from pipeline.viability.life_cycle import LifeCycle
from pipeline.viability.outcome import Outcome, by_year, sweep_point
from pipeline.viability.scenario import Scenario, sweep_cases
from pipeline.viability.simulation import Begin, simulate
from pipeline.viability.summary import summarise

MOST_ANIMAL_YEARS = 1_000_000_000  # for one scenario in a run; `studbook pva` has no such limit
_MOST_PAIR_YEARS = 5_000_000_000  # likewise, where each animal's kinship with every other is followed
_FEW_YOUNG = 3
_MATERIAL_SHARE = 0.1


class Projections(NamedTuple):
    viability: pd.DataFrame
    viability_summary: pd.DataFrame
    viability_sweep: pd.DataFrame

    def without_genetics(self) -> Projections:
        """A copy with no genetic columns, for a pedigree that cannot be trusted."""
        genetic = ["gene_diversity", "mean_inbreeding", "gene_diversity_probability"]
        return Projections(*(table.drop(columns=genetic, errors="ignore") for table in self))


class _Rows(NamedTuple):
    """One scenario's part of each table. A part with a reason lacks the other columns."""

    years: list[dict[str, Any]]
    summary: list[dict[str, Any]]
    swept: list[dict[str, Any]]


def settled_size(cycle: LifeCycle) -> int:
    """The number living. Just after a birth season, it leaves out the young that are expected to die within months."""
    soon_dead = cycle.infants.living - cycle.infants.counted if cycle.infants else 0
    is_material = soon_dead > max(_FEW_YOUNG, _MATERIAL_SHARE * cycle.size)
    return round(cycle.size - soon_dead) if is_material else cycle.size


def goal(settings: Settings, size_now: int, today: date) -> Goal:
    """The target in the settings. Without one, the goal is to keep today's size."""
    target_size = settings.target_size or size_now
    target_year = settings.target_year or today.year + DEFAULT_YEARS
    return Goal(size_now, today.year, target_size, target_year)


def completed(scenario: Scenario, settings: Settings, cycle: LifeCycle, largest_census: int, today: date) -> Scenario:
    """The scenario, with what it leaves open filled in from the population's settings and record."""
    target = goal(settings, settled_size(cycle), today)
    defaults = {
        "runs": min(settings.runs, scenario.most_runs or settings.runs),
        "years": settings.years,
        "seed": settings.seed,
        "ceiling": scenario.target_size or settings.target_size or 2 * max(largest_census, settled_size(cycle)),
        "target_size": target.size,
        "target_years": max(0, target.year - today.year),
    }
    return scenario.changed(defaults | scenario.model_dump(exclude_unset=True))


def project(name: str, cycle: LifeCycle, scenario: Scenario, begin: Begin) -> Callable[[], _Rows]:
    """Begin the runs, and return a call that waits for their rows."""
    try:
        _require_quick_enough(cycle, scenario)
        return partial(_rows, name, cycle, scenario, begin(cycle, scenario))
    except StudbookError as reason:
        return partial(not_projected, name, scenario, str(reason))


def _require_quick_enough(cycle: LifeCycle, scenario: Scenario) -> None:
    assert scenario.ceiling
    years = scenario.runs * scenario.years
    if years * scenario.ceiling > MOST_ANIMAL_YEARS:
        raise CannotEstimate(
            f"simulating over {MOST_ANIMAL_YEARS:,} animal-years would take too long here; lower `runs` or `years`, "
            "or use `studbook pva`"
        )
    animals = max(scenario.ceiling, cycle.size)
    if scenario.needs_kinship and years * animals**2 > _MOST_PAIR_YEARS:
        raise CannotEstimate(
            f"following the kinships of {animals:,} animals would take too long here; use `studbook pva`"
        )


def _rows(name: str, cycle: LifeCycle, scenario: Scenario, finish: Callable[[], Outcome]) -> _Rows:
    label = {"scenario": name}
    try:
        outcome = finish()
        columns = by_year(outcome, scenario.quasi_extinction_size)
        summary = summarise(cycle, scenario, outcome, columns)
        swept = [
            {"parameter": parameter, "value": value} | sweep_point(simulate(cycle, case)) | label
            for parameter, value, case in sweep_cases(scenario)
        ]
    except StudbookError as reason:
        return not_projected(name, scenario, str(reason))
    if scenario.target_years == 0:  # the target year has come, so there is no chance to give
        summary.pop("target_probability", None)
    years = [dict(zip(columns, values, strict=True)) | label for values in zip(*columns.values(), strict=True)]
    return _Rows(years, [summary | label], swept)


def not_projected(name: str, scenario: Scenario, reason: str) -> _Rows:
    row = {"scenario": name, "reason": reason}
    return _Rows([row | {"year": 0}], [row | {"description": scenario.description}], [])


def joined(begun: Iterable[Callable[[], _Rows]]) -> Projections:
    """Wait for each scenario's rows, and join them into the three tables."""
    parts = [finish() for finish in begun]
    return Projections(
        viability=pd.DataFrame([row for part in parts for row in part.years]),
        viability_summary=pd.DataFrame([row for part in parts for row in part.summary]),
        viability_sweep=pd.DataFrame([row for part in parts for row in part.swept]),
    )
