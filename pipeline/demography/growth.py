"""λ, R0 and generation time with their bootstrap intervals, for the window and for sliding windows."""

import math
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from pipeline.demography import euler_lotka
from pipeline.demography.rates import RateEstimator, Rates, bootstrap
from pipeline.demography.record import COHORTS, SEXES, Record, attempt
from pipeline.errors import CannotEstimate

THIN_ANIMAL_YEARS = 30
MATERIAL_GAIN = 0.005
_MIN_PARENTS = 5  # with fewer, resampling them says nothing about the ones not seen
_LARGE_ANIMALS = 50_000  # past this the intervals are narrow, so fewer replicates are drawn


@dataclass
class Fit:
    """One sex's rates by cohort, and the same for each bootstrap replicate."""

    estimator: RateEstimator
    rates: dict[str, Rates]
    replicates: dict[str, Rates] | None

    def parents(self, cohort: str) -> int:
        parents = self.estimator.credited.parent.unique()
        return int(self.estimator.record.members(self.estimator.sex, cohort)[parents].sum())

    def schedule(self, cohort: str = "all") -> tuple[np.ndarray, np.ndarray]:
        """px and mx with no gaps, as a matrix needs them."""
        px, mx = (values[:, 0] for values in _borrowing(self.rates, cohort, self.rates))
        if not (self.rates[cohort].animal_years > 0).any():
            raise CannotEstimate("no animal of known age was at risk in the window")
        if not self.estimator.births:
            raise CannotEstimate("there were no births in the window")
        if not self.parents(cohort):
            raise CannotEstimate("no birth in the window is credited to such a parent")
        last_breeding = np.flatnonzero(mx > 0).max(initial=0)
        gaps = np.flatnonzero(np.isnan(px[:last_breeding]))
        if len(gaps) and not (px[: gaps[0]] == 0).any():
            raise CannotEstimate(f"nobody was at risk in age class {gaps[0]}, so survival to breeding is unknown")
        end = np.flatnonzero(~np.isnan(px)).max() + 1
        # What gaps remain lie past breeding and cannot move λ. Each takes the survival of the class before.
        px, mx = px[np.maximum.accumulate(np.arange(end) * ~np.isnan(px[:end]))], np.nan_to_num(mx[:end])
        if not (euler_lotka.survivorship(px)[:-1] * mx).any():
            raise CannotEstimate(
                f"the only animals at risk at one point of age class {np.argmin(px > 0)} died, so lx is 0 "
                "before breeding"
            )
        return px, mx

    def resampled_schedules(self, cohort: str = "all") -> tuple[np.ndarray, np.ndarray]:
        """The same for each replicate. A class that a replicate happens to miss keeps its estimate."""
        estimates = self.schedule(cohort)
        if self.replicates is None:
            raise CannotEstimate(f"no interval is computed for over {_LARGE_ANIMALS:,} animals")
        if self.parents(cohort) < _MIN_PARENTS:
            raise CannotEstimate(f"fewer than {_MIN_PARENTS} animals bred, which is too few for an interval")
        px, mx = (
            np.where(np.isnan(drawn[: len(estimate)]), estimate[:, None], drawn[: len(estimate)])
            for drawn, estimate in zip(_borrowing(self.replicates, cohort, self.rates), estimates, strict=True)
        )
        return px, mx


def _borrowing(rates: dict[str, Rates], cohort: str, observed: dict[str, Rates]) -> tuple[np.ndarray, np.ndarray]:
    """Founders are seldom seen young, so the classes that they miss come from all animals."""
    missing = np.isnan(observed[cohort].px) & (cohort == "founder")
    return np.where(missing, rates["all"].px, rates[cohort].px), np.where(missing, rates["all"].mx, rates[cohort].mx)


def fit(record: Record, sexes: tuple[str, ...] = SEXES, replicates: int | None = None) -> dict[str, Fit]:
    if replicates is None:
        replicates = max(100, int(record.settings.replicates * min(1, _LARGE_ANIMALS / len(record.animals))))
    estimators = [RateEstimator(record, sex) for sex in sexes]
    resampled = bootstrap(estimators, replicates, "bootstrap") if replicates else [None] * len(sexes)
    return {e.sex: Fit(e, e.rates(), drawn) for e, drawn in zip(estimators, resampled, strict=True)}


def growth_table(record: Record, fits: dict[str, Fit]) -> pd.DataFrame:
    rows = []
    for cohort in COHORTS:
        for sex in SEXES:
            keys = {"cohort": cohort, "sex": sex}
            rows += [attempt(_estimate, fits[sex], cohort, m, **keys, method=m) for m in euler_lotka.METHODS]
            counted = record.census[(record.census.sex == sex) & record.census.origin.isin(COHORTS[cohort])]
            rows.append(attempt(census_growth, record, counted, **keys, method="census"))
    return pd.DataFrame(rows).drop(columns="arithmetic_mean", errors="ignore")


def _estimate(fitted: Fit, cohort: str, method: str) -> dict[str, Any]:
    years = fitted.estimator.record.class_years

    def figures(px: np.ndarray, mx: np.ndarray) -> dict[str, np.ndarray]:
        rate, r0, steps = euler_lotka.growth(px, mx, method)
        return {"growth_rate": rate ** (1 / years), "r0": r0, "generation_years": steps * years}

    px, mx = fitted.schedule(cohort)
    row: dict[str, Any] = {name: float(value) for name, value in figures(px, mx).items()}
    if not row["growth_rate"] > 0:
        raise CannotEstimate("breeding falls in the first age class, which this method cannot hold; set class_months")
    row["spread_share"] = 1 - len(fitted.estimator.credited) / fitted.estimator.births
    row["unseen_gain"] = float(figures(*_continued(fitted.rates[cohort], px, mx))["growth_rate"]) - row["growth_rate"]
    row["note"] = "; ".join(_notes(fitted, cohort, px, mx, row["unseen_gain"])) or None
    try:
        drawn = figures(*fitted.resampled_schedules(cohort))
    except CannotEstimate as reason:
        return row | {"reason": str(reason)}
    for name, values in drawn.items():
        if np.isfinite(values).any():
            row[f"{name}_low"], row[f"{name}_high"] = np.nanquantile(values, [0.025, 0.975])
    return row | {"share_growing": np.mean(drawn["growth_rate"] > 1), "replicates": len(drawn["r0"])}


def _notes(fitted: Fit, cohort: str, px: np.ndarray, mx: np.ndarray, unseen_gain: float) -> list[str]:
    own = fitted.rates[cohort]
    notes = []
    if borrowed := int(np.isnan(own.px[: len(px)]).sum()) * (cohort == "founder"):
        notes.append(f"{borrowed} age class(es) with no founder at risk are borrowed from all animals")
    breeding = np.flatnonzero(mx > 0)
    if np.mean(own.animal_years[breeding[0] : breeding[-1] + 1] < THIN_ANIMAL_YEARS) > 0.5:
        notes.append(f"most breeding ages have under {THIN_ANIMAL_YEARS} animal-years")
    if unseen_gain > MATERIAL_GAIN:
        notes.append(
            f"the oldest animals seen still breed; if they went on as they are, λ would be {unseen_gain:.3f} higher"
        )
    return notes


def _continued(rates: Rates, px: np.ndarray, mx: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The table made three times as long at the pooled rates of its oldest quarter.

    A young studbook of a long-lived species ends in the prime of life, and that alone can look like decline.
    """
    oldest = slice(3 * len(px) // 4, len(px))
    weights = rates.animal_years[oldest, 0] + 1e-9
    later_px, later_mx = (np.full(2 * len(px), np.average(values[oldest], weights=weights)) for values in (px, mx))
    return np.append(px, later_px), np.append(mx, later_mx)


def verdict(low: float, high: float, unseen_gain: float = 0) -> str:
    is_lower_bound = unseen_gain > MATERIAL_GAIN
    return "growing" if low > 1 else "declining" if high + is_lower_bound * unseen_gain < 1 else "cannot tell"


def whole_years(record: Record) -> range:
    """The calendar years that lie wholly inside the window."""
    return range((record.window_start - timedelta(1)).year + 1, (record.window_end + timedelta(1)).year)


def census_growth(record: Record, counted: pd.DataFrame) -> dict[str, Any]:
    totals = counted.groupby("year").animals.sum()
    ratios = (totals / totals.shift().replace(0, np.nan)).reindex(whole_years(record)).dropna()
    if ratios.empty:
        raise CannotEstimate("the window holds no completed year that began with such animals")
    if (ratios == 0).any():
        raise CannotEstimate(f"the count fell to zero in {ratios.idxmin()}")
    return {"growth_rate": np.exp(np.log(ratios).mean()), "arithmetic_mean": ratios.mean()}


def growth_trend(record: Record) -> pd.DataFrame:
    """λ of females over windows of `sliding_years`, the latest ending with the last whole year."""
    years, span = whole_years(record), record.settings.sliding_years
    years = range(years.start, min(years.stop, int(record.exposure.year.to_numpy().max(initial=0)) + 1))
    if len(years) <= span:
        return pd.DataFrame([{"reason": f"the window must hold more than {span} whole years with animals"}])
    large = len(record.animals) > _LARGE_ANIMALS
    step = math.ceil((len(years) - span) / (3 if large else 9))
    rows = []
    for last in reversed(range(years[-1], years[span - 1] - 1, -step)):
        first = last - span + 1
        fitted = fit(record.during(first, last), ("female",), 0 if large else min(400, record.settings.replicates))
        rows.append(attempt(_estimate, fitted["female"], "all", "birth_flow", first_year=first, last_year=last))
    return pd.DataFrame(
        rows, columns=["first_year", "last_year", "growth_rate", "growth_rate_low", "growth_rate_high", "reason"]
    )
