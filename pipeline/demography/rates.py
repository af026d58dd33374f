"""How px and mx are computed, for the record itself and for any resampling of its animals."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pipeline import YEAR_DAYS
from pipeline.demography import kaplan_meier
from pipeline.demography.record import COHORTS, Record


class Rates(NamedTuple):
    """Arrays by age class and then replicate. px and mx are NaN in a class with nobody at risk."""

    animal_years: np.ndarray
    deaths: np.ndarray
    births: np.ndarray
    px: np.ndarray
    mx: np.ndarray
    flow_mx: np.ndarray  # see Schedule
    timing: np.ndarray


class RateEstimator:
    """One sex's life tables, as functions of how many times each animal is counted."""

    def __init__(self, record: Record, sex: str) -> None:
        self.record, self.sex = record, sex
        # Most unsexed animals are dead newborns, so leaving them out would hide first-year mortality.
        self.weight = record.members(sex) + 0.5 * record.members("unknown")
        self.lives = record.lives[self.weight[record.lives.animal.to_numpy()] > 0]
        self.death_ages = kaplan_meier.death_ages(self.lives)
        self.death_class = record.age_class(self.death_ages)
        weighs = self.weight[record.exposure.animal.to_numpy()] > 0
        animal, age, years = (record.exposure[name].to_numpy()[weighs] for name in ("animal", "age", "years"))
        self.classes = 1 + int(max(age.max(initial=0), self.death_class.max(initial=0)))
        credited = record.parents(sex, "credited")
        self.credited = credited[np.isin(credited.age.to_numpy(), np.flatnonzero(np.bincount(age)))]
        parent, parent_class = self.credited.parent.to_numpy(), self.credited.age.to_numpy()
        counted = (record.credits.role_sex.array == sex) & (record.credits.credit.array != "first_record")
        self.births = int(counted.sum())
        # A birth with no parent to resample it with goes with the offspring itself.
        self._spread = record.credits.animal.to_numpy()[counted & ~record.credits.index.isin(self.credited.index)]
        # Only for a species that breeds in its first class: the ages at which young were born, to the day.
        timed = slice(None if (parent_class == 0).any() else 0)
        self.birth_ages, born_at = np.unique(self.credited.parent_age_days.to_numpy()[timed], return_inverse=True)

        # What each animal adds to each total, as (values, rows, animals), in the order that _cohort_rates takes them.
        who = self.lives.animal.to_numpy()
        risks = (
            kaplan_meier.risk_entries(self.lives, ages, self.weight[who]) for ages in (self.death_ages, self.birth_ages)
        )
        dying, breeding = ((values, rows, who[intervals]) for values, rows, intervals in risks)
        blocks = [
            (years * self.weight[animal], age, animal),
            (np.ones(len(parent)), parent_class, parent),
            dying,
            (np.ones(len(born_at)), born_at, parent[timed]),
            breeding,
        ]
        ages, births = len(self.death_ages), len(self.birth_ages)
        self._starts = np.cumsum([0, self.classes, self.classes, 2 * ages + 1, births, 2 * births + 1])
        # One matrix, with these rows for each origin. By columns, since animals are many and the rows fit in the cache.
        origin = np.zeros(len(record.animals), np.int32)
        for index, name in enumerate(COHORTS["all"]):
            origin[record.animals.origin.array == name] = index * self._starts[-1]
        values = np.concatenate([block[0] for block in blocks])
        rows = np.concatenate([block[1] + at for block, at in zip(blocks, self._starts, strict=False)], dtype=np.int32)
        columns = np.concatenate([block[2] for block in blocks], dtype=np.int32)
        rows += origin[columns]
        shape = (len(COHORTS["all"]) * self._starts[-1], len(record.animals))
        self._tally = sparse.csc_array((values, (rows, columns)), shape)

    def rates(self, counts: np.ndarray | None = None, cohorts: Iterable[str] = COHORTS) -> dict[str, Rates]:
        """The rates of each cohort. `counts` has a row for each animal and a column for each replicate."""
        counts = np.ones((len(self.weight), 1)) if counts is None else counts
        by_origin = dict(zip(COHORTS["all"], np.split(self._tally @ counts, len(COHORTS["all"])), strict=True))
        totals = {cohort: reduce(np.add, map(by_origin.__getitem__, COHORTS[cohort])) for cohort in cohorts}
        credited = totals["all"][self.classes : 2 * self.classes].sum(axis=0)
        spread = counts[self._spread].sum(axis=0)
        scale = 1 + np.divide(spread, credited, out=np.where(spread > 0, np.nan, 0), where=credited > 0)
        return {cohort: self._cohort_rates(total, scale) for cohort, total in totals.items()}

    def release(self) -> None:
        """Free the largest part, once no more rates are wanted."""
        del self._tally

    def _cohort_rates(self, totals: np.ndarray, scale: np.ndarray) -> Rates:
        animal_years, credited, risk, born, parent_risk = np.split(totals, self._starts[1:-1])
        at_risk, dying = kaplan_meier.split_counts(risk)
        steps = kaplan_meier.step_survival(at_risk, dying)

        # px is the product over the deaths inside the class alone.
        px, deaths = np.ones_like(animal_years), np.zeros_like(animal_years)
        classes, starts = np.unique(self.death_class, return_index=True)
        px[classes] = np.multiply.reduceat(steps, starts)
        deaths[classes] = np.add.reduceat(dying, starts)

        births = credited * scale
        mx = 0.5 * births * self.record.class_years / np.where(animal_years > 0, animal_years, np.inf)
        flow_mx, timing = mx, np.full_like(mx, np.nan)
        if len(self.birth_ages):
            young, timing = self._within_classes(steps, born / np.maximum(kaplan_meier.split_counts(parent_risk)[0], 1))
            flow_mx = 0.5 * young * scale / ((1 + px) / 2)
        observed = ((animal_years > 0) | (deaths > 0)) & (not self.record.has_finding("only_living", "only_dead"))
        return Rates(animal_years, deaths, births, *np.where(observed, [px, mx, flow_mx, timing], np.nan))

    def _within_classes(self, steps: np.ndarray, born_each: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The young of an animal that enters each class, and their mean timing in it.

        At each age with a birth, the young for each animal at risk, times the chance of having lived to it.
        """
        young, timing = np.zeros((2, self.classes, steps.shape[1]))
        position = self.birth_ages / (YEAR_DAYS * self.record.class_years)
        birth_class = self.record.age_class(self.birth_ages)
        for age in np.unique(birth_class):
            deaths, births = self.death_class == age, birth_class == age
            alive = np.cumprod(np.concatenate([np.ones_like(young[:1]), steps[deaths]]), axis=0)
            each = born_each[births] * alive[np.searchsorted(self.death_ages[deaths], self.birth_ages[births])]
            young[age], timing[age] = each.sum(axis=0), (position[births] - age) @ each
        return young, np.divide(timing, young, out=np.full_like(young, 0.5), where=young > 0)


def bootstrap(estimators: list[RateEstimator], replicates: int, cohorts: Iterable[str]) -> list[dict[str, Rates]]:
    """Resample the animals, each with its spells and its offspring, and estimate every table again."""
    record = estimators[0].record
    random = record.random("bootstrap")
    # Only animals that count for something, so that mere ancestors change nothing.
    animals = len(record.animals)
    counts_for = [record.intervals.animal, record.credits.animal, *(one.credited.parent for one in estimators)]
    pool = np.flatnonzero(np.bincount(np.concatenate(counts_for).astype(int), minlength=animals))
    batch = max(4, min(250, 2_000_000 // animals))
    batches = []
    for done in range(0, replicates, batch):
        size = min(batch, replicates - done)
        counts = np.zeros((animals, size))
        draws = random.integers(max(1, len(pool)), size=(size, len(pool)))
        draws += len(pool) * np.arange(size)[:, None]
        counts[pool] = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape).T
        batches.append([estimator.rates(counts, cohorts) for estimator in estimators])
    return [
        {cohort: Rates(*map(np.hstack, zip(*(part[cohort] for part in parts), strict=True))) for cohort in cohorts}
        for parts in zip(*batches, strict=True)
    ]
