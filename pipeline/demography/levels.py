"""The recent level of births and of deaths, and the best level that the population has sustained.

A level is the events seen over those that the whole record's rates give for the same animals, so 1 is the long run.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincinv

from pipeline.demography.drift import fit_drift
from pipeline.demography.rate_history import RATES, clumping

SHORTEST_SPAN = 3  # years
_PRIOR_EVENTS = 1  # at the long-run level, so that a span with no event does not give a level of exactly 0
_LEAST_EXPECTED = 5  # litters or deaths in a span. What one or two young pairs did is no guide for a population.
_LUCK = 0.05  # the chance that a span did worse than it is credited with
_FALSE_ALARM = 0.025  # the chance of calling a rate worse than its best, where it is not


def recent_span(years: int, sliding_years: int) -> int:
    """How many of a record's whole years count as recent. A short record can worsen too, so it is taken by halves."""
    return sliding_years if years > sliding_years else years // 2


@dataclass(frozen=True)
class Levels:
    """`observed` and `expected` have a row for each whole year, and a column for each of RATES.

    The two survivals count deaths, so a higher level is better for births and worse for them.
    """

    observed: pd.DataFrame
    expected: pd.DataFrame
    clumping: float  # the variance of a count of births over its mean, from their coming in litters
    span: int  # the number of recent years

    @classmethod
    def from_table(cls, rate_level: pd.DataFrame, litter_sizes: pd.Series, sliding_years: int) -> Self | None:
        """None where the window holds no whole year."""
        if rate_level.empty:
            return None
        counts = rate_level.pivot(index="year", columns="rate").sort_index()
        span = max(recent_span(len(counts), sliding_years), min(len(counts), SHORTEST_SPAN, sliding_years))
        return cls(counts.observed.astype(float), counts.expected.astype(float), clumping(litter_sizes), span)

    def recent(self, rate: str) -> float:
        """The level over the recent years."""
        events, expected = self._recent_events(rate)
        return (events + _PRIOR_EVENTS) / (expected + _PRIOR_EVENTS)

    def draw_recent(self, rate: str, count: int, random: np.random.Generator) -> np.ndarray:
        """Values that the recent level could truly have, from the gamma posterior of a Poisson rate."""
        events, expected = self._recent_events(rate)
        return random.gamma(events + _PRIOR_EVENTS, 1 / (expected + _PRIOR_EVENTS), count)

    @classmethod
    def of_births(cls, observed: np.ndarray, expected: np.ndarray, clumping: float, span: int) -> Self:
        """From yearly counts of births alone."""
        return cls(pd.DataFrame({"births": observed}), pd.DataFrame({"births": expected}), clumping, span)

    def breeding_paths(self, runs: int, years: int, random: np.random.Generator) -> np.ndarray:
        """The level of births by run and year to come. It starts where it now stands, and drifts about the recent."""
        observed, expected = self._recent_years("births")
        drift = fit_drift(observed, expected * self.recent("births"), self.clumping)
        return self.draw_recent("births", runs, random)[:, None] * drift.paths(runs, years, random)

    def best_sustained(self, rate: str) -> tuple[float, range]:
        """The whole record's level, or a better one that some span surely had, with its years.

        A span is credited with the worse end of its interval, since the best of many spans is partly luck.
        """
        years = self.observed.index
        expected = self.expected[rate].sum()
        overall = self.observed[rate].sum() / expected if expected else 1.0
        found = [(overall, range(years[0], years[-1] + 1))]
        found += self._sure_levels(rate, self.span)
        if rate == "births":
            # Keepers hold births back once the room is full, so what the animals can do may show only briefly.
            found += self._sure_levels(rate, max(self.span // 2, min(self.span, SHORTEST_SPAN)))
        choose = max if rate == "births" else min
        return choose(found, key=lambda candidate: candidate[0])

    def is_clearly_worse_than(self, rate: str, level: float) -> bool:
        """Whether chance could hardly have given the recent years' count, had the rate been at this level."""
        events, expected = self._recent_events(rate)
        if rate == "births":
            as_few = 1 - gammainc(events + 1, level * expected)
            return bool(as_few < _FALSE_ALARM)
        as_many = gammainc(events, level * expected) if events else 1
        return bool(as_many < _FALSE_ALARM)

    def _recent_years(self, rate: str) -> tuple[np.ndarray, np.ndarray]:
        return self.observed[rate].to_numpy()[-self.span :], self.expected[rate].to_numpy()[-self.span :]

    def _recent_events(self, rate: str) -> tuple[float, float]:
        """The recent years' observed and expected totals, as numbers of independent events."""
        observed, expected = self._recent_years(rate)
        dispersion = max(_pearson_dispersion(observed, expected), self.clumping if rate == "births" else 1)
        return observed.sum() / dispersion, expected.sum() / dispersion

    def _sure_levels(self, rate: str, span: int) -> list[tuple[float, range]]:
        # Litter-mates are born, and often die, together.
        together = 1 if rate == RATES[-1] else self.clumping
        observed = self.observed[rate].rolling(span).sum().clip(lower=0) / together
        expected = self.expected[rate].rolling(span).sum() / together
        if rate == "births":
            limits = gammaincinv(observed + 1e-9, _LUCK) / expected
        else:
            limits = gammaincinv(observed + 1, 1 - _LUCK) / expected
        usable = limits[expected >= _LEAST_EXPECTED]
        return [(level, range(last - span + 1, last + 1)) for last, level in usable.items()]


def _pearson_dispersion(observed: np.ndarray, expected: np.ndarray) -> float:
    """How many times more the yearly counts vary about their common level than Poisson counts would."""
    has_animals = expected > 0
    if has_animals.sum() < 2 or not observed[has_animals].any():
        return 1
    observed = observed[has_animals]
    fitted = expected[has_animals] * observed.sum() / expected.sum()
    # Pooled over the years, so that one event in a year that expected almost none does not decide it.
    return float(((observed - fitted) ** 2).sum() / fitted.sum() * len(fitted) / (len(fitted) - 1))
