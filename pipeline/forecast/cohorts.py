"""Carry today's animals forward by age, with deaths, moves and breeding as they have lately been."""

import numpy as np
import scipy

from pipeline.demography.levels import Levels
from pipeline.forecast.ledger import Ledger

_HALF_LIFE_YEARS = 3  # of a past year's chance of being repeated
_RECENT_YEARS = 10
_FEMALES, _MALES = 0, 1


def by_cohorts(past: Ledger, room: np.ndarray, years: int, random: np.random.Generator) -> np.ndarray:
    """The census by run and year. Each run breeds no more than fills its `room`."""
    runs = len(room)
    present = past.starting[:-1].sum(axis=1)
    stayed = _staying(past, present)
    fertility = _fertility(past)
    expected_recruits = past.starting[:-1, _FEMALES] @ fertility
    recruits = np.where(expected_recruits > 0, past.recruits, 0)  # the others' dams were in no census before
    levels = Levels.of_births(recruits, expected_recruits, past.clumping, _RECENT_YEARS)
    breeding = levels.breeding_paths(runs, years, random)

    # Each run has its own idea of which past years are typical, and repeats those years' deaths and moves.
    recency = 0.5 ** (np.arange(len(present))[::-1] / _HALF_LIFE_YEARS) * present.any(axis=1) + 1e-12
    typical = np.cumsum(random.gamma(2 * recency, 1, (runs, len(recency))) + 1e-300, axis=1)
    imports = past.arrived.sum(axis=(1, 2))
    imported = np.tensordot(recency + 1e-3, past.arrived, 1).ravel() + 1e-12

    pool = np.tile(past.today - past.excluded, (runs, 1, 1))  # by run, sex and age
    if past.unreported.any():
        pool += random.binomial(past.unreported, past.unreported_alive(runs, random)[:, None, None])
    excluded = np.tile(past.excluded, (runs, 1, 1))
    groups = [pool, excluded] if past.excluded.any() else [pool]
    extra_variance = past.clumping - 1
    sizes = np.empty((runs, years))
    for year in range(years):
        part, season = (1, 1) if year else (past.year_left, past.births_left)
        like = (random.random((runs, 1)) * typical[:, -1:] > typical).sum(axis=1)
        # The fertility is a mean over all females, so the others make up for the excluded that were already barren.
        dams = pool[:, _FEMALES] + past.already_barren_share * excluded[:, _FEMALES]
        has_pair = pool[:, _FEMALES].any(axis=1) & pool[:, _MALES].any(axis=1)
        expected = dams @ fertility * breeding[:, year] * season * has_pair
        staying = stayed**part
        staying[:, 0] = past.young_staying  # only the first year starts with any of its own young
        for animals in groups:
            _thin(animals, staying, like, random)
        arrivals = random.multinomial(random.binomial(imports[like], part), imported / imported.sum())
        pool += arrivals.reshape(pool.shape)
        if extra_variance > 0.01:
            expected = random.gamma(expected / extra_variance, extra_variance)
        others = sum(animals.sum(axis=(1, 2)) for animals in groups)
        young = np.minimum(random.poisson(expected), (room - others).clip(0)).astype(int)
        pool[:, :, 0] += random.multinomial(young, [0.5, 0.5])
        sizes[:, year] = others + young
        for animals in groups:
            _grow_older(animals)
    return sizes


def _staying(past: Ledger, present: np.ndarray) -> np.ndarray:
    """By past year and age, the chance that an animal neither died nor left."""
    stayed = np.ones(present.shape)
    # Each year's level is its count against that expected of its animals. A little more of each steadies a small year.
    for counts, steadying in ((past.died, 1), (past.left, 0.1)):
        rate = _by_age(counts.sum(axis=(0, 1)), present.sum(axis=0))
        levels = (counts.sum(axis=(1, 2)) + steadying) / (present @ rate + steadying)
        stayed *= (1 - rate * levels[:, None]).clip(0)
    return stayed


def _thin(animals: np.ndarray, staying: np.ndarray, like: np.ndarray, random: np.random.Generator) -> None:
    """Keep each animal at the chance for its age, in the past year that its run is `like`."""
    cells = np.flatnonzero(animals)  # most are empty
    run = cells // animals[0].size
    age = cells % animals.shape[2]
    animals.put(cells, random.binomial(animals.take(cells), staying[like[run], age]))


def _grow_older(animals: np.ndarray) -> None:
    """The oldest age holds all that reach it, and the last is for those of unknown age."""
    animals[:, :, -2] += animals[:, :, -3]
    animals[:, :, 1:-2] = animals[:, :, :-3]
    animals[:, :, 0] = 0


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
