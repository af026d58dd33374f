"""One sex's rates with their bootstrap replicates, and the schedules that λ is worked out from."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline import YEAR_DAYS
from pipeline.demography import euler_lotka, kaplan_meier
from pipeline.demography.rates import RateEstimator, Rates, bootstrap
from pipeline.demography.record import COHORTS, SEXES, Record
from pipeline.demography.schedule import Schedule
from pipeline.errors import CannotEstimate

MIN_PARENTS = 5  # with fewer, resampling them says nothing about the ones not seen
LARGE_ANIMALS = 50_000  # past this the intervals are narrow, so fewer replicates are drawn
_SEVERAL = 5


@dataclass
class Fit:
    """One sex's rates by cohort, and the same for each bootstrap replicate."""

    estimator: RateEstimator
    rates: dict[str, Rates]
    replicates: dict[str, Rates] | None
    fallback: Schedule | None = None  # for the classes that nobody was at risk in

    def parents(self, cohort: str) -> int:
        return self._parents[cohort]

    @cached_property
    def _parents(self) -> dict[str, int]:
        record, sex = self.estimator.record, self.estimator.sex
        has_bred = np.bincount(self.estimator.credited.parent.to_numpy(), minlength=len(record.animals)) > 0
        return {cohort: int((record.members(sex, cohort) & has_bred).sum()) for cohort in self.rates}

    @cached_property
    def _founders(self) -> tuple[int, int]:
        """The class that their curve starts at, and how many count as several: five, or half their greatest number."""
        estimator, px = self.estimator, self.rates["founder"].px[:, 0]
        lives = estimator.lives[estimator.lives.origin == "wild"].assign(died=False)
        starts = np.arange(len(px)) * YEAR_DAYS * estimator.record.class_years + 0.125
        at_risk = kaplan_meier.risk_table(lives, starts, estimator.weight[lives.animal])[0]
        several = min(_SEVERAL, max(1, math.ceil(at_risk.max() / 2)))
        enough = np.flatnonzero(at_risk >= several)
        if not len(enough):
            return int(np.argmax(~np.isnan(px))), several
        # A few that all die, with several seen after them, would still put the curve at 0.
        last_blank = np.flatnonzero(~(px[: enough[-1]] > 0)).max(initial=-1)
        return int(enough[enough > last_blank][0]), several

    def first_class(self, cohort: str) -> int:
        """Where the curve starts. Founders are seldom seen young, and a death among the first would sink it."""
        return self._founders[0] if cohort == "founder" else 0

    def borrowed(self, cohort: str) -> np.ndarray:
        """The classes in which λ takes the rates of all animals, for want of several founders."""
        at_risk = self.rates[cohort].animal_years[:, 0] / self.estimator.record.class_years
        if cohort != "founder":
            return np.zeros(len(at_risk), bool)
        first, several = self._founders
        return (np.arange(len(at_risk)) < first) | (at_risk <= several - 1)

    def _stacked(self, rates: dict[str, Rates], cohort: str) -> np.ndarray:
        everyone, own = ([getattr(rates[name], field) for field in Schedule._fields] for name in ("all", cohort))
        return np.where(self.borrowed(cohort)[:, None], everyone, own)

    def schedule(self, cohort: str = "all") -> Schedule:
        if not (self.rates[cohort].animal_years > 0).any():
            raise CannotEstimate("no animal of known age was at risk in the window")
        if not self.estimator.births:
            raise CannotEstimate("there were no births in the window")
        if not self.parents(cohort):
            raise CannotEstimate("no birth in the window is credited to such a parent")
        self.estimator.record.require_deaths()
        table = self._stacked(self.rates, cohort)[:, :, 0]
        if self.fallback:
            table = _filled(np.array(self.fallback), table)
        px = table[0]
        last_breeding = np.flatnonzero(table[1] > 0).max(initial=0)
        gaps = np.flatnonzero(np.isnan(px[:last_breeding]))
        if len(gaps) and not (px[: gaps[0]] == 0).any():
            raise CannotEstimate(f"nobody was at risk in age class {gaps[0]}, so survival to breeding is unknown")
        end = np.flatnonzero(~np.isnan(px)).max() + 1
        # What gaps remain lie past breeding and cannot move λ. Each takes the survival of the class before.
        px = px[np.maximum.accumulate(np.arange(end) * ~np.isnan(px[:end]))]
        mx, flow_mx = np.nan_to_num(table[1:3, :end])
        if not (euler_lotka.survivorship(px)[:-1] * flow_mx).any():
            raise CannotEstimate(
                f"the only animals at risk at one point of age class {np.argmin(px > 0)} died, so lx is 0 "
                "before breeding"
            )
        return Schedule(px, mx, flow_mx, table[3, :end])

    def resampled_schedules(self, cohort: str = "all") -> Schedule:
        """The same for each replicate. A class that a replicate happens to miss keeps its estimate."""
        estimate = np.array(self.schedule(cohort))
        if self.replicates is None:
            raise CannotEstimate(f"no interval is computed for over {LARGE_ANIMALS:,} animals")
        if self.parents(cohort) < MIN_PARENTS:
            raise CannotEstimate(f"fewer than {MIN_PARENTS} animals bred, which is too few for an interval")
        drawn = self._stacked(self.replicates, cohort)
        return Schedule(*_filled(np.repeat(estimate[:, :, None], drawn.shape[2], axis=2), drawn))


def _filled(fallback: np.ndarray, table: np.ndarray) -> np.ndarray:
    """The fallback's classes, each with the table's own rates where it has them."""
    classes = min(fallback.shape[1], table.shape[1])
    filled, own = fallback.copy(), table[:, :classes]
    filled[:, :classes] = np.where(np.isnan(own[:2]).any(axis=0), fallback[:, :classes], own)
    return filled


def fit(
    record: Record, sexes: tuple[str, ...] = SEXES, replicates: int | None = None, cohorts: Iterable[str] = COHORTS
) -> dict[str, Fit]:
    if replicates is None:
        replicates = max(100, int(record.settings.replicates * min(1, LARGE_ANIMALS / len(record.animals))))
    estimators = [RateEstimator(record, sex) for sex in sexes]
    resampled = bootstrap(estimators, replicates, cohorts) if replicates else [None] * len(sexes)
    fits = {e.sex: Fit(e, e.rates(cohorts=cohorts), drawn) for e, drawn in zip(estimators, resampled, strict=True)}
    for estimator in estimators:
        estimator.release()
    return fits
