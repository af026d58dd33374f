"""One reading of the sample: a column for each field, and the animals that follow from it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from pipeline.ingest.identifiers import without_zeros
from pipeline.ingest.inference.sample import Column, Sample
from pipeline.ingest.terms import UNRECOGNISED

Value = TypeVar("Value")
Animal = tuple[str, str]  # its population and its ID
ROLES = {"dam": "female", "sire": "male"}


class Parent(NamedTuple):
    reference: str
    animal: Animal | None  # None if no row fits
    young: list[Animal]


class Herd:
    """The sample's rows, grouped into animals."""

    def __init__(
        self, sample: Sample, ids: Column | None, populations: Column | None, names: Column | None, by_event: bool
    ) -> None:
        self._has_parents_sampled = sample.has_parents_sampled
        self.rows: dict[Animal, list[int]] = defaultdict(list)
        # Where populations may share IDs, the parent could be in its young's own, in a row that is not sampled.
        self._may_cross = not (ids and ids.index in sample.partly_seen)
        self._ids = ids
        self._names = names
        self._parents: dict[Column, list[Parent]] = {}
        self._own: dict[int, dict] = {}
        self._codes: dict[tuple[Column, str], dict[Animal, str]] = {}
        self._births: dict[tuple[Column, Column], dict[Animal, int]] = {}
        animal = None
        for row, cell in enumerate(ids.cells if ids else []):
            # In a list of events, the ID may stand on an animal's first row alone.
            if cell or not by_event:
                animal = (populations.cells[row].casefold() if populations else "", cell or f"unnumbered {row}")
            if animal:
                self.rows[animal].append(row)

    def own(self, values: Sequence[Value | None]) -> dict[Animal, Value]:
        """Each animal's first stated value, from one of a column's lists."""
        if id(values) not in self._own:
            backwards = ((animal, values[row]) for animal, rows in self.rows.items() for row in reversed(rows))
            self._own[id(values)] = {animal: value for animal, value in backwards if value}
        return self._own[id(values)]

    def codes(self, column: Column, kind: str) -> dict[Animal, str]:
        """Each animal's sex or status. A code that is not known stands for itself, after a question mark."""
        if (column, kind) not in self._codes:
            cells = self.own(column.cells)
            self._codes[column, kind] = {
                animal: f"?{cells.get(animal)}" if meaning == UNRECOGNISED else str(meaning)
                for animal, meaning in self.own(column.meanings(kind)).items()
            }
        return self._codes[column, kind]

    def birth_events(self, events: Column, dates: Column) -> dict[Animal, int]:
        if (events, dates) not in self._births:
            kinds = events.meanings("event")
            self._births[events, dates] = {
                animal: day
                for animal, rows in self.rows.items()
                for row in reversed(rows)
                if kinds[row] == "birth" and (day := dates.days[row])
            }
        return self._births[events, dates]

    @cached_property
    def repeated(self) -> list[list[int]]:
        """The rows of each animal that has several."""
        return [rows for rows in self.rows.values() if len(rows) > 1]

    @cached_property
    def by_reference(self) -> dict[str, list[Animal]]:
        """The animals that a parent's cell can mean: by ID, and failing that by name."""
        found: dict[str, list[Animal]] = {}
        for column in filter(None, (self._names, self._ids)):
            same = defaultdict(list)
            for animal, reference in self.own(column.references).items():
                same[reference].append(animal)
            found |= same
        return {without_zeros(reference): animals for reference, animals in found.items()} | found

    def parents(self, column: Column) -> list[Parent]:
        if column not in self._parents:
            families = defaultdict(list)
            for animal, reference in self.own(column.references).items():
                if self._has_parents_sampled[self.rows[animal][0]]:
                    families[animal[0], reference].append(animal)
            self._parents[column] = [
                Parent(reference, self._find(reference, population), young)
                for (population, reference), young in families.items()
            ]
        return self._parents[column]

    def _find(self, reference: str, population: str) -> Animal | None:
        fits = self.by_reference.get(reference) or self.by_reference.get(without_zeros(reference), [])
        own = [animal for animal in fits if animal[0] == population]
        return next(iter(own or (fits if self._may_cross else [])), None)


@dataclass(frozen=True)
class Trial:
    """`columns` has None for a field that the table is taken to lack, and no key for one that is not yet chosen."""

    columns: dict[str, Column | None]
    herd: Herd
    named: dict[str, Column]  # by a setting or a heading

    def __getitem__(self, field: str) -> Column | None:
        return self.columns.get(field)

    def is_named(self, field: str) -> bool:
        column = self[field]
        return column is not None and column in self.named.values()

    def dates(self, field: str) -> dict[Animal, int]:
        column = self[field]
        return self.herd.own(column.days) if column else {}

    def parents(self, role: str) -> list[Parent]:
        column = self[role]
        return self.herd.parents(column) if column else []

    def births(self) -> dict[Animal, int]:
        listed = self.birth_events()
        return listed | self.dates("birth_date") if listed else self.dates("birth_date")

    def birth_events(self) -> dict[Animal, int]:
        events, dates = self["event"], self["event_date"]
        return self.herd.birth_events(events, dates) if events and dates else {}

    def exits(self) -> dict[Animal, int]:
        return self.dates("exit_date") | self.dates("death_date")

    def codes(self, field: str) -> dict[Animal, str]:
        column = self[field]
        return self.herd.codes(column, field) if column else {}

    def outcome(self) -> dict[str, object]:
        """What the reading gives for each field, to tell whether two readings differ in a way that matters."""
        statuses = self.codes("status")
        deaths, exits = self.dates("death_date"), self.exits()
        fates = {
            animal: (statuses.get(animal) or ("dead" if animal in deaths else "departed"), day)
            for animal, day in exits.items()
        }
        fates |= {animal: (status, 0) for animal, status in statuses.items() if animal not in exits}
        gone = {animal: fate for animal, fate in fates.items() if fate != ("living", 0)}
        result: dict[str, object] = {field: column and column.cells for field, column in self.columns.items()}
        result["sex"] = self.codes("sex")
        result["birth_date"] = self.births()
        for role in ROLES:
            result[role] = {young: p.animal or p.reference for p in self.parents(role) for young in p.young}
        return result | dict.fromkeys(["status", "death_date", "exit_date"], gone)


def commonest(values: list[str]) -> str | None:
    return next((value for value, _ in Counter(values).most_common(1)), None)
