"""A rate whose level drifts from year to year, as breeding does under a changing policy.

The log of the level is an AR(1) process, seen through each year's count against the count expected. Its persistence,
its spread and its present value are all uncertain, and are weighed together on a grid by how well they fit the years.
"""

from dataclasses import dataclass

import numpy as np

_PERSISTENCE = np.array([0.5, 0.7, 0.85, 0.95, 0.98])
_SPREAD = np.array([0.02, 0.1, 0.2, 0.35, 0.55, 0.8, 1.1])  # of the log level, in the long run
_STATES = np.linspace(-3, 3, 41)  # in standard deviations
_YEARLY_VARIATION = 0.1  # as a coefficient of variation: the part that does not carry over to the next year
_MOST = 3  # times the usual level. A lognormal's tail would go past what any animal can do.


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True)


_LONG_RUN = _normalised(np.exp(-(_STATES**2) / 2))
_STEPS = _normalised(
    np.array([np.exp(-((_STATES - rho * _STATES[:, None]) ** 2) / (2 - 2 * rho**2)) for rho in _PERSISTENCE])
)
_LEVELS = np.minimum(np.exp(np.outer(_SPREAD, _STATES)), _MOST)
_LEVELS /= (_LEVELS @ _LONG_RUN)[:, None]  # so that the long run keeps the record's own rate


@dataclass(frozen=True)
class Drift:
    belief: np.ndarray  # (persistence, spread, state): the chance of each, after the last year

    def paths(self, runs: int, years: int, random: np.random.Generator) -> np.ndarray:
        """The level in each run and each year to come."""
        drawn = random.choice(self.belief.size, runs, p=self.belief.ravel())
        persistence, spread, state = np.unravel_index(drawn, self.belief.shape)
        rho, position = _PERSISTENCE[persistence], _STATES[state]
        levels, edges, shock = np.empty((runs, years)), _STATES[:-1] + np.diff(_STATES) / 2, np.sqrt(1 - rho**2)
        for year in range(years):
            position = rho * position + shock * random.standard_normal(runs)
            levels[:, year] = _LEVELS[spread, edges.searchsorted(position)]
        return levels


def fit_drift(observed: np.ndarray, expected: np.ndarray, clumping: float = 1) -> Drift:
    """`observed` and `expected` run by year. `clumping` is the variance of a count over its mean."""
    # A Poisson likelihood, flattened for what else makes a count vary.
    means = np.maximum(expected, 1e-9)[:, None, None] * _LEVELS
    fits = np.where(expected > 0, observed, 0)[:, None, None] * np.log(means) - means
    fits /= (clumping + _YEARLY_VARIATION**2 * expected)[:, None, None]
    belief = np.tile(_LONG_RUN, (len(_PERSISTENCE), len(_SPREAD), 1))
    for likelihood in np.exp(fits - fits.max(axis=(1, 2), keepdims=True)):
        belief = belief @ _STEPS * (likelihood + 1e-100)
        belief /= belief.sum()
    return Drift(belief / belief.sum())
