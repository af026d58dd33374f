"""What births, first-year survival and later survival could each do for λ, within what the population has sustained.

Adult survival wins every comparison of equal percentages. But there are few adult deaths to abolish (Lubben et al.
2005, 2008), so each rate is moved here only as far as its own record shows possible.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from pipeline.demography import euler_lotka
from pipeline.demography.fitting import Fit
from pipeline.demography.levels import Levels
from pipeline.demography.rate_history import RATES, RateHistory
from pipeline.errors import CannotEstimate

_MAP_POINTS = 25


class Levers(NamedTuple):
    lever: pd.DataFrame
    lever_map: pd.DataFrame


@dataclass(frozen=True)
class _Recent:
    """The recent life table, as a function of the three levels. A survival's level is that of its deaths."""

    px: np.ndarray
    mx: np.ndarray
    usual_mx: np.ndarray  # the whole record's
    levels: pd.Series
    history: RateHistory
    class_years: float

    def table(self, **levels: float) -> tuple[np.ndarray, np.ndarray]:
        px, is_first_year = self.px, self.history.is_first_year[: len(self.px)]
        if "first_year_survival" in levels:
            px = np.where(is_first_year, self.history.schedule.px[: len(px)] ** levels["first_year_survival"], px)
        if "later_survival" in levels:
            later = self.levels.later_survival
            moved = px ** (levels["later_survival"] / later) if later else px
            px = np.where(is_first_year, px, moved)
        # Further births come at the whole record's ages, since a few recent ones say little about those.
        births, now = levels.get("births", self.levels.births), self.levels.births
        return px, self.mx * births / now if births < now else self.mx + (births - now) * self.usual_mx

    def growth_rate(self, **levels: float) -> float:
        return float(euler_lotka.growth(*self.table(**levels), "birth_flow").growth_rate) ** (1 / self.class_years)

    def births_for(self, growth_rate: float, **levels: float) -> float:
        px, step = self.table(**levels)[0], growth_rate**self.class_years
        now, usual = (euler_lotka.discounted_offspring(px, mx, step) for mx in (self.mx, self.usual_mx))
        return self.levels.births / now if now > 1 else self.levels.births + (1 - now) / (usual or np.nan)


def no_levers(reason: CannotEstimate) -> Levers:
    return Levers(pd.DataFrame({"lever": [*RATES, "all"], "reason": str(reason)}), pd.DataFrame())


def levers(whole: Fit, history: RateHistory, levels: Levels, window: range, recent_fit: Fit, required: float) -> Levers:
    """`recent_fit` is of the females in `window`, and `required` is the λ that the target needs."""
    recent = _recent(history, window, recent_fit)
    values, rows, best = _natural_units(whole, history), [], {}
    for rate in RATES:
        level, years = levels.best_sustained(rate)
        if years != window and (level - recent.levels[rate]) * (1 if rate == "births" else -1) > 0:
            best[rate] = level
        else:
            level, years = recent.levels[rate], window
        needed = _needed(recent, rate, required)
        rows.append(
            {
                "lever": rate,
                "recent": values[rate](recent.levels[rate]),
                "needed": values[rate](needed),
                "best": values[rate](level),
                "best_first_year": years[0],
                "best_last_year": years[-1],
                "growth_rate_at_best": recent.growth_rate(**{rate: level} if rate in best else {}),
                "is_clearly_worse": rate in best and levels.is_clearly_worse_than(rate, level),
                "reason": "no value of this rate alone reaches the target" if np.isnan(needed) else None,
            }
        )
    rows.append({"lever": "all", "growth_rate_at_best": recent.growth_rate(**best)})
    table = pd.DataFrame(rows).assign(recent_growth_rate=recent.growth_rate(), required_growth_rate=required)
    curves = [
        {"lever": rate, "survival": values[rate](level), "births": values["births"](births)}
        for rate in RATES[1:]
        for level in np.linspace(0.02, 1.3 * max(1, recent.levels[rate]), _MAP_POINTS)
        if recent.levels[rate] and np.isfinite(births := recent.births_for(required, **{rate: level}))
    ]
    return Levers(table.assign(is_enough=table.growth_rate_at_best >= required), pd.DataFrame(curves))


def _recent(history: RateHistory, window: range, fitted: Fit) -> _Recent:
    levels = history.levels(window)
    try:
        px, mx = fitted.schedule().for_matrix()
    except CannotEstimate:  # with no births, or none surviving, the window has no pattern by age of its own
        px, mx = history.schedule_in(window).for_matrix()
    usual, own = (table[history.is_first_year[: len(table)]].prod() for table in (history.schedule.px, px))
    if 0 < usual < 1:  # as the life table has it, where the counts go by year of birth
        levels["first_year_survival"] = np.log(max(own, 1e-9)) / np.log(usual)
    return _Recent(
        px, mx, history.schedule.for_matrix()[1][: len(px)], levels, history, fitted.estimator.record.class_years
    )


def _natural_units(whole: Fit, history: RateHistory) -> dict[str, Callable[[Any], Any]]:
    """From a level to young a year for each female of breeding age, or to a yearly survival."""
    rates, classes = whole.rates["all"], len(history.is_first_year)
    years, births, deaths = (values[:classes, 0] for values in (rates.animal_years, rates.births, rates.deaths))
    first, last = np.flatnonzero(births > 0)[[0, -1]]
    fecundity = births.sum() / years[first : last + 1].sum()
    infants = history.schedule.px[history.is_first_year].prod()
    hazard = deaths[~history.is_first_year].sum() / max(1e-9, years[~history.is_first_year].sum())
    return {
        "births": lambda level: fecundity * level,
        "first_year_survival": lambda level: infants**level if np.isfinite(level) else np.nan,
        "later_survival": lambda level: np.exp(-hazard * level),
    }


def _needed(recent: _Recent, rate: str, required: float) -> float:
    if rate == "births":
        return recent.births_for(required)

    def surplus(level: float) -> float:
        return recent.growth_rate(**{rate: level}) - required

    return scipy.optimize.brentq(surplus, 1e-9, 100) if surplus(1e-9) > 0 > surplus(100) else np.nan
