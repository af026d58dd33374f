"""One population's record, as the SQL marts prepared it for the estimators."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, wraps
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.demography.columns import calendar_years, chosen_rows, days_until, equals
from pipeline.demography.kaplan_meier import Lives
from pipeline.errors import CannotEstimate
from pipeline.settings import Settings

SEXES = ("female", "male")
COHORTS = {"all": ("wild", "captive", "unknown"), "founder": ("wild",), "captive_born": ("captive",)}  # their origins
NOBODY_AT_RISK = "no animal of known age was in the population during the analysis window"
_SIRING_MARGIN = 1.25  # males often breed later in life than a record of few sires shows

Tables = dict[str, pd.DataFrame]


def once_per_record[Function: Callable[..., Any]](function: Function) -> Function:
    """Keep the function's result with the record that is its first argument.

    The result must not depend on the settings, and must not be changed by those who receive it.
    """

    @wraps(function)
    def cached(record: Record, *arguments: Any) -> Any:
        key = (function.__module__, function.__name__, *arguments)
        if key not in record._results:
            record._results[key] = function(record, *arguments)
        return record._results[key]

    return cast(Function, cached)


class TimeAtRisk(NamedTuple):
    """An entry for each animal, age class and calendar year."""

    animal: np.ndarray
    age: np.ndarray
    year: np.ndarray
    years: np.ndarray  # the time that the animal spent there

    def where(self, chosen: np.ndarray) -> TimeAtRisk:
        return TimeAtRisk(*chosen_rows(self, chosen))


@dataclass(frozen=True)
class Record:
    """In every frame, `animal` and `parent` are positions in `animals`. See sql/marts/ for each one's grain."""

    population: str
    settings: Settings
    current_through: date
    window_start: date
    window_end: date
    animals: pd.DataFrame
    spells: pd.DataFrame
    intervals: pd.DataFrame  # risk_interval
    exposure: pd.DataFrame  # time_at_risk
    births: pd.DataFrame
    credits: pd.DataFrame  # birth_credit
    litters: pd.DataFrame
    birth_intervals: pd.DataFrame
    standing: pd.DataFrame  # standing_animal
    census: pd.DataFrame  # census_by_origin
    findings: pd.DataFrame
    finding_codes: frozenset[str]
    is_date_inferred: bool

    @cached_property
    def _results(self) -> dict[tuple, Any]:
        return {}

    @property
    def class_years(self) -> float:
        """The width of an age class."""
        return self.settings.class_months / 12

    def age_class(self, days: Any) -> np.ndarray:
        return np.floor(np.asarray(days, float) / (YEAR_DAYS * self.class_years)).astype(int)

    @property
    def whole_years(self) -> range:
        """The calendar years that lie wholly inside the window."""
        day_before = self.window_start - timedelta(1)
        day_after = self.window_end + timedelta(1)
        return range(day_before.year + 1, day_after.year)

    def random(self, purpose: str) -> np.random.Generator:
        """A separate stream for each purpose, so that adding an analysis changes no other."""
        return np.random.default_rng([self.settings.seed, zlib.crc32(purpose.encode())])

    def has_finding(self, *codes: str) -> bool:
        return not self.finding_codes.isdisjoint(codes)

    def require_deaths(self) -> None:
        """Raise unless the record holds both the dead and the living, as every estimate of survival needs."""
        if self.has_finding("no_deaths", "only_living"):
            raise CannotEstimate("the dead are missing from the record, so survival is unknown")
        if self.has_finding("only_dead"):
            raise CannotEstimate("the living are missing from the record, so survival is unknown")

    @property
    def lacks_deaths(self) -> bool:
        """Whether some deaths are missing, which makes survival and λ too high."""
        return self.has_finding("no_deaths", "only_living", "many_undated_deaths", "deathless_years")

    def members(self, sex: str, cohort: str = "all") -> np.ndarray:
        """For each animal, whether it is of this sex and cohort."""
        return equals(self.animals.sex, sex) & self.in_cohort(cohort)

    @once_per_record
    def in_cohort(self, cohort: str) -> np.ndarray:
        """For each animal, whether it is of this cohort."""
        return np.any([equals(self.animals.origin, origin) for origin in COHORTS[cohort]], axis=0)

    def sex_weights(self, sex: str) -> np.ndarray:
        """How much each animal counts in this sex's life table: 1, 0, or a half if it is unsexed.

        Most unsexed animals are dead newborns, so leaving them out would hide first-year mortality.
        """
        return self.members(sex) + 0.5 * self.members("unknown")

    @property
    @once_per_record
    def lives(self) -> pd.DataFrame:
        """Every animal's risk intervals, with the columns of kaplan_meier.Lives."""
        birth_day = self.intervals.birth_day.to_numpy()
        columns = {
            "animal": self.intervals.animal.to_numpy(),
            "entry": (self.intervals.entry_day.to_numpy() - birth_day).astype(float),
            "exit": self.intervals.exit_day.to_numpy() - birth_day,
            "died": self.intervals.died.to_numpy(),
            "birth_day": birth_day,
        }
        return pd.DataFrame(columns, copy=False)

    def lives_of(self, is_member: np.ndarray) -> Lives:
        """The risk intervals of the animals for which `is_member` is true."""
        lives = Lives.of(self.lives)
        return lives.where(is_member[lives.animal])

    def time_at_risk(self, is_member: np.ndarray, first_class: float = 0, last_class: float = np.inf) -> TimeAtRisk:
        """That of the animals for which `is_member` is true, in these age classes. Empty if either limit is NaN."""
        time = TimeAtRisk(*(self.exposure[name].to_numpy() for name in TimeAtRisk._fields))
        return time.where(is_member[time.animal] & (time.age >= first_class) & (time.age <= last_class))

    @once_per_record
    def parents(self, sex: str, *credits: str) -> pd.DataFrame:
        """The births to parents of this sex and of known age, with these kinds of credit (see birth_credit.sql)."""
        rows = self.credits
        has_credit = np.any([equals(rows.credit, credit) for credit in credits], axis=0)
        chosen = equals(rows.role_sex, sex) & has_credit & ~pd.isna(rows.parent_age_days.array)
        types = {"animal": int, "year": int, "parent": int, "age": int, "parent_age_days": float}
        columns = {name: rows[name].array[chosen].to_numpy(dtype) for name, dtype in types.items()}
        return pd.DataFrame(columns, copy=False)

    @property
    @once_per_record
    def is_past_siring(self) -> np.ndarray:
        """For each animal, whether it is a male well past the age of any parent of either sex in the window."""
        parent_ages = self.credits.parent_age_days.to_numpy(float, na_value=np.nan)
        parent_ages = parent_ages[~equals(self.credits.credit, "spread")]
        oldest_parent = np.fmax.reduce(parent_ages, initial=np.nan)
        ages = days_until(self.current_through, self.animals.birth_date)
        return self.members("male") & (ages > _SIRING_MARGIN * oldest_parent + YEAR_DAYS)

    @property
    @once_per_record
    def census_totals(self) -> pd.Series:
        """The number of animals on each 31 December, by year."""
        return self.census.animals.groupby(self.census.year).sum()

    def with_settings(self, settings: Settings) -> Record:
        """The same record with other settings. The two share the results of once_per_record."""
        record = replace(self, settings=settings)
        vars(record)["_results"] = self._results
        return record

    def during(self, first_year: int, last_year: int) -> Record:
        """The record's time at risk, births and litters within these calendar years."""
        first_day = date(first_year, 1, 1)
        last_day = date(last_year, 12, 31)

        def is_within(years: np.ndarray) -> np.ndarray:
            return (years >= first_year) & (years <= last_year)

        return replace(
            self,
            window_start=max(self.window_start, first_day),
            window_end=min(self.window_end, last_day),
            intervals=_clipped(self.intervals, day_number(first_day), day_number(last_day) + 1),
            exposure=self.exposure[is_within(self.exposure.year.to_numpy())],
            credits=self.credits[is_within(self.credits.year.to_numpy())],
            litters=self.litters[is_within(calendar_years(self.litters.birth_date))],
        )

    def yearly(self) -> Record:
        """The same record in age classes of one year."""
        classes_per_year = 12 // self.settings.class_months
        if classes_per_year == 1:
            return self
        return replace(
            self,
            settings=self.settings.model_copy(update={"class_months": 12}),
            exposure=self.exposure.assign(age=self.exposure.age // classes_per_year),
            credits=self.credits.assign(age=self.credits.age // classes_per_year),
        )


def _clipped(intervals: pd.DataFrame, start_day: int, end_day: int) -> pd.DataFrame:
    """The parts of the risk intervals from `start_day` up to, but not including, `end_day`."""
    columns = {name: values.to_numpy() for name, values in intervals.items()}
    died = columns["died"] & (columns["exit_day"] >= start_day) & (columns["exit_day"] < end_day)
    entry_day = np.maximum(columns["entry_day"], start_day)
    exit_day = np.minimum(columns["exit_day"], end_day)
    exit_day[died & (exit_day == entry_day)] += 0.5  # a death on the day of entry gets half a day at risk
    columns |= {"entry_day": entry_day, "exit_day": exit_day, "died": died}
    has_time = exit_day > entry_day
    return pd.DataFrame({name: values[has_time] for name, values in columns.items()}, copy=False)


def day_number(day: date) -> int:
    """The days since 1 January 1970, as the risk intervals count them."""
    return (day - date(1970, 1, 1)).days


def attempt(estimate: Callable[..., dict[str, Any]], *arguments: Any, **keys: Any) -> dict[str, Any]:
    """One row of a result table: its keys, and either the figures or the reason that there are none."""
    try:
        return keys | estimate(*arguments)
    except CannotEstimate as reason:
        return keys | {"reason": str(reason)}
