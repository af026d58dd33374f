"""The product-limit estimator of survival (Kaplan and Meier 1958), with delayed entry.

It is our own because lifelines raises where an early risk set dies out, and because a bootstrap through lifelines is
over a hundred times slower (benchmarks/algorithms.py).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.demography.columns import chosen_rows, count_distinct

# Entries and exits fall on whole and half days. So a border that is moved by this much never ties with one of them.
TIE_BREAK_DAYS = 0.125
_Z_95 = 1.959964


class Lives(NamedTuple):
    """Risk intervals on the scale of age, in days. An interval is at risk at age t if entry < t <= exit."""

    animal: np.ndarray  # an animal that left and came back has several intervals
    entry: np.ndarray
    exit: np.ndarray
    died: np.ndarray  # at the exit. Otherwise the interval is censored there.
    birth_day: np.ndarray  # days since 1 January 1970

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Lives:
        return cls(*(frame[name].to_numpy() for name in cls._fields))

    def where(self, chosen: np.ndarray) -> Lives:
        return Lives(*chosen_rows(self, chosen))

    def from_age(self, days: float) -> Lives:
        """The parts of the intervals after this age."""
        older = self.where(self.exit > days)
        return older._replace(entry=np.maximum(older.entry, days))

    def with_deaths_before(self, days: float) -> Lives:
        """The same intervals, with those that end in a later death censored."""
        return self._replace(died=self.died & (self.exit < days))

    def count_animals(self) -> int:
        return count_distinct(self.animal)

    def death_ages(self) -> np.ndarray:
        """The distinct ages at death, in days and in rising order."""
        return np.unique(self.exit[self.died])


def risk_spans(lives: Lives, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each interval, the `start` and `stop` for which it is at risk at ages[start:stop]."""
    start = np.searchsorted(ages, lives.entry, side="right")
    stop = np.searchsorted(ages, lives.exit, side="right")
    return start, stop


def number_at_risk(lives: Lives, ages: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The animals at risk at each of these rising ages, in days. `weights` has an entry for each interval."""
    start, stop = risk_spans(lives, ages)
    entering = np.bincount(start, weights, len(ages) + 1)
    leaving = np.bincount(stop, weights, len(ages) + 1)
    return np.cumsum(entering - leaving, dtype=float)[:-1]


def risk_table(lives: Lives, ages: np.ndarray, weights: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The animals at risk and the deaths at each of these rising ages, which must include every age at death."""
    death_weights = None if weights is None else weights[lives.died]
    deaths = np.bincount(np.searchsorted(ages, lives.exit[lives.died]), death_weights, len(ages))
    return number_at_risk(lives, ages, weights), deaths.astype(float)


def step_survival(at_risk: np.ndarray, deaths: np.ndarray) -> np.ndarray:
    """1 − d / n at each age at death, and 1 where nobody is at risk. Survival is the running product of these."""
    return 1 - deaths / np.where(at_risk > 0, at_risk, 1)


def greenwood_terms(at_risk: np.ndarray, deaths: np.ndarray) -> np.ndarray:
    """d / (n (n − d)), whose running sum is the variance of log survival (Greenwood 1926). 0 where all die."""
    return np.divide(deaths, at_risk * (at_risk - deaths), out=np.zeros(len(deaths)), where=at_risk > deaths)


def confidence_limits(survival: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper 95% limits of survival, from the variance of its log. NaN at a survival of 0 or 1.

    They are symmetric on the log-log scale, which keeps them between 0 and 1.
    """
    survival = np.where((survival > 0) & (survival < 1), survival, np.nan)
    exponent = np.exp(_Z_95 * np.sqrt(variance) / -np.log(survival))
    return survival**exponent, survival ** (1 / exponent)
