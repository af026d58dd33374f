"""λ, R0 and generation time with their bootstrap intervals, for the window and for sliding windows."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline.demography import euler_lotka
from pipeline.demography.fitting import LARGE_ANIMALS, Fit, fit
from pipeline.demography.levels import SHORTEST_SPAN, recent_span
from pipeline.demography.rate_history import RateHistory
from pipeline.demography.rates import Rates
from pipeline.demography.record import COHORTS, SEXES, Record, attempt
from pipeline.demography.schedule import Schedule
from pipeline.errors import CannotEstimate

THIN_ANIMAL_YEARS = 30
MATERIAL_GAIN = 0.005
_MATERIAL_SHARE = 0.01
Window = tuple[range, Fit]


def growth_table(record: Record, fits: dict[str, Fit]) -> pd.DataFrame:
    rows = []
    for cohort in COHORTS:
        for sex in SEXES:
            keys = {"cohort": cohort, "sex": sex}
            rows += [attempt(_estimate, fits[sex], cohort, m, **keys, method=m) for m in euler_lotka.METHODS]
            counted = record.census[(record.census.sex == sex) & record.census.origin.isin(COHORTS[cohort])]
            rows.append(attempt(census_growth, record, counted, **keys, method="census"))
    return pd.DataFrame(rows).drop(columns="arithmetic_mean", errors="ignore")


def headline(growth: pd.DataFrame) -> pd.Series:
    """The row of all females by birth_flow, with every column that the answers read."""
    rows = growth[(growth.cohort == "all") & (growth.sex == "female") & (growth.method == "birth_flow")]
    figures = ["growth_rate", "growth_rate_low", "growth_rate_high", "share_growing", "spread_share", "unseen_gain"]
    return rows.reindex(columns=[*figures, "reason"]).iloc[0]


def _estimate(fitted: Fit, cohort: str, method: str) -> dict[str, Any]:
    years = fitted.estimator.record.class_years

    def figures(schedule: Schedule) -> dict[str, np.ndarray]:
        rate, r0, steps = schedule.growth(method)
        return {"growth_rate": rate ** (1 / years), "r0": r0, "generation_years": steps * years}

    schedule = fitted.schedule(cohort)
    row: dict[str, Any] = {name: float(value) for name, value in figures(schedule).items()}
    if not row["growth_rate"] > 0 or (method == "post_breeding" and schedule.mx[0] > _MATERIAL_SHARE * row["r0"]):
        raise CannotEstimate(
            "this method cannot hold breeding in the first age class; check the birth dates, or set class_months"
        )
    row["spread_share"] = 1 - len(fitted.estimator.credited) / fitted.estimator.births
    row["unseen_gain"] = float(figures(_continued(fitted.rates[cohort], schedule))["growth_rate"]) - row["growth_rate"]
    row["note"] = "; ".join(_notes(fitted, cohort, schedule.mx, row["unseen_gain"])) or None
    try:
        drawn = figures(fitted.resampled_schedules(cohort))
    except CannotEstimate as reason:
        return row | {"reason": str(reason)}
    for name, values in drawn.items():
        if np.isfinite(values).any():
            row[f"{name}_low"], row[f"{name}_high"] = np.nanquantile(values, [0.025, 0.975])
    return row | {"share_growing": np.mean(drawn["growth_rate"] > 1), "replicates": len(drawn["r0"])}


def _notes(fitted: Fit, cohort: str, mx: np.ndarray, unseen_gain: float) -> list[str]:
    own = fitted.rates[cohort]
    notes = []
    if borrowed := fitted.borrowed(cohort)[: np.flatnonzero(mx).max() + 1].sum():
        classes = "1 age class" if borrowed == 1 else f"{borrowed} age classes"
        notes.append(f"the rates of all animals are borrowed for {classes} with too few founders")
    breeding = np.flatnonzero(mx > 0)
    if np.mean(own.animal_years[breeding[0] : breeding[-1] + 1] < THIN_ANIMAL_YEARS) > 0.5:
        notes.append(f"most breeding ages have under {THIN_ANIMAL_YEARS} animal-years")
    if unseen_gain > MATERIAL_GAIN:
        notes.append(
            f"the oldest animals seen still breed; if they went on as they are, λ would be {unseen_gain:.3f} higher"
        )
    return notes


def _continued(rates: Rates, schedule: Schedule) -> Schedule:
    """The table made three times as long at the pooled rates of its oldest quarter.

    A young studbook of a long-lived species ends in the prime of life, and that alone can look like decline.
    """
    table = np.array(schedule)
    classes = table.shape[1]
    weights = np.append(rates.animal_years[:, 0], np.zeros(classes))[3 * classes // 4 : classes] + 1e-9
    later = np.average(table[:, 3 * classes // 4 :], axis=1, weights=weights)
    return Schedule(*np.hstack([table, np.repeat(later[:, None], 2 * classes, axis=1)]))


def census_growth(record: Record, counted: pd.DataFrame) -> dict[str, Any]:
    if record.has_finding("only_living"):
        raise CannotEstimate("the dead are missing from the record, so the earlier counts are too low")
    if record.has_finding("only_dead"):
        raise CannotEstimate("the living are missing from the record, so the later counts are too low")
    totals = counted.groupby("year").animals.sum()
    ratios = (totals / totals.shift().replace(0, np.nan)).reindex(record.whole_years).dropna()
    if ratios.empty:
        raise CannotEstimate("the window holds no completed year that began with such animals")
    if (ratios == 0).any():
        raise CannotEstimate(f"the count fell to zero in {ratios.idxmin()}")
    return {"growth_rate": np.exp(np.log(ratios).mean()), "arithmetic_mean": ratios.mean()}


def fit_windows(record: Record, history: RateHistory | None) -> Iterator[Window]:
    """The females' rates over windows of `sliding_years`, the latest ending with the last whole year."""
    years = record.whole_years
    years = range(years.start, min(years.stop, int(record.exposure.year.to_numpy().max(initial=0)) + 1))
    span = recent_span(len(years), record.settings.sliding_years)
    if span < min(SHORTEST_SPAN, record.settings.sliding_years):
        return
    large = len(record.animals) > LARGE_ANIMALS
    step = math.ceil((len(years) - span) / (3 if large else 9))
    for last in reversed(range(years[-1], years[span - 1] - 1, -step)):
        window = range(last - span + 1, last + 1)
        replicates = 0 if large else min(400, record.settings.replicates)
        fitted = fit(record.during(window[0], last), ("female",), replicates, ["all"])
        yield window, replace(fitted["female"], fallback=history.schedule_in(window) if history else None)


def growth_trend(windows: Iterable[Window]) -> tuple[pd.DataFrame, Window | None]:
    """A row for each window, and the last window. Only that one is kept, since each holds a copy of its record."""
    rows, latest = [], None
    for latest in windows:
        years, fitted = latest
        row = attempt(_estimate, fitted, "all", "birth_flow", first_year=years[0], last_year=years[-1])
        rows.append(row | {"births": fitted.estimator.births, "dams": fitted.parents("all")})
    too_short = {"reason": f"the window must hold {2 * SHORTEST_SPAN} whole years with animals"}
    figures = ["growth_rate", "growth_rate_low", "growth_rate_high", "births", "dams"]
    return pd.DataFrame(rows or [too_short], columns=["first_year", "last_year", *figures, "reason"]), latest
