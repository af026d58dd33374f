"""Forecasts from the census alone: random walks in log(N + 1)."""

import numpy as np

from pipeline.forecast.ledger import Ledger

_MEMORY_YEARS = 10
_TREND_YEARS = 5
_TREND_KEPT = 0.3  # trends in managed populations seldom last
_DEGREES = 5  # of freedom in the size of a step, which gives the heavy tails of a change of policy


def no_change(past: Ledger, runs: int, years: int, random: np.random.Generator) -> np.ndarray:
    """The yardstick: today's size, with the last ten years' spread."""
    spread = np.sqrt(np.mean(_steps(past) ** 2))
    return _walk(past, 0, spread, (runs, years), random)


def by_trend(past: Ledger, runs: int, years: int, random: np.random.Generator) -> np.ndarray:
    """The same with part of the recent trend, and with both trend and spread uncertain."""
    steps = _steps(past)
    # A population that was started again from nothing will not make that leap twice.
    steps = steps[np.flatnonzero(past.census.to_numpy()[-len(steps) - 1 : -2] == 0).max(initial=-1) + 1 :]
    # A census that has not moved yet can.
    spread = np.sqrt(np.mean(steps**2) + 0.01 / (1 + past.today.sum()))
    spread = spread * np.sqrt(_DEGREES / random.chisquare(_DEGREES, (runs, 1)))
    trend = _TREND_KEPT * steps[-_TREND_YEARS:].mean() + spread / np.sqrt(len(steps)) * random.standard_normal(
        (runs, 1)
    )
    return _walk(past, trend, spread, (runs, years), random)


def _steps(past: Ledger) -> np.ndarray:
    return np.diff(np.log1p(past.census.to_numpy()[-_MEMORY_YEARS - 1 :]))


def _walk(
    past: Ledger,
    trend: np.ndarray | float,
    spread: np.ndarray | float,
    shape: tuple[int, int],
    random: np.random.Generator,
) -> np.ndarray:
    shocks = random.standard_normal(shape)
    start = np.full((len(shocks), 1), float(past.today.sum()))
    if past.unreported.any():
        start += past.unreported.sum() * past.unreported_alive(len(start), random)[:, None]
    lengths = np.append(past.year_left, np.ones(shocks.shape[1] - 1))
    logs = np.log((1 + start) * past.season) + np.cumsum(
        trend * np.floor(lengths) + spread * np.sqrt(lengths) * shocks, axis=1
    )
    return np.expm1(logs.clip(0, 30))
