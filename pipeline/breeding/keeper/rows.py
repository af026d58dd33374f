"""What a keeper knows, and a committee decides, that the export does not say. store/plan_files.py reads the files."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

from pipeline.text.names import name_key


@dataclass(frozen=True)
class AnimalRow:
    """A row of exclusions.csv or assumptions.csv. An exclusion has no field or value."""

    where: str
    population: str
    animal_id: str
    reason: str
    field: str = ""
    value: str = ""


class Ruling(StrEnum):
    BREED = "breed"
    DO_NOT_PAIR = "do not pair"
    DO_NOT_BREED = "do not breed"
    MOVE = "move"
    HOLD = "hold"


@dataclass(frozen=True)
class Decision:
    """A row of decisions.csv, or an item of the settings `fix`, `forbid` or `hold`."""

    where: str
    population: str
    ruling: Ruling
    animal_id: str
    mate_id: str = ""
    holder: str = ""
    reason: str = ""
    not_before: date | None = None

    @property
    def animal_ids(self) -> list[str]:
        return [self.animal_id, self.mate_id] if self.mate_id else [self.animal_id]


@dataclass(frozen=True)
class HolderRow:
    """A row of holders.csv."""

    where: str
    population: str
    holder: str
    name: str = ""
    region: str = ""
    space: int | None = None
    wants: str = ""
    contact: str = ""
    notes: str = ""


@dataclass(frozen=True)
class Fault:
    """A row or a whole file that cannot be used. The message names the place and the remedy."""

    message: str
    population: str = ""
    animal_id: str = ""


Row = AnimalRow | Decision | HolderRow | Fault


@dataclass(frozen=True)
class KeeperFiles:
    exclusions: tuple[AnimalRow, ...] = ()
    assumptions: tuple[AnimalRow, ...] = ()
    decisions: tuple[Decision, ...] = ()
    holders: tuple[HolderRow, ...] = ()
    faults: tuple[Fault, ...] = ()  # any one withholds the plan
    notes: tuple[str, ...] = ()  # what the plan's page must say of how the rows were taken
    plan_files: tuple[str, ...] = ()  # the names of the CSV files in plans/

    @property
    def rows(self) -> list[Row]:
        return [*self.exclusions, *self.assumptions, *self.decisions, *self.holders, *self.faults]

    def only(self, is_kept: Callable[[Row], bool]) -> KeeperFiles:
        return replace(
            self,
            exclusions=tuple(row for row in self.exclusions if is_kept(row)),
            assumptions=tuple(row for row in self.assumptions if is_kept(row)),
            decisions=tuple(row for row in self.decisions if is_kept(row)),
            holders=tuple(row for row in self.holders if is_kept(row)),
            faults=tuple(row for row in self.faults if is_kept(row)),
        )

    def of(self, population: str) -> KeeperFiles:
        """The rows that name this population, or none."""
        names = ("", name_key(population))
        return self.only(lambda row: name_key(row.population) in names)
