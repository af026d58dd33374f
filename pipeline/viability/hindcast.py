"""Test the simulator against the past: fit up to a cut-off, then project with the moves that really happened."""

from collections import Counter
from dataclasses import replace
from datetime import date
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pipeline.demography.fitting import fit
from pipeline.demography.infants import infant_survival
from pipeline.demography.record import Record
from pipeline.demography.yearly_variation import environmental_variance
from pipeline.errors import CannotEstimate
from pipeline.viability.kernel_inputs.assembly import set_up
from pipeline.viability.life_cycle import LifeCycle
from pipeline.viability.projection import MOST_ANIMAL_YEARS
from pipeline.viability.scenario import Scenario
from pipeline.viability.scenario_keys.value_types import Move
from pipeline.viability.simulation import run
from pipeline.viability.studbook_cycle import StudbookTables, annual_rates, from_studbook, sexes_and_ages

YEARS = 10
_MIN_ANIMALS = 10
_SEXES: dict[int, Literal["female", "male"] | None] = {0: "female", 1: "male", -1: None}


class _Stays(NamedTuple):
    """Each of the record's spells in the population, by calendar year."""

    animal: np.ndarray  # its position among the record's animals
    entry_year: np.ndarray
    exit_year: np.ndarray  # NaN if it is still there
    begins_with_birth: np.ndarray
    ends_with_death: np.ndarray
    animal_count: int

    @classmethod
    def of(cls, record: Record) -> _Stays:
        spells = record.spells
        return cls(
            animal=spells.animal.to_numpy(),
            entry_year=spells.entry_date.dt.year.to_numpy(),
            exit_year=spells.exit_date.dt.year.to_numpy(float),
            begins_with_birth=(spells.entry_reason == "birth").to_numpy(),
            ends_with_death=(spells.exit_reason == "death").to_numpy(),
            animal_count=len(record.animals),
        )

    def present(self, year: int) -> np.ndarray:
        """For each animal, whether it is in the population at the end of this year."""
        covers_the_day = (self.entry_year <= year) & ~(self.exit_year <= year)
        return np.bincount(self.animal[covers_the_day], minlength=self.animal_count) > 0

    def exports_and_imports(self, year: int) -> tuple[np.ndarray, np.ndarray]:
        """For each animal, whether it left, and whether it came. One that did both within the year did neither."""
        was_here = self.present(year - 1)
        was_here[self.animal[self.begins_with_birth & (self.entry_year == year)]] = True
        stayed = self.present(year)
        stayed[self.animal[self.ends_with_death & (self.exit_year == year) & was_here[self.animal]]] = True
        return was_here & ~stayed, stayed & ~was_here


def hindcast(record: Record) -> pd.DataFrame:
    """The table hindcast: each year's real census, beside the 5th, 50th and 95th percentiles of the projection.

    The cut-off is ten years before the last census that had ten animals. Where the record is too short or too small,
    the table has one row, with the reason.
    """
    census = record.census.groupby("year").animals.sum()
    cut_off = None
    try:
        if not (census >= _MIN_ANIMALS).any():
            raise CannotEstimate(f"no census had {_MIN_ANIMALS} animals")
        cut_off = int(census.index[census >= _MIN_ANIMALS].max()) - YEARS
        if cut_off < record.window_start.year + YEARS or not census.get(cut_off, 0):
            raise CannotEstimate(
                f"it needs {YEARS} years to estimate the rates and {YEARS} more to test them, with living animals "
                "in between"
            )
        tested = census.loc[cut_off : cut_off + YEARS]
        return _comparison(tested, _projected_sizes(record, cut_off, tested))
    except CannotEstimate as reason:
        return pd.DataFrame([{"year": cut_off, "reason": str(reason)}])


def _projected_sizes(record: Record, cut_off: int, census: pd.Series) -> np.ndarray:
    """By run and year from the cut-off."""
    years = len(census) - 1
    ceiling = 20 * int(census.max())  # this is no real ceiling; it only limits an extreme draw of the rates
    if record.settings.runs * years * ceiling > MOST_ANIMAL_YEARS:
        raise CannotEstimate("the population is too large to hindcast in a run")
    stays = _Stays.of(record)
    cycle = _cycle_at(record, cut_off, stays.present(cut_off))
    scenario = Scenario(years=years, ceiling=ceiling, uncertain_rates=len(cycle.px) > 1)
    usual_age = int(np.median(set_up(cycle, scenario).setup.known_ages))
    simulation = set_up(cycle, scenario.changed(_real_moves(record, stays, cut_off, years, usual_age)))
    # Only sizes are compared, so no genes are followed. And as in a real census, animals of one sex still count.
    setup = simulation.setup._replace(alleles=0, pedigree=simulation.setup.pedigree[:0], last_rescue_year=years + 1)
    return run(replace(simulation, setup=setup), record.settings.runs, record.settings.seed).sizes[:, :, 0]


def _cycle_at(record: Record, cut_off: int, is_living: np.ndarray) -> LifeCycle:
    """The animals and rates as they were known at the end of that year, with no pedigree."""
    past = record.during(record.window_start.year, cut_off).yearly()
    today = date(cut_off, 12, 31)
    tables = StudbookTables(
        animal=record.animals.assign(status=np.where(is_living, "living", "")),
        annual_rate=annual_rates(fit(past, replicates=200, cohorts=["all"])),
        litter=past.litters,
        environmental_variance=environmental_variance(past),
        rate_level=pd.DataFrame(),
        infant_survival=infant_survival(past),
        sire_concentration=pd.DataFrame(),
    )
    cycle = from_studbook(tables, today, (past.window_start, today), record.settings.sliding_years)
    return replace(cycle, animals=None)


def _real_moves(record: Record, stays: _Stays, cut_off: int, years: int, usual_age: int) -> dict[str, list[Move]]:
    """Each year's net exports and imports, as a scenario's keys. An import of unknown age is given `usual_age`."""
    removals = []
    supplements = []
    for step in range(1, years + 1):
        exported, imported = stays.exports_and_imports(cut_off + step)
        sexes, ages = sexes_and_ages(record.animals, date(cut_off + step, 12, 31))
        removals += _grouped(sexes[exported], ages[exported], step, unknown_age=None)
        supplements += _grouped(sexes[imported], ages[imported], step, unknown_age=usual_age)
    return {"removals": removals, "supplements": supplements}


def _grouped(sexes: np.ndarray, ages: np.ndarray, year: int, unknown_age: int | None) -> list[Move]:
    return [
        Move(animals=animals, sex=_SEXES[sex], age=age if age >= 0 else unknown_age, first_year=year)
        for (sex, age), animals in Counter(zip(sexes, ages, strict=True)).items()
    ]


def _comparison(census: pd.Series, sizes: np.ndarray) -> pd.DataFrame:
    low, median, high = np.percentile(sizes, (5, 50, 95), axis=0)
    table = pd.DataFrame(
        {"year": census.index, "census": census.to_numpy(), "size_p05": low, "size_p50": median, "size_p95": high}
    )
    is_inside = table.census.between(low, high).astype("boolean")
    return table.assign(is_inside=is_inside.mask(table.year == census.index[0]))  # the first year is no test
