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
from pipeline.viability.projection import MOST_ANIMAL_YEARS
from pipeline.viability.scenario import Scenario
from pipeline.viability.scenario_parts import Move
from pipeline.viability.setting_up import set_up
from pipeline.viability.simulation import run
from pipeline.viability.studbook_cycle import StudbookTables, annual_rates, from_studbook, sexes_and_ages

YEARS = 10
_MIN_ANIMALS = 10
_SEXES: dict[int, Literal["female", "male"] | None] = {0: "female", 1: "male", -1: None}


class _Stays(NamedTuple):
    animal: np.ndarray
    entry_year: np.ndarray
    exit_year: np.ndarray  # NaN if it is still there
    animals: int

    def present(self, year: int) -> np.ndarray:
        return (
            np.bincount(self.animal[(self.entry_year <= year) & ~(self.exit_year <= year)], minlength=self.animals) > 0
        )


def hindcast(record: Record) -> pd.DataFrame:
    """The cut-off is ten years before the last census that had ten animals."""
    census, cut_off = record.census.groupby("year").animals.sum(), None
    try:
        if not (census >= _MIN_ANIMALS).any():
            raise CannotEstimate(f"no census had {_MIN_ANIMALS} animals")
        cut_off = int(census.index[census >= _MIN_ANIMALS].max()) - YEARS
        if cut_off < record.window_start.year + YEARS or not census.get(cut_off, 0):
            raise CannotEstimate(f"it needs {YEARS} years to fit and {YEARS} to test, with animals at the cut-off")
        return _project(record, cut_off, census.loc[cut_off : cut_off + YEARS])
    except CannotEstimate as reason:
        return pd.DataFrame([{"year": cut_off, "reason": str(reason)}])


def _project(record: Record, cut_off: int, census: pd.Series) -> pd.DataFrame:
    years, ceiling = len(census) - 1, 20 * int(census.max())  # no real ceiling; it only bounds a wild draw of rates
    if record.settings.runs * years * ceiling > MOST_ANIMAL_YEARS:
        raise CannotEstimate("the population is too large to hindcast in a run")
    past = record.during(record.window_start.year, cut_off).yearly()
    today = date(cut_off, 12, 31)
    spells = record.spells
    stays = _Stays(
        spells.animal.to_numpy(),
        spells.entry_date.dt.year.to_numpy(),
        spells.exit_date.dt.year.to_numpy(float),
        len(record.animals),
    )
    animals = record.animals.assign(status=np.where(stays.present(cut_off), "living", ""))
    tables = StudbookTables(
        animal=animals,
        annual_rate=annual_rates(fit(past, replicates=200, cohorts=["all"])),
        litter=past.litters,
        environmental_variance=environmental_variance(past),
        rate_level=pd.DataFrame(),
        infant_survival=infant_survival(past),
        sire_concentration=pd.DataFrame(),
    )
    cycle = from_studbook(tables, today, (past.window_start, today), record.settings.sliding_years)
    cycle = replace(cycle, animals=None)
    scenario = Scenario(years=years, ceiling=ceiling, uncertain_rates=len(cycle.px) > 1)
    usual_age = int(np.median(set_up(cycle, scenario).setup.known_ages))
    simulation = set_up(cycle, scenario.changed(_moves(record, stays, cut_off, years, usual_age)))
    setup = simulation.setup._replace(last_rescue_year=years + 1, alleles=0, pedigree=simulation.setup.pedigree[:0])
    sizes = run(replace(simulation, setup=setup), record.settings.runs, record.settings.seed).sizes[:, :, 0]
    low, median, high = np.percentile(sizes, (5, 50, 95), axis=0)
    table = pd.DataFrame(
        {"year": census.index, "census": census.to_numpy(), "size_p05": low, "size_p50": median, "size_p95": high}
    )
    return table.assign(is_inside=table.census.between(low, high).astype("boolean").mask(table.year == cut_off))


def _moves(record: Record, stays: _Stays, cut_off: int, years: int, usual_age: int) -> dict[str, list[Move]]:
    """Each year's net exports and imports. An animal that comes and goes within a year changes no census."""
    is_birth, is_death = (
        (record.spells.entry_reason == "birth").to_numpy(),
        (record.spells.exit_reason == "death").to_numpy(),
    )
    moves: dict[str, list[Move]] = {"removals": [], "supplements": []}
    for year in range(cut_off + 1, cut_off + years + 1):
        before, after = stays.present(year - 1), stays.present(year)
        before[stays.animal[is_birth & (stays.entry_year == year)]] = True
        after[stays.animal[is_death & (stays.exit_year == year) & before[stays.animal]]] = True
        sexes, ages = sexes_and_ages(record.animals, date(year, 12, 31))
        for kind, moved, unknown_age in (
            ("removals", before & ~after, None),
            ("supplements", after & ~before, usual_age),
        ):
            groups = Counter(zip(sexes[moved], ages[moved], strict=True))
            moves[kind] += [
                Move(animals=animals, sex=_SEXES[sex], age=age if age >= 0 else unknown_age, first_year=year - cut_off)
                for (sex, age), animals in groups.items()
            ]
    return moves
