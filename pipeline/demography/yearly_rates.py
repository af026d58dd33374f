"""Survival and recruitment in each calendar year, as in Kelly and Durant (2000), figure 1."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.demography.columns import chosen_rows, numbered
from pipeline.demography.confidence import count_limits, wilson_limits
from pipeline.demography.record import Record, day_number
from pipeline.errors import CannotEstimate

RATES = ("juvenile", "adolescent", "adult", "recruitment")


class YearlyRates(NamedTuple):
    yearly_rate: pd.DataFrame


class Trials(NamedTuple):
    """One entry for each animal and year in which the animal was followed."""

    animal: np.ndarray
    year: np.ndarray
    survived: np.ndarray

    def where(self, chosen: np.ndarray) -> Trials:
        return Trials(*chosen_rows(self, chosen))

    def by_year(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The years, the survivors in each, and the animals followed in each."""
        years, position = numbered(self.year)
        return years, np.bincount(position, self.survived), np.bincount(position)


def yearly_rates(record: Record) -> YearlyRates:
    """The share of each stage that survived each year, and the young that each adult female raised to one year.

    Each has 95% limits. A year in which no animal of the stage was followed has no row. All are undefined where the
    record lacks the dead or the living, and recruitment is also undefined where it lacks many dams.
    """
    try:
        record.require_deaths()
    except CannotEstimate as reason:
        return YearlyRates(pd.DataFrame({"rate": RATES, "reason": str(reason)}))
    record = record.yearly()
    adult_age = first_adult_age(record)
    stages = survival_trials(record, adult_age)
    rates = {stage: _survival(trials) for stage, trials in stages.items()}
    rates["recruitment"] = _recruitment(record, stages["adult"])
    first_ages = {"juvenile": 0, "adolescent": 1, "adult": adult_age, "recruitment": adult_age}
    frames = [pd.DataFrame({"rate": rate, "from_age_years": first_ages[rate], **rates[rate]}) for rate in RATES]
    return YearlyRates(pd.concat(frames))


def first_adult_age(record: Record) -> int:
    """The youngest whole age at which a female gave birth, and at least 1. The record's classes must be years."""
    ages = record.parents("female", "credited").age
    return max(1, int(ages.min())) if len(ages) else 1


def survival_trials(record: Record, adult_age: int) -> dict[str, Trials]:
    """The trials of both sexes, by stage. An animal counts only if it was followed through the year or died in it."""
    present, age_days = _present_on_1_january(record)
    is_adult = age_days >= adult_age * YEAR_DAYS
    return {
        "juvenile": _newborns(record),
        "adolescent": present.where((age_days >= YEAR_DAYS) & ~is_adult),
        "adult": present.where(is_adult),
    }


def _newborns(record: Record) -> Trials:
    """Survival to the first birthday, by year of birth."""
    lives = {name: record.lives[name].to_numpy() for name in ("animal", "birth_day", "entry", "exit", "died")}
    survived = lives["exit"] >= YEAR_DAYS
    # Of those born in the last year only the deaths are known yet, which would look like a disaster.
    had_a_year = lives["birth_day"] + YEAR_DAYS <= day_number(record.window_end) + 1
    is_followed = had_a_year & (lives["entry"] == 0) & (lives["died"] | survived)
    year = lives["birth_day"].astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
    return Trials(lives["animal"], year, survived).where(is_followed)


def _present_on_1_january(record: Record) -> tuple[Trials, np.ndarray]:
    """Survival from one 1 January to the next, and each animal's age in days on the first of them."""
    rows = {name: values.to_numpy() for name, values in record.intervals.items()}
    first_year = record.window_start.year
    # Of a year that the window cuts short only the deaths are known, so the last 1 January ends the last whole year.
    years = np.arange(str(first_year), str(record.whole_years.stop + 1), dtype="datetime64[Y]")
    new_years = years.astype("datetime64[D]").astype(int)

    # Each interval gives a trial for every year whose first day lies in it.
    # The exception is a year during which the animal left alive, since its fate is unknown.
    first = np.searchsorted(new_years[:-1], rows["entry_day"], side="left")
    after_last = np.searchsorted(new_years[:-1], rows["exit_day"], side="right")
    after_last_survived = np.searchsorted(new_years[1:], rows["exit_day"], side="right")
    counts = np.maximum(np.where(rows["died"], after_last, after_last_survived) - first, 0)

    def for_each_trial(of_intervals: np.ndarray) -> np.ndarray:
        return np.repeat(of_intervals, counts)

    trials_before = np.cumsum(counts) - counts
    year_index = np.arange(counts.sum()) + for_each_trial(first - trials_before)
    survived = year_index < for_each_trial(after_last_survived)
    age_days = new_years[year_index] - for_each_trial(rows["birth_day"])
    return Trials(for_each_trial(rows["animal"]), first_year + year_index, survived), age_days


def _survival(trials: Trials) -> dict[str, Any]:
    years, survivors, animals = trials.by_year()
    low, high = wilson_limits(survivors, animals)
    return _columns(years, animals, survivors, low.clip(min=0), high.clip(max=1))


def _recruitment(record: Record, adults: Trials) -> dict[str, Any]:
    """Young born in the year that did not die in their first year, for each adult female followed in that year."""
    if record.has_finding("many_damless_births", "many_unplaced_births", "unlinked_parents"):
        return {"reason": ["many young have no dam that they can be counted for, so it would be too low"]}
    last_year_with_known_fates = record.whole_years.stop - 2
    females = adults.where(record.members("female")[adults.animal] & (adults.year <= last_year_with_known_fates))
    recruits = _recruits_of(record, females)
    years, position = numbered(females.year)
    animals = np.bincount(position)
    total = np.bincount(position, recruits)

    # Young come in litters, so their number varies more than a Poisson count would.
    sum_of_squares = np.bincount(position, recruits**2) - total**2 / animals
    variance = sum_of_squares / np.maximum(animals - 1, 1)
    dispersion = np.maximum(1, variance * animals / np.maximum(total, 1))
    low, high = count_limits(total, dispersion)
    return _columns(years, animals, total, low / animals, high / animals)


def _recruits_of(record: Record, females: Trials) -> np.ndarray:
    """For each female and year, her young of that year, less those known to have died in their first year."""
    lives = record.lives
    died_young = lives.animal.to_numpy()[lives.died.to_numpy() & (lives.exit.to_numpy() < YEAR_DAYS)]
    births = record.parents("female", "credited")
    is_recruit = ~np.isin(births.animal.to_numpy(), died_young)

    # A year and a dam are joined in one number, so that her young of that year are neighbours once sorted.
    animals = len(record.animals)
    of_recruits = np.sort((births.year.to_numpy() * animals + births.parent.to_numpy())[is_recruit])
    of_females = females.year * animals + females.animal
    return np.searchsorted(of_recruits, of_females, "right") - np.searchsorted(of_recruits, of_females, "left")


def _columns(
    years: np.ndarray, animals: np.ndarray, survivors: np.ndarray, low: np.ndarray, high: np.ndarray
) -> dict[str, Any]:
    return {
        "year": years,
        "animals": animals,
        "survivors": survivors.astype(int),
        "estimate": survivors / animals,
        "estimate_low": low,
        "estimate_high": high,
    }
