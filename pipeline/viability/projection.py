"""The viability of a studbook's population, under the built-in scenarios and the workspace's."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from pipeline.errors import CannotEstimate, StudbookError
from pipeline.matrix.target import DEFAULT_YEARS, Goal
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

    def without_genetics(self) -> "Projections":
        """For a pedigree that cannot be trusted."""
        genetic = ["gene_diversity", "mean_inbreeding", "gene_diversity_probability"]
        return Projections(*(table.drop(columns=genetic, errors="ignore") for table in self))


class _Rows(NamedTuple):
    """One scenario's part of each table. A part with a reason lacks the other columns."""

    years: list[dict[str, Any]]
    summary: list[dict[str, Any]]
    swept: list[dict[str, Any]]


def settled_size(cycle: LifeCycle) -> int:
    """The living. Just after a birth season, where it matters, less the young that will die within months."""
    doomed = cycle.infants.living - cycle.infants.counted if cycle.infants else 0
    return round(cycle.size - doomed) if doomed > max(_FEW_YOUNG, _MATERIAL_SHARE * cycle.size) else cycle.size


def goal(settings: Settings, size_now: int, today: date) -> Goal:
    """With no target, the goal is to hold today's size."""
    return Goal(
        size_now, today.year, settings.target_size or size_now, settings.target_year or today.year + DEFAULT_YEARS
    )


def completed(scenario: Scenario, settings: Settings, cycle: LifeCycle, largest_census: int, today: date) -> Scenario:
    """Fill in what the scenario leaves to the population's settings and record."""
    aim = goal(settings, settled_size(cycle), today)
    defaults = {
        **settings.model_dump(include={"runs", "years", "seed"}),
        "runs": min(settings.runs, scenario.most_runs or settings.runs),
        "ceiling": scenario.target_size or settings.target_size or 2 * max(largest_census, settled_size(cycle)),
        "target_size": aim.size,
        "target_years": max(0, aim.year - today.year),
    }
    return scenario.changed(defaults | scenario.model_dump(exclude_unset=True))


def project(name: str, cycle: LifeCycle, scenario: Scenario, begin: Begin) -> Callable[[], _Rows]:
    """Begin the runs, and return a call that waits for their rows."""
    assert scenario.ceiling
    try:
        if scenario.runs * scenario.years * scenario.ceiling > MOST_ANIMAL_YEARS:
            raise CannotEstimate(
                f"over {MOST_ANIMAL_YEARS:,} animal-years is too long for a run; lower `runs` or `years`, or "
                "use `studbook pva`"
            )
        most = max(scenario.ceiling, cycle.size)
        if scenario.needs_kinship and scenario.runs * scenario.years * most**2 > _MOST_PAIR_YEARS:
            raise CannotEstimate(
                f"following the kinships of {most:,} animals is too long for a run; use `studbook pva`"
            )
        return partial(_rows, name, cycle, scenario, begin(cycle, scenario))
    except StudbookError as reason:
        return partial(not_projected, name, scenario, str(reason))


def _rows(name: str, cycle: LifeCycle, scenario: Scenario, finish: Callable[[], Outcome]) -> _Rows:
    try:
        outcome = finish()
        years = by_year(outcome, scenario.quasi_extinction_size)
        summary = summarise(cycle, scenario, outcome, years)
        if scenario.target_years == 0:  # the target year has come, so there is no chance to give
            summary.pop("target_probability", None)
        swept = [
            {"parameter": parameter, "value": value, **sweep_point(simulate(cycle, case))}
            for parameter, value, case in sweep_cases(scenario)
        ]
    except StudbookError as reason:
        return not_projected(name, scenario, str(reason))
    yearly = [dict(zip(years, values, strict=True)) for values in zip(*years.values(), strict=True)]
    return _Rows(*([row | {"scenario": name} for row in rows] for rows in (yearly, [summary], swept)))


def not_projected(name: str, scenario: Scenario, reason: str) -> _Rows:
    row = {"scenario": name, "reason": reason}
    return _Rows([row | {"year": 0}], [row | {"description": scenario.description}], [])


def joined(begun: Iterable[Callable[[], _Rows]]) -> Projections:
    parts = [finish() for finish in begun]
    return Projections(*(pd.DataFrame([row for rows in own for row in rows]) for own in zip(*parts, strict=True)))
