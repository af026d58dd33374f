"""The forecast, and its test on the past beside "no change"."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.demography.lately_lost import missing_from_census
from pipeline.demography.record import Record
from pipeline.errors import CannotEstimate
from pipeline.forecast.cohorts import by_cohorts
from pipeline.forecast.ledger import Ledger, ledger
from pipeline.forecast.walks import by_trend, no_change
from pipeline.matrix.target import Goal

YEARS = 10
MIN_CENSUSES = 5
MIN_ANIMALS = 5  # at a cut-off
_RUNS, _TEST_RUNS = 2000, 500
# With no target the space is unknown. These are the mean and spread of its log over the largest census. It is often
# less than that census, since a population at its largest may already have outgrown its room.
_ROOM = (0.3, 0.4)
_CUT_OFFS, _YEARS_APART = 8, 3
_ON_COURSE = 0.9  # even a population held at its target is often a few short


class Forecast(NamedTuple):
    forecast: pd.DataFrame
    forecast_test: pd.DataFrame


def forecast(record: Record, goal: Goal, excluded: Collection[str] = (), already_barren_share: float = 0) -> Forecast:
    """`excluded` holds the IDs of the animals that must not breed."""
    past = ledger(record, excluded, already_barren_share)
    years = past.first_year + len(past.census) + np.arange(YEARS)
    try:
        record.require_deaths()
        if not past.today.any():
            raise CannotEstimate("no animal is in the census")
        if (past.census > 0).sum() < MIN_CENSUSES:
            raise CannotEstimate(f"it needs {MIN_CENSUSES} years of censuses")
    except CannotEstimate as reason:
        return Forecast(pd.DataFrame({"year": years, "reason": str(reason)}), pd.DataFrame([{"reason": str(reason)}]))
    space = record.settings.target_size
    sizes = blended(past, space, _RUNS, record.random("forecast"))
    last_census = record.census.animals[record.census.year == years[0] - 1].sum()
    on_course = _on_course_sizes(last_census, years, goal) if space else np.full(YEARS, np.nan)
    chances = {
        "chance_no_smaller": chance_of_at_least(sizes, last_census),
        "on_course_size": on_course,
        "chance_on_course": np.where(np.isnan(on_course), np.nan, chance_of_at_least(sizes, on_course)),
    }
    return Forecast(pd.DataFrame({"year": years, **_band(sizes, "size"), **chances}), _own_tests(record, past))


def chance_of_at_least(sizes: np.ndarray, least: float | np.ndarray) -> np.ndarray:
    """By year. `sizes` run by run and year."""
    return (sizes.round() >= least).mean(axis=0)


def _on_course_sizes(last_census: int, years: np.ndarray, goal: Goal) -> np.ndarray:
    """A little under steady growth from the last census to the target. NaN in the years after the target's."""
    if goal.year < years[0]:
        return np.full(len(years), np.nan)
    progress = (years - years[0] + 1) / (goal.year - years[0] + 1)
    start = np.clip(last_census, 1, goal.size)  # one that is over its target may come down to it at once
    steady = start ** (1 - progress) * goal.size**progress
    return np.where(years <= goal.year, np.ceil(_ON_COURSE * steady - 1e-9), np.nan)


def _own_tests(record: Record, past: Ledger) -> pd.DataFrame:
    """The table forecast_test. A census that late reports may still change is no test."""
    unsettled = missing_from_census(record).year
    settled = past.through(unsettled.min() - 1) if len(unsettled) else past
    # Counted back from ten years ago as well as forward, so that one test covers the latest ten years.
    latest = settled.first_year + len(settled.census) - 1 - YEARS
    cut_offs = [year for year in possible_cut_offs(settled) if (latest - year) % _YEARS_APART == 0]
    if not cut_offs:
        return pd.DataFrame([{"reason": f"no earlier year had {MIN_ANIMALS} animals and {MIN_CENSUSES} censuses"}])
    return tested(settled, cut_offs[-_CUT_OFFS:], record.settings.seed)


def blended(past: Ledger, space: int | None, runs: int, random: np.random.Generator) -> np.ndarray:
    """Half of the runs follow the animals, and half the census. Each alone is too sure of itself."""
    now = past.today.sum() + past.unreported.sum()
    half = runs // 2
    room = np.full(half, space) if space else max(past.census.max(), now) * np.exp(random.normal(*_ROOM, half))
    if not past.has_pair or past.is_dwindling:  # a random walk would give it growth from nowhere
        return by_cohorts(past, np.tile(room, 2), YEARS, random)
    walks = by_trend(past, half, YEARS, random).clip(max=max(space or np.inf, now))
    cohorts = by_cohorts(past, room, YEARS, random)
    excluded_females = past.excluded[0]
    if excluded_females.any():
        # The census knows nothing of them, so the walks take their effect from the other half.
        unhindered = by_cohorts(replace(past, excluded=np.zeros_like(past.excluded)), room, YEARS, random)
        walks *= np.minimum(1, (1 + cohorts.mean(axis=0)) / (1 + unhindered.mean(axis=0)))
    return np.vstack([cohorts, walks])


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
