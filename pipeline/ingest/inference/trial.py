"""One reading of the sample: a column for each field, and the animals that follow from it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pipeline.ingest.cells.identifiers import without_zeros
from pipeline.ingest.cells.terms import ROLES, UNRECOGNISED
from pipeline.ingest.columns.sample import Column, Sample

Animal = tuple[str, str]  # its population and its ID
_UNRECOGNISED_MARK = "?"


class Parent(NamedTuple):
    reference: str
    animal: Animal | None  # None if no row fits
    offspring: list[Animal]


class Grouping(NamedTuple):
    """The columns that decide which rows are one animal, and by which it is looked up."""

    ids: Column | None
    populations: Column | None
    names: Column | None
    by_event: bool


def is_unrecognised(code: str) -> bool:
    """Whether a result of `Herd.codes` is the cell itself, because its meaning is not known."""
    return code.startswith(_UNRECOGNISED_MARK)


class Herd:
    """The sample's rows, grouped into animals. Many readings share one herd, so it keeps what it has computed."""

    def __init__(self, sample: Sample, grouping: Grouping) -> None:
        self.rows = _rows_by_animal(grouping)
        self._grouping = grouping
        self._has_parents_sampled = sample.has_parents_sampled
        # If IDs recur outside the sample, a parent may have an unsampled row in its offspring's own population.
        ids_may_recur = grouping.ids is not None and grouping.ids.index in sample.partly_seen
        self._looks_in_other_populations = not ids_may_recur
        self._parents: dict[Column, list[Parent]] = {}
        self._first_stated: dict[int, dict] = {}
        self._codes: dict[tuple[Column, str], dict[Animal, str]] = {}
        self._births: dict[tuple[Column, Column], dict[Animal, int]] = {}

    def first_stated[Value](self, values: Sequence[Value | None]) -> dict[Animal, Value]:
        """Each animal's first value that is not blank. `values` must be one of the lists that a `Column` keeps."""
        if id(values) not in self._first_stated:
            self._first_stated[id(values)] = self._first_of_each_animal(values)
        return self._first_stated[id(values)]

    def codes(self, column: Column, kind: str) -> dict[Animal, str]:
        """Each animal's sex or status. A code that is not known is given as written, after a question mark."""
        if (column, kind) not in self._codes:
            cells = self.first_stated(column.cells)
            meanings = self.first_stated(column.meanings(kind))
            self._codes[column, kind] = {
                animal: f"{_UNRECOGNISED_MARK}{cells.get(animal)}" if meaning == UNRECOGNISED else str(meaning)
                for animal, meaning in meanings.items()
            }
        return self._codes[column, kind]

    def birth_events(self, events: Column, dates: Column) -> dict[Animal, int]:
        """The day of each animal's first birth event."""
        if (events, dates) not in self._births:
            kinds = events.meanings("event")
            birth_days = [day if kind == "birth" else None for kind, day in zip(kinds, dates.days, strict=True)]
            self._births[events, dates] = self._first_of_each_animal(birth_days)
        return self._births[events, dates]

    @cached_property
    def repeated(self) -> list[list[int]]:
        """The rows of each animal that has several."""
        return [rows for rows in self.rows.values() if len(rows) > 1]

    def parents(self, column: Column) -> list[Parent]:
        """The parents that this column would name."""
        if column not in self._parents:
            families = defaultdict(list)
            for animal, reference in self.first_stated(column.references).items():
                population, _ = animal
                first_row = self.rows[animal][0]
                if self._has_parents_sampled[first_row]:
                    families[population, reference].append(animal)
            self._parents[column] = [
                Parent(reference, self._find(reference, population), offspring)
                for (population, reference), offspring in families.items()
            ]
        return self._parents[column]

    def _first_of_each_animal[Value](self, values: Sequence[Value | None]) -> dict[Animal, Value]:
        first = {}
        for animal, rows in self.rows.items():
            for row in rows:
                if value := values[row]:
                    first[animal] = value
                    break
        return first

    def _find(self, reference: str, population: str) -> Animal | None:
        fits = self._by_reference.get(reference) or self._by_reference.get(without_zeros(reference), [])
        for animal in fits:
            if animal[0] == population:
                return animal
        if fits and self._looks_in_other_populations:
            return fits[0]
        return None

    @cached_property
    def _by_reference(self) -> dict[str, list[Animal]]:
        """The animals that a parent's cell can mean: by ID, else by name, else by either without leading zeros."""
        exact = self._animals_by(self._grouping.names) | self._animals_by(self._grouping.ids)
        loose = {without_zeros(reference): animals for reference, animals in exact.items()}
        return loose | exact

    def _animals_by(self, column: Column | None) -> dict[str, list[Animal]]:
        animals: dict[str, list[Animal]] = {}
        if column:
            for animal, reference in self.first_stated(column.references).items():
                animals.setdefault(reference, []).append(animal)
        return animals


def _rows_by_animal(grouping: Grouping) -> dict[Animal, list[int]]:
    rows: dict[Animal, list[int]] = defaultdict(list)
    if grouping.ids is None:
        return rows
    animal = None
    for row, cell in enumerate(grouping.ids.cells):
        # In a list of events, a row with no ID belongs to the animal above it.
        if cell or not grouping.by_event:
            population = grouping.populations.cells[row].casefold() if grouping.populations else ""
            animal = (population, cell or f"unnumbered {row}")
        if animal:
            rows[animal].append(row)
    return rows


@dataclass(frozen=True)
class Trial:
    """`trial[field]` is the field's column. It is None if the table lacks the field, or it is not yet chosen."""

    columns: dict[str, Column | None]
    herd: Herd
    named: dict[str, Column]  # the columns that a setting or a heading names

    def __getitem__(self, field: str) -> Column | None:
        return self.columns.get(field)

    def is_named(self, field: str) -> bool:
        column = self[field]
        return column is not None and column in self.named.values()

    def dates(self, field: str) -> dict[Animal, int]:
        column = self[field]
        return self.herd.first_stated(column.days) if column else {}

    def codes(self, field: str) -> dict[Animal, str]:
        column = self[field]
        return self.herd.codes(column, field) if column else {}

    def parents(self, role: str) -> list[Parent]:
        column = self[role]
        return self.herd.parents(column) if column else []

    def birth_events(self) -> dict[Animal, int]:
        events = self["event"]
        dates = self["event_date"]
        return self.herd.birth_events(events, dates) if events and dates else {}

    def births(self) -> dict[Animal, int]:
        if listed := self.birth_events():
            return listed | self.dates("birth_date")
        return self.dates("birth_date")

    def exits(self) -> dict[Animal, int]:
        return self.dates("exit_date") | self.dates("death_date")

    def outcome(self) -> dict[str, object]:
        """What the reading gives for each field. Readings with the same outcome differ in no way that matters."""
        outcome: dict[str, object] = {}
        for field, column in self.columns.items():
            outcome[field] = column.cells if column else None
        outcome["sex"] = self.codes("sex")
        outcome["birth_date"] = self.births()
        for role in ROLES:
            outcome[role] = self._parent_of_each_animal(role)
        return outcome | dict.fromkeys(["status", "death_date", "exit_date"], self._fates())

    def _parent_of_each_animal(self, role: str) -> dict[Animal, Animal | str]:
        return {child: parent.animal or parent.reference for parent in self.parents(role) for child in parent.offspring}

    def _fates(self) -> dict[Animal, tuple[str, int | None]]:
        """The status and the day of exit of every animal that has an exit, or a status other than living."""
        statuses = self.codes("status")
        deaths = self.dates("death_date")
        fates: dict[Animal, tuple[str, int | None]] = {
            animal: (status, None) for animal, status in statuses.items() if status != "living"
        }
        for animal, day in self.exits().items():
            implied_status = "dead" if animal in deaths else "departed"
            fates[animal] = (statuses.get(animal, implied_status), day)
        return fates
