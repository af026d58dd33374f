"""The accounts from one 31 December to the next: who was there, who went and who came.

An animal that comes and goes between two censuses changes neither, and so is in no account.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.demography.columns import calendar_years, days_of_year, equals
from pipeline.demography.lately_lost import is_lately_lost
from pipeline.demography.rate_history import clumping
from pipeline.demography.record import Record

FEMALES = 0
MALES = 1
RECENT_YEARS = 10
_OLDEST = 120  # years
_NEVER = 9999  # the year in which an open spell ends
# The share of the lately lost that are alive, as a beta distribution with a mean of three in four. It was 90 of 103 in
# the Duke Lemur Center's list of 2014, by that of 2019. One institution is little evidence, so it is kept wide.
_UNREPORTED_ALIVE = (3, 1)


class YearlyAccounts(NamedTuple):
    """Counts by year, sex and the age reached in that year. The last age stands for an unknown age."""

    starting: np.ndarray  # in the census before that year
    died: np.ndarray  # of those starting
    left: np.ndarray  # likewise
    arrived: np.ndarray  # and still there at the year's end
    recruits: np.ndarray  # by year alone: born in it, and still there at its end
    offspring: np.ndarray  # by year and dam's age: all young of the starting females


class RestOfYear(NamedTuple):
    """What is left of the year in which the window ends. The defaults are for a window that ends on 31 December."""

    time_share: float = 1
    birth_share: float = 1  # of a year's births
    young_staying: float = 1  # the share of a year's young, there on this day, that are still there at its end
    census_ratio: float = 1  # the usual census over the count on this day of its year


@dataclass(frozen=True)
class CensusAccounts:
    first_year: int
    yearly: YearlyAccounts
    census: np.ndarray  # at the end of each year
    litter_years: np.ndarray
    litter_sizes: np.ndarray
    today: np.ndarray  # by sex and age, at the window's end
    excluded: np.ndarray  # of those, the ones that must not breed, or are males too old to sire
    unreported: np.ndarray  # besides those, the lately lost. The past years count them as still there.
    already_barren_share: float = 0  # see pipeline/demography/exclusions.py
    rest_of_year: RestOfYear = RestOfYear()  # noqa: RUF009 (a tuple cannot be changed)

    @property
    def years(self) -> np.ndarray:
        """The calendar year of each census."""
        return self.first_year + np.arange(len(self.census))

    @property
    def next_year(self) -> int:
        """The year of the first census still to come."""
        return self.first_year + len(self.census)

    @cached_property
    def clumping(self) -> float:
        """The variance of a count of recruits over its mean. Few of a large litter may live to the census."""
        born = self.litter_sizes.sum()
        recruited_share = min(1, self.yearly.recruits.sum() / born) if born else 1
        return 1 + (clumping(self.litter_sizes) - 1) * recruited_share

    @property
    def has_pair(self) -> bool:
        """Whether there may be a male, and a female at most a year older than any dam, that are not excluded."""
        females, males = self.today - self.excluded + self.unreported
        dam_ages = np.flatnonzero(self.yearly.offspring.sum(axis=0))
        oldest_dam = dam_ages[-1] if len(dam_ages) else len(females)
        has_female_of_unknown_age = females[-1] > 0
        has_female = females[: oldest_dam + 2].any() or has_female_of_unknown_age
        return bool(has_female and males.any())

    @property
    def has_recent_additions(self) -> bool:
        """Whether any animal was added in the last ten years, by birth or by arrival."""
        return bool(self.yearly.recruits[-RECENT_YEARS:].any() or self.yearly.arrived[-RECENT_YEARS:].any())

    def unreported_alive(self, runs: int, random: np.random.Generator) -> np.ndarray:
        """For each run, the share of the lately lost that are still there."""
        return random.beta(*_UNREPORTED_ALIVE, runs)

    def through(self, year: int) -> CensusAccounts:
        """The accounts as they stood at the end of an earlier year, with nothing from later years."""
        end = year - self.first_year + 1
        is_earlier_litter = self.litter_years <= year
        return CensusAccounts(
            first_year=self.first_year,
            yearly=YearlyAccounts(*(counts[:end] for counts in self.yearly)),
            census=self.census[:end],
            litter_years=self.litter_years[is_earlier_litter],
            litter_sizes=self.litter_sizes[is_earlier_litter],
            today=self.yearly.starting[end],
            excluded=np.zeros_like(self.today),
            unreported=np.zeros_like(self.today),
        )


class _Spells(NamedTuple):
    """Those that began by the window's end."""

    animal: np.ndarray
    entry_date: np.ndarray
    exit_date: np.ndarray  # NaT where the spell is open or unreported
    entry_year: np.ndarray
    exit_year: np.ndarray
    is_birth: np.ndarray
    is_death: np.ndarray
    is_unreported: np.ndarray

    def are_open_on(self, day: np.datetime64) -> np.ndarray:
        """For each spell, whether the animal is there as that day begins."""
        return (self.entry_date < day) & ~(self.exit_date < day)


class _Animals:
    """Picks out the record's animals by their spells, and counts them by sex and age."""

    def __init__(self, record: Record, spells: _Spells, last_year: int) -> None:
        self._spells = spells
        self._birth_year = calendar_years(record.animals.birth_date)
        is_unsexed = record.members("unknown")
        # The unsexed are female and male by turns.
        self._sex = np.where(is_unsexed, np.cumsum(is_unsexed) % 2, record.members("male"))
        ages_reached = np.minimum(spells.exit_year, last_year) - self._birth_year[spells.animal]
        self._oldest = int(min(np.fmax.reduce(ages_reached, initial=1), _OLDEST))
        self.ages = self._oldest + 2  # from 0 to the oldest, and one more for an unknown age

    def with_spell(self, is_chosen: np.ndarray) -> np.ndarray:
        """For each animal, whether it has one of the chosen spells."""
        has_spell = np.zeros(len(self._sex), bool)
        has_spell[self._spells.animal[is_chosen]] = True
        return has_spell

    def in_census(self, year: int) -> np.ndarray:
        return self.with_spell((self._spells.entry_year <= year) & (self._spells.exit_year > year))

    def count(self, is_counted: np.ndarray, year: int) -> np.ndarray:
        """By sex and the age reached in that year."""
        return self.count_listed(np.flatnonzero(is_counted), year)

    def count_listed(self, animals: np.ndarray, year: int) -> np.ndarray:
        """The same for a list of animals, in which one may appear several times."""
        ages = np.minimum(np.maximum(year - self._birth_year[animals], 0), self._oldest)
        ages[np.isnan(ages)] = self.ages - 1
        cells = self._sex[animals] * self.ages + ages.astype(int)
        return np.bincount(cells, minlength=2 * self.ages).reshape(2, self.ages)


def census_accounts(record: Record, excluded: Collection[str] = (), already_barren_share: float = 0) -> CensusAccounts:
    """`excluded` holds the IDs of the animals that must not breed."""
    tomorrow = record.window_end + timedelta(1)
    spells = _spells_before(record, tomorrow)
    first_entry_year = int(spells.entry_year.min(initial=tomorrow.year))
    first_year = min(max(record.window_start.year, first_entry_year), tomorrow.year)
    years = range(first_year, tomorrow.year)
    animals = _Animals(record, spells, tomorrow.year)

    is_here = animals.with_spell(spells.are_open_on(np.datetime64(tomorrow)) & ~spells.is_unreported)
    cannot_breed = record.animals.animal_id.isin(excluded).to_numpy() | record.is_past_siring
    yearly, census = _yearly_accounts(record, spells, animals, years)
    return CensusAccounts(
        first_year=first_year,
        yearly=yearly,
        census=census,
        litter_years=calendar_years(record.litters.birth_date),
        litter_sizes=record.litters["size"].to_numpy(),
        today=animals.count(is_here, tomorrow.year),
        excluded=animals.count(is_here & cannot_breed, tomorrow.year),
        unreported=animals.count(animals.with_spell(spells.is_unreported), tomorrow.year),
        already_barren_share=already_barren_share,
        rest_of_year=_rest_of_year(spells, tomorrow, years),
    )


def _spells_before(record: Record, tomorrow: date) -> _Spells:
    rows = record.spells
    entry_date = rows.entry_date.to_numpy()
    exit_date = rows.exit_date.to_numpy()
    # Losses that may be only late reports are no trend, so their spells are left open.
    is_unreported = is_lately_lost(record) & (exit_date < np.datetime64(tomorrow))
    exit_date = np.where(is_unreported, np.datetime64("NaT", "D"), exit_date)
    spells = _Spells(
        animal=rows.animal.to_numpy(),
        entry_date=entry_date,
        exit_date=exit_date,
        entry_year=calendar_years(entry_date).astype(np.int16),
        exit_year=np.nan_to_num(calendar_years(exit_date), nan=_NEVER).astype(np.int16),
        is_birth=equals(rows.entry_reason, "birth"),
        is_death=equals(rows.exit_reason, "death"),
        is_unreported=is_unreported,
    )
    has_begun = entry_date < np.datetime64(tomorrow)
    return _Spells(*(values[has_begun] for values in spells))


def _yearly_accounts(
    record: Record, spells: _Spells, animals: _Animals, years: range
) -> tuple[YearlyAccounts, np.ndarray]:
    """The accounts of these years, and the census at the end of each."""
    by_sex_and_age = (len(years), 2, animals.ages)
    accounts = YearlyAccounts(
        starting=np.zeros(by_sex_and_age, int),
        died=np.zeros(by_sex_and_age, int),
        left=np.zeros(by_sex_and_age, int),
        arrived=np.zeros(by_sex_and_age, int),
        recruits=np.zeros(len(years), int),
        offspring=np.zeros((len(years), animals.ages), int),
    )
    census = np.zeros(len(years), int)
    dam_of_birth, year_of_birth = _births_with_known_dam(record)
    at_start = animals.in_census(years.start - 1)
    for index, year in enumerate(years):
        at_end = animals.in_census(year)
        died = animals.with_spell(spells.is_death & (spells.exit_year == year))
        born = animals.with_spell(spells.is_birth & (spells.entry_year == year))
        dams = dam_of_birth[year_of_birth == year]
        accounts.starting[index] = animals.count(at_start, year)
        accounts.died[index] = animals.count(at_start & died, year)
        accounts.left[index] = animals.count(at_start & ~at_end & ~died, year)
        accounts.arrived[index] = animals.count(at_end & ~at_start & ~born, year)
        accounts.recruits[index] = np.count_nonzero(at_end & born)
        accounts.offspring[index] = animals.count_listed(dams[at_start[dams]], year)[FEMALES]
        census[index] = np.count_nonzero(at_end)
        at_start = at_end
    return accounts, census


def _births_with_known_dam(record: Record) -> tuple[np.ndarray, np.ndarray]:
    """The dam and the year of each."""
    credits = record.credits
    has_dam = equals(credits.role_sex, "female") & ~pd.isna(credits.parent.array)
    return credits.parent.array[has_dam].to_numpy(int), credits.year.to_numpy()[has_dam]


def _rest_of_year(spells: _Spells, tomorrow: date, years: range) -> RestOfYear:
    """What usually happens between the day on which the record ends and 31 December, judged from earlier years.

    This matters because a record that ends just after the birth season holds many young that no census will count.
    `tomorrow` is the day after the record ends, and `years` are the calendar years before tomorrow's.
    """
    day_of_year = tomorrow.timetuple().tm_yday
    if day_of_year == 1:
        return RestOfYear()
    time_share = min(1, (date(tomorrow.year + 1, 1, 1) - tomorrow).days / 365)
    birth_days = days_of_year(spells.entry_date[spells.is_birth])
    birth_share = (birth_days >= day_of_year).mean() if len(birth_days) else time_share

    # Every count starts from 1, so that no ratio divides by 0.
    young_on_day = 1
    young_staying = 1
    census_ratios = []
    for year in years[-RECENT_YEARS:]:
        new_year = np.datetime64(date(year, 1, 1))
        is_here_on_day = spells.are_open_on(new_year + np.timedelta64(day_of_year - 1, "D"))
        is_here_at_year_end = spells.are_open_on(np.datetime64(date(year + 1, 1, 1)))
        is_young = is_here_on_day & spells.is_birth & (spells.entry_date >= new_year)
        young_on_day += is_young.sum()
        young_staying += (is_young & is_here_at_year_end).sum()
        census_ratios.append((1 + is_here_at_year_end.sum()) / (1 + is_here_on_day.sum()))
    census_ratio = float(np.median(census_ratios)) if census_ratios else 1
    return RestOfYear(time_share, birth_share, young_staying / young_on_day, census_ratio)
