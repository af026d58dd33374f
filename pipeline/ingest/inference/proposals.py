"""The columns that could hold each field, each with the points that its heading and the look of its cells earn."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from pipeline.ingest.headings import Naming, is_unheaded
from pipeline.ingest.inference.sample import Column
from pipeline.text import heading_key
from pipeline.vocabulary import HEADINGS

# The points that an option starts with. To take the table to lack the field is 0, and a lead of 3 is clear.
_NAMED = 16.0  # the heading that names the field best
_HINTED = 8.0  # a heading with one of the field's words, among words that are not known
_CODED = 8.0  # cells that are the field's known codes
_HEADED_LIKE_AN_ID = 6.0
_POSSIBLE = -2.5  # cells of the right kind: enough to ask about, unless a check refutes it
_UNLIKELY = -4.0  # not worth a question, unless a check speaks for it
_COUNTER = -30.0  # added for an ID that any small number links to, against one that a heading names
_UNHEADED = -5.0  # added for a column with no heading, which is often a working copy

# For each field: the concepts that hint at it, and others that its heading may have. Any other rules the column out.
_CONCEPTS = {
    "event": (set(), {"type", "id"}),
    "population": (set(), {"name", "id"}),
    "event_date": ({"date"}, {"year", "day"}),
    "sex": ({"sex"}, {"id", "type", "female", "male"}),
    "dam": ({"dam"}, {"id", "studbook", "name", "parent", "female"}),
    "sire": ({"sire"}, {"id", "studbook", "name", "parent", "male"}),
    "birth_date": ({"birth"}, {"date", "year", "day", "estimate", "id"}),
    "status": ({"status"}, {"state", "type", "id", "last", "exit", "end", "death", "seen", "missing", "transfer"}),
    "death_date": ({"death"}, {"date", "year", "day", "estimate", "id", "end"}),
    "exit_date": (
        {"exit"},
        {"date", "year", "day", "estimate", "end", "death", "status", "last", "missing", "transfer", "release"},
    ),
    "origin": (set(), {"type", "birth", "place", "id"}),
}


class Option(NamedTuple):
    column: Column | None  # None if the table lacks the field
    points: float = 0
    evidence: str = ""


_ABSENT = Option(None)
_Offers = Iterator[Option]


class Proposer:
    """The options for one layout: a row for each animal, or a row for each event."""

    def __init__(self, columns: list[Column], naming: Naming, by_event: bool) -> None:
        self._columns = columns
        self._naming = naming
        self._by_event = by_event
        taken = {*naming.columns.values(), *naming.ignored}
        self._free = [column for column in columns if column.index not in taken and column.counts]
        self._dates_exits = by_event or bool(naming.columns.keys() & {"death_date", "death_year", "exit_date"})
        self._offers: dict[str, Callable[[], _Offers]] = {
            "event": self._event,
            "population": self._population,
            "id": self._id,
            "event_date": self._event_date,
            "sex": self._sex,
            "dam": partial(self._parents, "dam"),
            "sire": partial(self._parents, "sire"),
            "birth_date": self._birth_date,
            "status": self._status,
            "death_date": partial(self._exits, "death_date", _POSSIBLE),
            "exit_date": self._exit_date,
            "origin": self._origin,
        }

    def options(self, field: str) -> list[Option]:
        """A field that is set has one option. So has one that a heading names, unless checks can refute a heading."""
        named = self._named(field)
        if field in self._naming.fixed:
            return [Option(named)]
        if field == "population" and named:
            return [Option(named, _HINTED), _ABSENT]
        if named and field not in ("id", "dam", "sire", "status"):
            return [Option(named)]
        found = [
            option._replace(points=option.points + _UNHEADED)
            if option.column and is_unheaded(option.column.heading) and self._naming.columns
            else option
            for option in self._offers[field]()
        ]
        if named and field == "id" and _holds_numbers(named):
            # Where parents lack rows, a counter would win by its chance links. It must win by sexes and ages instead.
            found = [
                option._replace(points=option.points + _COUNTER) if _is_a_counter(option.column) else option
                for option in found
            ]
        if named:
            return [Option(named, _NAMED), *found]
        if field == "sex" and any(option.evidence for option in found):
            return found
        return [_ABSENT, *found]

    def _named(self, field: str) -> Column | None:
        named = self._naming.columns
        index = named.get(field, named.get(field.replace("_date", "_year")))
        return None if index is None else self._columns[index]

    def _allowed(self, field: str) -> Iterator[tuple[Column, float]]:
        """The free columns whose headings do not say something else, and what a hint in the heading earns."""
        hints, others = _CONCEPTS[field]
        for column in self._free:
            if column.concepts <= hints | others:
                yield column, _HINTED if column.concepts & hints else 0

    def _event(self) -> _Offers:
        if self._dates_exits:
            return
        for column, _ in self._allowed("event"):
            kinds = column.codes_held("event", 0.6)
            if "birth" in kinds and len(kinds) > 1:
                yield Option(column, _CODED + 4 if "death" in kinds else _UNLIKELY, "it holds the words for events")
            elif _holds_few_codes(column, 12) and column.filled_share > 0.9 and "id" not in self._naming.columns:
                yield Option(column, _UNLIKELY + _POSSIBLE)

    def _event_date(self) -> _Offers:
        if self._by_event:
            yield from (Option(column, hint / 2) for column, hint in self._allowed("event_date") if column.holds_dates)

    def _population(self) -> _Offers:
        """In a table whose other headings are known, a species would have a known heading too."""
        if len(self._naming.columns) < 3:
            for column, _ in self._allowed("population"):
                is_text = not column.holds_dates and any(
                    len(cell) > 1 and not cell[0].isdigit() for cell in column.counts
                )
                if is_text and _holds_few_codes(column, len(column.cells) // 10) and column.filled_share > 0.95:
                    yield Option(column, _UNLIKELY)

    def _id(self) -> _Offers:
        """Of several columns that are headed like an ID, the first has the benefit of the doubt."""
        names = self._named("name")
        headed = [
            column
            for column in self._free
            if heading_key(column.heading) in HEADINGS["id"]
            or (column.concepts & {"id", "studbook"} and column.concepts <= {"id", "studbook", "name"})
        ]
        headed = [column for column in headed if _holds_many_ids(column)]
        for rank, column in enumerate([*headed, *filter(None, [names])]):
            yield Option(column, _HEADED_LIKE_AN_ID if rank == 0 else 0, "it is headed like an ID or a name")
        for column in self._free:
            if column not in headed and not column.concepts & {"dam", "sire", "parent"} and _holds_many_ids(column):
                yield Option(column, _UNLIKELY if column.concepts else 0)

    def _sex(self) -> _Offers:
        for column, hint in self._allowed("sex"):
            if {"female", "male"} <= column.codes_held("sex"):
                yield Option(column, _CODED + hint, "it holds the codes for female and male")
            elif _holds_two_common_codes(column) and not _holds_other_codes(column):
                yield Option(column, hint + _POSSIBLE)

    def _parents(self, role: str) -> _Offers:
        ids = [option.column for option in self.options("id") if option.column]
        for column, hint in self._allowed(role):
            named = column.loose_references
            shared = (named & other.loose_references for other in ids if other is not column)
            is_flag = len(named) <= 2 and all(len(reference) <= 1 for reference in column.references)
            if column.could_hold_ids and not is_flag and any(len(linked) > 0.3 * len(named) for linked in shared):
                yield Option(column, hint + _UNLIKELY)

    def _birth_date(self) -> _Offers:
        for column, hint in self._allowed("birth_date"):
            if column.holds_dates:
                yield Option(column, hint + _POSSIBLE + (_UNLIKELY if self._by_event else 0))

    def _status(self) -> _Offers:
        for column, hint in self._allowed("status"):
            meanings = column.codes_held("status", 0.7)
            if "dead" in meanings:
                is_spelled_out = any(len(cell) > 2 or not cell.isascii() for cell in column.counts)
                yield Option(
                    column, hint + (_CODED if is_spelled_out else _UNLIKELY), "it holds the words for an animal's fate"
                )
            elif _holds_few_codes(column, 12) and not self._by_event and not self._named("death_date"):
                yield Option(column, _UNLIKELY + _POSSIBLE)

    def _exit_date(self) -> _Offers:
        # Where a status makes the two the same, the more general field is preferred.
        yield from self._exits("exit_date", _POSSIBLE + 0.5)
        # Field studies date a death by the last sighting.
        last_seen = self._named("last_seen")
        if last_seen and not self._dates_exits and "last_seen" not in self._naming.fixed:
            statuses = [option.column for option in self.options("status") if option.column]
            if any("dead" in column.meanings("status") for column in statuses):
                yield Option(last_seen, _HINTED / 2, "no other column dates the deaths that the status gives")

    def _exits(self, field: str, points: float) -> _Offers:
        if not self._dates_exits and not self._naming.fixed & {"death_date", "exit_date"}:
            yield from (Option(column, points + hint) for column, hint in self._allowed(field) if column.holds_dates)

    def _origin(self) -> _Offers:
        for column, _ in self._allowed("origin"):
            if {"wild", "captive"} <= column.codes_held("origin") and max(map(len, column.counts)) > 1:
                yield Option(column, _CODED, "it holds the codes for wild and captive")
                return


def _holds_numbers(column: Column) -> bool:
    return sum(cell.isdecimal() for cell in column.counts) > len(column.counts) / 2


def _is_a_counter(column: Column | None) -> bool:
    """Whether it holds most of the numbers from 1 to its largest."""
    numbers = [int(cell) for cell in column.counts if cell.isdecimal() and len(cell) < 10] if column else []
    return bool(numbers) and len(numbers) >= 0.8 * max(numbers)


def _holds_few_codes(column: Column, most: int) -> bool:
    return 2 <= len(column.counts) <= most and not column.holds_dates


def _holds_two_common_codes(column: Column) -> bool:
    return _holds_few_codes(column, 4) and column.counts.most_common(2)[1][1] >= 0.1 * len(column.cells)


def _holds_other_codes(column: Column) -> bool:
    is_yes_or_no = column.codes_held("flag") and not all(cell.isdigit() for cell in column.counts)
    return bool(is_yes_or_no or column.codes_held("status") or column.codes_held("origin"))


def _holds_many_ids(column: Column) -> bool:
    """Each animal may have many rows, as in a list of events or of weights."""
    different = len(column.counts)
    return column.could_hold_ids and (not column.has_repeats or different > max(3, len(column.cells) / 100))
