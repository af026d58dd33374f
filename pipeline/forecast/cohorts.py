"""Carry today's animals forward by age, with deaths, moves and breeding as they have lately been."""

import numpy as np
import scipy

from pipeline.demography.drift import fit_drift
from pipeline.forecast.ledger import Ledger

_HALF_LIFE_YEARS = 3  # of a past year's chance of being repeated


def by_cohorts(past: Ledger, room: np.ndarray, years: int, random: np.random.Generator) -> np.ndarray:
    """The census by run and year. Each run breeds no more than fills its `room`."""
    runs = len(room)
    present, females = past.starting[:-1].sum(axis=1), past.starting[:-1, 0]
    dying, leaving = (_by_age(counts.sum(axis=(0, 1)), present.sum(axis=0)) for counts in (past.died, past.left))
    # Each past year's deaths and exports against those expected of its animals. One more of each steadies a small year.
    death_levels, export_levels = (
        (counts.sum(axis=(1, 2)) + steadying) / (present @ rate + steadying)
        for counts, rate, steadying in ((past.died, dying, 1), (past.left, leaving, 0.1))
    )
    fertility = _fertility(past)
    breeding = fit_drift(past.recruits, females @ fertility, past.clumping).paths(runs, years, random)

    # Each run has its own idea of which past years are typical, and repeats those years' deaths and moves.
    recency = 0.5 ** (np.arange(len(present))[::-1] / _HALF_LIFE_YEARS) * present.any(axis=1) + 1e-12
    typical = np.cumsum(random.gamma(2 * recency, 1, (runs, len(recency))) + 1e-300, axis=1)
    imports = past.arrived.sum(axis=(1, 2))
    imported = np.tensordot(recency + 1e-3, past.arrived, 1).ravel() + 1e-12

    stayed = (1 - dying * death_levels[:, None]).clip(0) * (1 - leaving * export_levels[:, None]).clip(0)
    extra = past.clumping - 1
    animals, sizes = np.tile(past.today, (runs, 1, 1)), np.empty((runs, years))
    for year in range(years):
        part, season = (1, 1) if year else (past.year_left, past.births_left)
        like = (random.random((runs, 1)) * typical[:, -1:] > typical).sum(axis=1)
        expected = animals[:, 0] @ fertility * breeding[:, year] * season * animals[:, 1].any(axis=1)
        staying = stayed**part
        staying[:, 0] = past.young_staying  # only the first year starts with any of its own young
        cells = np.flatnonzero(animals)  # most are empty
        run, age = cells // animals[0].size, cells % animals.shape[2]
        animals.put(cells, random.binomial(animals.take(cells), staying[like[run], age]))
        arrivals = random.multinomial(random.binomial(imports[like], part), imported / imported.sum())
        animals += arrivals.reshape(animals.shape)
        if extra > 0.01:
            expected = random.gamma(expected / extra, extra)
        young = np.minimum(random.poisson(expected), (room - animals.sum(axis=(1, 2))).clip(0)).astype(int)
        animals[:, :, 0] += random.multinomial(young, [0.5, 0.5])
        sizes[:, year] = animals.sum(axis=(1, 2))
        # A year older. The oldest age holds all that reach it, and the last is for those of unknown age.
        animals[:, :, -2] += animals[:, :, -3]
        animals[:, :, 1:-2], animals[:, :, 0] = animals[:, :, :-3], 0
    return sizes


def _fertility(past: Ledger) -> np.ndarray:
    """The young that a female of each age adds to the next census. With no dam known, all ages are alike."""
    females, offspring = past.starting[:-1, 0], past.offspring.sum(axis=0)
    first = max(1, int(np.argmax(offspring[:-1] > 0)))
    shape = _by_age(offspring if offspring.any() else females.sum(axis=0), females.sum(axis=0), first)
    shape[:first] = 0
    expected = females @ shape
    return shape * past.recruits[expected > 0].sum() / max(expected.sum(), 1e-9)


def _by_age(events: np.ndarray, animals: np.ndarray, first: int = 1) -> np.ndarray:
    """A yearly rate from age `first`. Later ages share their neighbours' animals, and thin ones lean to the mean."""
    counts = np.array([events, animals], float)
    mean = events[first:].sum() / max(1, animals[first:].sum())
    width = max(0.5, np.flatnonzero(animals[:-1]).max(initial=0) / 20)
    if len(events) > first + 2:
        smoothed = scipy.ndimage.gaussian_filter1d(counts[:, first + 1 : -1], width, mode="constant")
        counts[:, first + 1 : -1] = smoothed * width * np.sqrt(2 * np.pi)
    rate = (counts[0] + 5 * mean) / (counts[1] + 5)
    rate[:first] = rate[first]
    return rate
