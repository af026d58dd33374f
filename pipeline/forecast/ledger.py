"""The accounts from one 31 December to the next: who was there, who went and who came.

An animal that comes and goes between two censuses changes neither, and so is in no account.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from pipeline.demography.lately_lost import lately_lost
from pipeline.demography.rate_history import clumping
from pipeline.demography.record import Record

_OLDEST = 120
# The share of the lately lost that are alive, as a beta distribution with a mean of three in four. It was 90 of 103 in
# the Duke Lemur Center's list of 2014, by that of 2019. One institution is little evidence, so it is kept wide.
_UNREPORTED_ALIVE = (3, 1)


@dataclass(frozen=True)
class Ledger:
    """Counts run by year, sex (females first) and the age reached in that year. The last age stands for unknown."""

    first_year: int
    starting: np.ndarray  # at the census before. It has one more year than the others.
    died: np.ndarray
    left: np.ndarray
    arrived: np.ndarray
    recruits: np.ndarray  # (year): born in it, and still there at its end
    offspring: np.ndarray  # (year, dam's age)
    litters: pd.DataFrame
    today: np.ndarray  # (sex, age)
    excluded: np.ndarray  # of those, the ones that must not breed, or are males too old to sire
    unreported: np.ndarray  # besides those, the lately lost. The past years count them as still there.
    already_barren_share: float = 0  # see pipeline/demography/exclusions.py
    year_left: float = 1  # the share of this year still to come
    births_left: float = 1  # and the share of a year's births
    young_staying: float = 1  # the share of a year's young, there on this day, that are still there at its end
    season: float = 1  # the usual census over the count on this day of its year

    @property
    def clumping(self) -> float:
        """The variance of a count of recruits over its mean. Few of a large litter may live to the census."""
        born = self.litters["size"].sum()
        recruited_share = min(1, self.recruits.sum() / born) if born else 1
        return 1 + (clumping(self.litters["size"]) - 1) * recruited_share

    @property
    def census(self) -> pd.Series:
        totals = self.starting[1:].sum(axis=(1, 2))
        return pd.Series(totals, self.first_year + np.arange(len(totals)))

    @property
    def has_pair(self) -> bool:
        """Whether there may be a male, and a female no older than any that has bred, that are not excluded."""
        females, males = self.today - self.excluded + self.unreported
        dam_ages = np.flatnonzero(self.offspring.sum(axis=0))
        if len(dam_ages):
            females = np.append(females[: dam_ages[-1] + 2], females[-1])
        return bool(females.any() and males.any())

    @property
    def is_dwindling(self) -> bool:
        """Whether no animal has been added in the last ten years, by birth or by arrival."""
        return not (self.recruits[-10:].any() or self.arrived[-10:].any())

    def unreported_alive(self, runs: int, random: np.random.Generator) -> np.ndarray:
        """For each run, the share of the lately lost that are still there."""
        return random.beta(*_UNREPORTED_ALIVE, runs)

    def through(self, year: int) -> "Ledger":
        """As it stood at the end of that year, knowing nothing later."""
        end = year - self.first_year + 1
        earlier = {name: getattr(self, name)[:end] for name in ("died", "left", "arrived", "recruits", "offspring")}
        starting = self.starting[: end + 1]
        litters = self.litters[self.litters.birth_date.dt.year <= year]
        none = np.zeros_like(self.today)
        return Ledger(
            self.first_year, starting, **earlier, litters=litters, today=starting[-1], excluded=none, unreported=none
        )


def ledger(record: Record, excluded: Collection[str] = (), already_barren_share: float = 0) -> Ledger:
    """`excluded` holds the IDs of the animals that must not breed."""
    tomorrow = record.window_end + timedelta(1)
    spells = record.spells[record.spells.entry_date < pd.Timestamp(tomorrow)]
    # Losses that may be only late reports are no trend, so their spells are left open.
    is_unreported = spells.index.isin(lately_lost(record).index) & (spells.exit_date < pd.Timestamp(tomorrow))
    spells = spells.assign(exit_date=spells.exit_date.mask(is_unreported))
    first_year = int(max(record.window_start.year, min([tomorrow.year, *spells.entry_date.dt.year.unique()])))
    first_year = min(first_year, tomorrow.year)
    years, animal = tomorrow.year - first_year, spells.animal.to_numpy()
    entry, leaving = spells.entry_date.dt.year.to_numpy(), spells.exit_date.dt.year.fillna(9999).to_numpy(int)
    born = record.animals.birth_date.dt.year.to_numpy(float)
    # The unsexed take turns, which makes half of them female.
    sex = np.where(record.members("unknown"), np.cumsum(record.members("unknown")) % 2, record.members("male"))
    oldest = int(np.nanmax(np.append(np.minimum(leaving, tomorrow.year) - born[animal], 1)).clip(max=_OLDEST))

    def count(animals: np.ndarray, year: int) -> np.ndarray:
        ages = np.nan_to_num((year - born[animals]).clip(0, oldest), nan=oldest + 1).astype(int)
        return np.bincount(sex[animals] * (oldest + 2) + ages, minlength=2 * (oldest + 2)).reshape(2, -1)

    def flags(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(animal[chosen], minlength=len(born)) > 0

    is_birth, is_death = (spells.entry_reason == "birth").to_numpy(), (spells.exit_reason == "death").to_numpy()
    dams = record.credits[record.credits.role_sex == "female"].dropna(subset="parent").astype({"parent": int})
    parents, bred_in = dams.parent.to_numpy(), dams.year.to_numpy()
    starting, died, left, arrived = np.zeros((4, years + 1, 2, oldest + 2), int)
    recruits, offspring = np.zeros(years, int), np.zeros((years, oldest + 2), int)
    for index, year in enumerate(range(first_year, tomorrow.year + 1)):
        before, after = flags((entry < year) & (leaving >= year)), flags((entry <= year) & (leaving > year))
        starting[index] = count(before, year)
        if index < years:
            dead, newborn = flags(is_death & (leaving == year)), flags(is_birth & (entry == year))
            died[index], left[index] = count(before & dead, year), count(before & ~after & ~dead, year)
            arrived[index], recruits[index] = count(after & ~before & ~newborn, year), (after & newborn).sum()
            mothers = parents[bred_in == year]
            offspring[index] = count(mothers[before[mothers]], year)[0]

    is_here = flags((~(spells.exit_date < pd.Timestamp(tomorrow)) & ~is_unreported).to_numpy())
    cannot_breed = record.animals.animal_id.isin(excluded).to_numpy() | record.is_past_siring
    year_left = min(1, (date(tomorrow.year + 1, 1, 1) - tomorrow).days / 365)
    seasons = spells.entry_date[is_birth].dt.dayofyear
    births_left = (seasons >= tomorrow.timetuple().tm_yday).mean() if len(seasons) else year_left
    young_staying, season = _to_year_end(spells, tomorrow, first_year) if tomorrow.timetuple().tm_yday > 1 else (1, 1)
    return Ledger(
        first_year=first_year,
        starting=starting,
        died=died[:-1],
        left=left[:-1],
        arrived=arrived[:-1],
        recruits=recruits,
        offspring=offspring,
        litters=record.litters,
        today=count(is_here, tomorrow.year),
        excluded=count(is_here & cannot_breed, tomorrow.year),
        unreported=count(flags(is_unreported.to_numpy()), tomorrow.year),
        already_barren_share=already_barren_share,
        year_left=year_left,
        births_left=births_left,
        young_staying=young_staying,
        season=season,
    )


def _to_year_end(spells: pd.DataFrame, tomorrow: date, first_year: int) -> tuple[float, float]:
    """A record that ends just after the birth season holds many young that no census will count."""
    entry, leaving = spells.entry_date.to_numpy(), spells.exit_date.to_numpy()
    is_birth = (spells.entry_reason == "birth").to_numpy()
    young, ratios = np.zeros(2), []
    for year in range(max(first_year, tomorrow.year - 10), tomorrow.year):
        start, end = np.datetime64(f"{year}-01-01"), np.datetime64(f"{year + 1}-01-01")
        day = start + tomorrow.timetuple().tm_yday - 1
        then, later = ((entry < limit) & ~(leaving < limit) for limit in (day, end))
        newborn = then & is_birth & (entry >= start)
        young += (newborn & later).sum(), newborn.sum()
        ratios.append((1 + later.sum()) / (1 + then.sum()))
    return (young[0] + 1) / (young[1] + 1), float(np.median(ratios or [1]))
