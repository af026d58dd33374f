"""Environmental variance: how much more a rate varies between years than chance among so few would make it."""

from typing import Any

import numpy as np
import pandas as pd

from pipeline.demography.columns import numbered, positions_among
from pipeline.demography.record import Record, attempt
from pipeline.demography.yearly_rates import first_adult_age, survival_trials
from pipeline.errors import CannotEstimate

_MIN_YEARS = 5


def environmental_variance(record: Record) -> pd.DataFrame:
    """A row of partition_variance for the survival of each stage, and one for the share of females that breed."""
    record = record.yearly()
    births = record.parents("female", "credited")
    stages = survival_trials(record, first_adult_age(record))
    trials = {stage: own.by_year()[1:] for stage, own in stages.items()}
    trials["breeding"] = _breeding_trials(record, births)
    return pd.DataFrame(attempt(partition_variance, *counts, rate=rate) for rate, counts in trials.items())


def _breeding_trials(record: Record, births: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Of the females at breeding ages all year, those that gave birth, and how many there were. Both are by year."""
    time = record.time_at_risk(record.members("female"), births.age.min(), births.age.max())
    # A year and a female are joined in one number, since grouping by two keys takes several times the memory.
    animals = len(record.animals)
    female_years, position = np.unique(time.year.astype(int) * animals + time.animal, return_inverse=True)
    whole_years = female_years[np.bincount(position, time.years) > 0.99]
    years_with_births = births.year.to_numpy() * animals + births.parent.to_numpy()
    gave_birth = np.zeros(len(whole_years), bool)
    gave_birth[positions_among(years_with_births, whole_years)] = True
    _, year_index = numbered(whole_years // animals)
    return np.bincount(year_index, gave_birth), np.bincount(year_index)


def partition_variance(successes: np.ndarray, trials: np.ndarray) -> dict[str, Any]:
    """A yearly probability's mean, and its variance between years: in total, from chance, and from the environment.

    The arguments are counts by year. The result is undefined with under five years, or under two animals a year.
    Source: one-way analysis of variance with unequal groups (Sokal and Rohlf 1995), here on yes-or-no outcomes.
    """
    has_animals = trials > 0
    successes = successes[has_animals].astype(float)
    trials = trials[has_animals].astype(float)
    years = len(trials)
    total = trials.sum()
    if years < _MIN_YEARS or total < 2 * years:
        raise CannotEstimate(f"at least {_MIN_YEARS} years with several animals each are needed")

    mean = successes.sum() / total
    yearly = successes / trials
    mean_square_between = trials @ (yearly - mean) ** 2 / (years - 1)
    mean_square_within = trials @ (yearly * (1 - yearly)) / (total - years)
    typical_trials = (total - trials @ trials / total) / (years - 1)
    total_variance = mean_square_between / typical_trials
    demographic_variance = mean_square_within / typical_trials
    # No rate between 0 and 1 can have a variance of mean × (1 − mean) or more.
    largest_variance = 0.9 * mean * (1 - mean)
    return {
        "years": years,
        "mean": mean,
        "total_variance": total_variance,
        "demographic_variance": demographic_variance,
        "variance": float(np.clip(total_variance - demographic_variance, 0, largest_variance)),
    }
