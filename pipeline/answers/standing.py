"""Where a population stands, and the verdict that follows. Every answer reads these same facts, so they agree."""

from collections.abc import Set
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.demography.growth import MATERIAL_GAIN
from pipeline.demography.lately_lost import lately_lost, missing_from_census
from pipeline.demography.record import SEXES, Record
from pipeline.demography.setbacks import last_birth_before_pause, sudden_deaths
from pipeline.wording import is_known, percent

_MATERIAL_SHARE = 0.1  # of births, of adults or of a census
_CENSUS_YEARS = 10
_CLEAR_FALL = 0.2  # of the census
_CLEAR_FALL_ANIMALS = 4
_MANY_BIRTHS_LOST = 0.25
_NEAR_TARGET = 0.15


class CensusChange(NamedTuple):
    """From the census of ten years ago to the last one."""

    first_year: int
    last_year: int
    first: int
    last: int
    arrivals: int
    departures: int  # with the losses
    unreported: int  # of those departures, the animals lost so lately that they may still be there

    @property
    def births_less_deaths(self) -> int:
        return self.last - self.first - self.arrivals + self.departures

    @property
    def net_departures(self) -> int:
        return self.departures - self.unreported - self.arrivals

    @property
    def is_decline(self) -> bool:
        """Whether the census fell clearly, by more than its departures explain."""
        fall = self.first - self.last - self.unreported - max(0, self.net_departures)
        return fall >= max(_CLEAR_FALL * self.first, _CLEAR_FALL_ANIMALS)


@dataclass(frozen=True)
class Standing:
    record: Record
    long_run: pd.Series  # the headline row of growth
    recent: pd.Series  # the last row of growth_trend
    rates_through: date  # the window's end, or the 31 December before it; see pipeline/demography/seasons.py
    excluded: Set[str] = frozenset()  # IDs
    births_lost_share: float = 0  # of the young that the living females could still have, through exclusions
    doomed_young: int = 0  # living, but expected to die within months, where they are many

    @cached_property
    def living(self) -> pd.DataFrame:
        return self.record.animals[self.record.animals.status == "living"]

    @property
    def size(self) -> int:
        return len(self.living) - self.doomed_young

    @property
    def has_both_sexes(self) -> bool:
        return len(self.living) > 1 and not any((self.living.sex == sex).all() for sex in SEXES)

    @cached_property
    def why_it_cannot_breed(self) -> str | None:
        if not self.has_both_sexes:
            return "It cannot breed without both sexes"
        pool = self.living[~self.living.animal_id.isin(self.excluded)]
        if pool.empty:
            return "Every living animal is excluded from breeding"
        for sex, other in (SEXES, SEXES[::-1]):
            if (pool.sex == other).all():
                return f"Every living {sex} is excluded from breeding"
        # Only a record long enough to show the end of breeding can say who is past it.
        if not is_known(self.long_run.growth_rate) or self.is_lower_bound:
            return None
        if self._are_past_breeding(pool[pool.sex != "male"]):
            which = "female that is not excluded" if len(pool) < len(self.living) else "living female"
            return f"Every {which} is older than any that has bred"
        if self.record.is_past_siring[pool.index[pool.sex != "female"]].all():
            which = "male that is not excluded" if len(pool) < len(self.living) else "living male"
            return f"Every {which} is older than any animal that has bred"
        return None

    def _are_past_breeding(self, females: pd.DataFrame) -> bool:
        oldest_dam = self.record.parents("female", "credited", "first_record").parent_age_days.max()
        ages = (pd.Timestamp(self.record.current_through) - females.birth_date).dt.days
        return bool((ages > oldest_dam + YEAR_DAYS).all())

    @property
    def has_many_excluded(self) -> bool:
        """So many breeding females are newly excluded that the past rates no longer describe the population."""
        return self.births_lost_share > _MANY_BIRTHS_LOST

    @cached_property
    def setbacks(self) -> dict[str, str]:
        """What has changed too lately to show in the rates, as cautions' codes and messages."""
        found = {}
        if self.has_many_excluded:
            share = percent(self.births_lost_share)
            found["many_excluded"] = f"Exclusions take away {share} of the young that today's females could have"
        if deaths := sudden_deaths(self.record):
            found["sudden_deaths"] = (
                f"{deaths:,} animals of the last census have died since, which is far more than the recent rates allow"
            )
        last_birth = last_birth_before_pause(self.record)
        if last_birth is not None and not self.has_stopped_breeding:
            found["births_paused"] = f"No young have been born since {last_birth.year}"
        return found

    @property
    def is_lower_bound(self) -> bool:
        return bool(self.long_run.unseen_gain > MATERIAL_GAIN)

    @property
    def has_recent(self) -> bool:
        return is_known(self.recent.last_year)

    @property
    def recent_years(self) -> str:
        return f"{self.recent.first_year:.0f} to {self.recent.last_year:.0f}"

    @cached_property
    def has_stopped_breeding(self) -> bool:
        """It bred once, and has not since the recent years began."""
        if not self.has_recent or not is_known(self.long_run.growth_rate):
            return False
        return not self.is_restarted and not (self.record.credits.year >= self.recent.first_year).any()

    @cached_property
    def is_restarted(self) -> bool:
        """It died out lately, and its new animals have not yet bred."""
        census = self.record.census.groupby("year").animals.sum()
        gap = census.index[census == 0].max()
        return bool(gap >= self.recent.first_year) and not (self.record.credits.year > gap).any()

    @cached_property
    def too_high(self) -> dict[str, str]:
        """Why λ is too high, as a caution's code and cause. Empty where nothing says that it is."""
        if self.record.lacks_deaths:
            return {"deaths_missing": "deaths are missing or undated"}
        if self.record.has_finding("many_damless_births"):
            return {"dams_missing": "many births have no dam, and may be arrivals"}
        births = self.record.credits[self.record.credits.role_sex == "female"]
        recent = births[~(births.year < self.recent.first_year)]
        is_named = (self.record.animals.dam_kind == "named").to_numpy()[recent.animal]
        unplaced_share = ((recent.credit == "spread") & is_named).mean()
        if unplaced_share > _MATERIAL_SHARE or self.record.has_finding("many_unplaced_births"):
            return {"dams_missing": "many births are to dams of unknown age or with no record"}
        return {}

    @cached_property
    def is_too_low(self) -> bool:
        """Many adults are unsexed. Each counts as half a female, but those that breed get sexed."""
        record, time = self.record, self.record.exposure
        is_adult = time.age.to_numpy() >= record.parents("female", "credited").age.min()
        females, unsexed = (
            time.years.to_numpy() @ (is_adult & record.members(sex)[time.animal]) for sex in ("female", "unknown")
        )
        return bool(unsexed / 2 > _MATERIAL_SHARE * females)

    @property
    def dated(self) -> dict[str, str]:
        """A caution, where the window closes long before the record."""
        end, today = self.record.window_end, self.record.current_through
        message = f"The rates end in {end.year}, as set, but the record runs to {today.year}"
        return {"window_closed": message} if (today - end).days > 2 * YEAR_DAYS else {}

    @cached_property
    def lately_lost(self) -> int:
        return len(lately_lost(self.record))

    @cached_property
    def census_change(self) -> CensusChange | None:
        """None where there are not two censuses that can be compared."""
        record = self.record
        census = record.census.groupby("year")[["animals", "imports", "exports"]].sum()
        census = census.loc[record.window_start.year - 1 :].tail(_CENSUS_YEARS + 1)
        if len(census) < 2 or not census.animals.any() or record.has_finding("only_living", "only_dead"):
            return None
        return CensusChange(
            first_year=census.index[0],
            last_year=census.index[-1],
            first=census.animals.iloc[0],
            last=census.animals.iloc[-1],
            arrivals=census.imports.iloc[1:].sum(),
            departures=census.exports.iloc[1:].sum(),
            unreported=missing_from_census(record).animals.to_numpy().max(initial=0),
        )

    @property
    def is_last_census_incomplete(self) -> bool:
        change = self.census_change
        return change is not None and change.unreported > _MATERIAL_SHARE * change.last

    @property
    def has_census_fallen(self) -> bool:
        return self.census_change is not None and self.census_change.is_decline

    @property
    def has_stayed_at_target(self) -> bool:
        """Whether every census of the last ten years was near the target size."""
        target, change = self.record.settings.target_size, self.census_change
        if not target or change is None or change.last_year - change.first_year < _CENSUS_YEARS:
            return False
        sizes = self.record.census.groupby("year").animals.sum().loc[change.first_year :]
        return bool(((sizes / target - 1).abs() <= _NEAR_TARGET).all())

    @property
    def aims_lower(self) -> bool:
        """Whether the keeper wants fewer animals than there are."""
        target = self.record.settings.target_size
        return target is not None and target < self.size

    @cached_property
    def verdict(self) -> str:
        """What the animals and the census show comes first, and then λ."""
        if self.record.has_finding("only_dead"):
            return "cannot tell"
        if not self.has_both_sexes:
            return "one sex left" if len(self.living) else "none living"
        if self.why_it_cannot_breed or self.has_stopped_breeding:
            return "declining"
        if self.is_restarted:
            return "cannot tell"
        if self.has_census_fallen:
            return "declining"
        if self._rates_show_decline:
            return "cannot tell" if self.is_too_low else "declining"
        if self._rates_show_growth and not (self.too_high or self.setbacks or self.has_more_deaths):
            return "growing"
        return "cannot tell"

    @property
    def has_more_deaths(self) -> bool:
        """Whether deaths outnumbered births over the last ten years."""
        return self.census_change is not None and self.census_change.births_less_deaths < 0

    @property
    def _latest_rate(self) -> float:
        return self.recent.growth_rate if self.has_recent else self.long_run.growth_rate

    @property
    def _rates_show_decline(self) -> bool:
        """The recent years have the last word where they are clear. Otherwise the long run must be, and they agree."""
        gain = self.long_run.unseen_gain if self.is_lower_bound else 0
        declined = self.long_run.growth_rate_high + gain < 1
        return self.recent.growth_rate_high + gain < 1 or (declined and not self._latest_rate >= 1)

    @property
    def _rates_show_growth(self) -> bool:
        grew = self.long_run.growth_rate_low > 1
        return self.recent.growth_rate_low > 1 or (grew and self._latest_rate >= 1)
