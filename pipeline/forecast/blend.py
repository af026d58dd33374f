"""The forecast, and its test on the past beside "no change"."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.demography.record import Record
from pipeline.errors import CannotEstimate
from pipeline.forecast.cohorts import by_cohorts
from pipeline.forecast.ledger import Ledger, ledger
from pipeline.forecast.walks import by_trend, no_change

YEARS = 10
MIN_CENSUSES = 5
MIN_ANIMALS = 5  # at a cut-off
_RUNS, _TEST_RUNS = 2000, 500
_ROOM = 0.3  # with no target the space is unknown: this is the mean log of it over the largest census
_CUT_OFFS, _YEARS_APART = 8, 3


class Forecast(NamedTuple):
    forecast: pd.DataFrame
    forecast_test: pd.DataFrame


def forecast(record: Record) -> Forecast:
    past = ledger(record)
    years = past.first_year + len(past.census) + np.arange(YEARS)
    try:
        record.require_deaths()
        if not past.today.any():
            raise CannotEstimate("no animal is in the census")
        if (past.census > 0).sum() < MIN_CENSUSES:
            raise CannotEstimate(f"it needs {MIN_CENSUSES} years of censuses")
    except CannotEstimate as reason:
        return Forecast(pd.DataFrame({"year": years, "reason": str(reason)}), pd.DataFrame([{"reason": str(reason)}]))
    sizes = blended(past, record.settings.target_size, _RUNS, record.random("forecast"))
    # Counted back from ten years ago as well as forward, so that one test covers the latest ten years.
    cut_offs = [year for year in possible_cut_offs(past) if (years[0] - 1 - YEARS - year) % _YEARS_APART == 0]
    tests = tested(past, cut_offs[-_CUT_OFFS:], record.settings.seed)
    untested = pd.DataFrame([{"reason": f"no earlier year had {MIN_ANIMALS} animals and {MIN_CENSUSES} censuses"}])
    return Forecast(pd.DataFrame({"year": years, **_band(sizes, "size")}), tests if len(tests) else untested)


def blended(past: Ledger, space: int | None, runs: int, random: np.random.Generator) -> np.ndarray:
    """Half of the runs follow the animals, and half the census. Each alone is too sure of itself."""
    now, half = past.today.sum(), runs // 2
    room = np.full(half, space) if space else max(past.census.max(), now) * np.exp(random.exponential(_ROOM, half))
    walks = by_trend(past, half, YEARS, random).clip(max=max(space or np.inf, now))
    return np.vstack([by_cohorts(past, room, YEARS, random), walks])


def possible_cut_offs(past: Ledger) -> list[int]:
    census = past.census[:-1]
    return list(census.index[(census >= MIN_ANIMALS) & ((census > 0).cumsum() >= MIN_CENSUSES)])


def tested(past: Ledger, cut_offs: Iterable[int], seed: int) -> pd.DataFrame:
    """A row for each cut-off and later census. Today's target was not known then, so it is not used."""
    parts = [pd.DataFrame()]
    for cut_off in cut_offs:
        random, then = np.random.default_rng([seed, cut_off]), past.through(cut_off)
        real = past.census.loc[cut_off + 1 : cut_off + YEARS]
        ours = blended(then, None, _TEST_RUNS, random)[:, : len(real)]
        plain = no_change(then, _TEST_RUNS, len(real), random)
        columns = {"cut_off": cut_off, "year": real.index, "census": real.to_numpy()}
        scores = {"crps": crps(ours, real.to_numpy()), "no_change_crps": crps(plain, real.to_numpy())}
        rows = pd.DataFrame(columns | _band(ours, "size") | _band(plain, "no_change") | scores)
        parts.append(rows.assign(is_inside=rows.census.between(rows.size_p05, rows.size_p95)))
    return pd.concat(parts, ignore_index=True)


def _band(sizes: np.ndarray, name: str) -> dict[str, np.ndarray]:
    low, median, high = np.percentile(sizes, (5, 50, 95), axis=0).round()
    return {f"{name}_p05": low, f"{name}_p50": median, f"{name}_p95": high}


def crps(sizes: np.ndarray, real: np.ndarray) -> np.ndarray:
    """The continuous ranked probability score of each column, on log(N + 1): E|X − y| − E|X − X'| / 2."""
    logs, runs = np.sort(np.log1p(sizes), axis=0), len(sizes)
    return np.abs(logs - np.log1p(real)).mean(axis=0) - (2 * np.arange(runs) - runs + 1) @ logs / runs**2
