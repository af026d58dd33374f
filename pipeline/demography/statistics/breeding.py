"""Founder against captive-born dams: who bred, how much, and how often."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.demography.columns import equals
from pipeline.demography.record import COHORTS, Record, attempt
from pipeline.errors import CannotEstimate


class Breeding(NamedTuple):
    cohort_breeding: pd.DataFrame
    birth_interval_summary: pd.DataFrame
    birth_interval_test: pd.DataFrame


class _Intervals(NamedTuple):
    """One cohort's intervals between litters."""

    days: np.ndarray
    mean_days_by_dam: np.ndarray


def breeding(record: Record) -> Breeding:
    intervals = {cohort: _intervals_of(record.birth_intervals, cohort) for cohort in COHORTS}
    successes = [attempt(_breeding_success, record, cohort, cohort=cohort) for cohort in COHORTS]
    summaries = [
        attempt(_interval_summary, own.days, cohort=cohort, dams=len(own.mean_days_by_dam), intervals=len(own.days))
        for cohort, own in intervals.items()
    ]
    tests = [
        attempt(_interval_t_test, intervals["founder"], intervals["captive_born"], test, test=test)
        for test in ("student", "welch")
    ]
    return Breeding(pd.DataFrame(successes), pd.DataFrame(summaries), pd.DataFrame(tests))


def known_only_by_offspring(record: Record) -> np.ndarray:
    """The animals whose record begins with the birth of their first young. They have bred by definition."""
    return record.spells.animal.to_numpy()[equals(record.spells.entry_reason, "first_offspring")]


def _breeding_success(record: Record, cohort: str) -> dict[str, Any]:
    """The share of adult females that bred, and the mean number of young of those that did.

    A female is adult from the age of the youngest dam, so both are undefined if no female of known age bred.
    """
    births = record.parents("female", "credited", "first_record")
    if births.empty:
        raise CannotEstimate("no female of known age bred, so the age of adulthood is unknown")
    is_member = record.members("female", cohort)
    lives = record.lives_of(is_member)
    is_adult = np.zeros(len(record.animals), bool)
    is_adult[lives.animal[lives.exit >= births.parent_age_days.min()]] = True
    is_adult[known_only_by_offspring(record)] = False
    adults = np.flatnonzero(is_adult)
    parent = births.parent.to_numpy()
    dams, offspring = np.unique(parent[is_member[parent]], return_counts=True)

    row = {"adults": len(adults), "dams": len(dams), "offspring_per_dam": offspring.mean() if len(dams) else np.nan}
    if not len(adults):
        return row | {"reason": "no adult female was followed from her birth or from a dated arrival"}
    return row | {"share_bred": np.isin(adults, dams).mean(), "reason": None if len(dams) else "none bred"}


def _intervals_of(birth_intervals: pd.DataFrame, cohort: str) -> _Intervals:
    rows = slice(None) if cohort == "all" else equals(birth_intervals.cohort, cohort)
    days = birth_intervals.days.to_numpy(float)[rows]
    dam, _ = pd.factorize(birth_intervals.dam_id.to_numpy()[rows])
    return _Intervals(days, np.bincount(dam, days) / np.bincount(dam))


def _interval_summary(days: np.ndarray) -> dict[str, Any]:
    """In days. The standard deviation needs two intervals, and the skew needs three that are not all equal."""
    if not len(days):
        raise CannotEstimate("no dam had two successive litters with exact dates")
    varies = len(days) > 2 and days.min() < days.max()
    return {
        "mean_days": days.mean(),
        "median_days": np.median(days),
        "min_days": days.min(),
        "max_days": days.max(),
        "sd_days": days.std(ddof=1) if len(days) > 1 else np.nan,
        "skew": pd.Series(days).skew() if varies else np.nan,
        "reason": None if varies else "there are too few different intervals to describe their spread",
    }


def _interval_t_test(founders: _Intervals, captive_born: _Intervals, test: str) -> dict[str, Any]:
    """Student's or Welch's t-test on the log of each dam's mean interval, as in Rehse (2014).

    A dam's intervals are alike, so each dam counts once. `ratio` is the captive-born dams' geometric mean over the
    founders'. The test is undefined unless each cohort has two dams, and the dams of one cohort differ.
    """
    first = np.log(founders.mean_days_by_dam)
    second = np.log(captive_born.mean_days_by_dam)
    if min(len(first), len(second)) < 2:
        raise CannotEstimate("the test needs two founder dams and two captive-born dams with an interval")
    if np.ptp(first) == 0 and np.ptp(second) == 0:
        raise CannotEstimate("the intervals do not vary within either group")
    statistic, p_value = stats.ttest_ind_from_stats(*_moments(first), *_moments(second), equal_var=test == "student")
    dams = len(first) + len(second)
    return {
        "dams": dams,
        "ratio": np.exp(second.mean() - first.mean()),
        "statistic": statistic,
        "df": dams - 2 if test == "student" else _welch_degrees_of_freedom(first, second),
        "p_value": p_value,
    }


def _moments(sample: np.ndarray) -> tuple[float, float, int]:
    return sample.mean(), sample.std(ddof=1), len(sample)


def _welch_degrees_of_freedom(*samples: np.ndarray) -> float:
    sizes = np.array([len(sample) for sample in samples])
    variances_of_means = np.array([sample.var(ddof=1) for sample in samples]) / sizes
    return variances_of_means.sum() ** 2 / (variances_of_means**2 / (sizes - 1)).sum()
