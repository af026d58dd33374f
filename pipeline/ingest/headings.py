"""Which fields a table's headings name: by the settings, a known layout, a synonym, or their words."""

import re
from dataclasses import dataclass

from pipeline.ingest.inference.sample import Column
from pipeline.ingest.wording import concepts, worded
from pipeline.settings import Settings
from pipeline.text import fold, heading_key
from pipeline.vocabulary import CODES, HEADINGS, profile_for

EVENT_FIELDS = ("event", "event_date", "event_estimate", "event_location", "event_local_id", "physical")
DATED = ("_date", "_year", "last_seen")  # how the names of fields that hold dates end
LOCAL_IDS = ("event_local_id", "local_id")
# Headings such as Died stand over dates in one table, and over yes or no in another.
_FLAG_OF_DATE = {"death_date": "dead", "last_seen": "missing"}


@dataclass(frozen=True)
class Naming:
    columns: dict[str, int]  # by field
    fixed: set[str]  # the fields that a setting or a known layout decides, even as absent
    ignored: set[int]


def stand_in(index: int) -> str:
    """What a column with no heading is called, in messages and in the settings."""
    return f"column {index + 1}"


def is_unheaded(heading: str) -> bool:
    return bool(re.fullmatch(r"column \d+", heading))


def by_synonym(headings: list[str], mapping: dict[str, str], by_event: bool = False) -> dict[str, int]:
    """Each field's column. The local IDs are left for later, since one may turn out to be the animal's only ID."""
    exact = list(map(fold, headings))
    loose = list(map(heading_key, headings))
    seen = {*exact, *loose}
    chosen = profile_for(headings).columns | mapping
    columns = {
        name: exact.index(fold(heading)) for name, heading in chosen.items() if heading and fold(heading) in exact
    }
    # Event fields go first: beside an event type, Date and Location are the event's.
    for name in (*EVENT_FIELDS, *HEADINGS):
        if name in columns or name in LOCAL_IDS or chosen.get(name) == "":
            continue
        if name in EVENT_FIELDS[1:] and not by_event and "event" not in columns:
            continue
        if name.endswith(("_month", "_day")) and name.rsplit("_", 1)[0] + "_year" not in columns:
            continue
        present = filter(seen.__contains__, HEADINGS[name])
        fits = (i for word in present for keys in (exact, loose) for i, key in enumerate(keys) if key == word)
        # The names may be the IDs too.
        taken = [index for other, index in columns.items() if (name, other) != ("name", "id")]
        if (index := next((i for i in fits if i not in taken), None)) is not None:
            columns[name] = index
    return columns


def name_columns(sample: list[Column], settings: Settings, by_event: bool) -> Naming:
    unwanted = set(map(fold, settings.ignore_columns))
    ignored = {column.index for column in sample if fold(column.heading) in unwanted}
    headings = ["" if column.index in ignored else column.heading for column in sample]
    present = set(map(fold, headings))
    fixed = {name for name, heading in settings.columns.items() if not heading or fold(heading) in present}
    columns = by_synonym(headings, settings.columns, by_event)
    if profile_for(headings).name:
        return Naming(columns, set(HEADINGS), ignored)
    _match_contents(sample, columns, fixed)
    subject = _word_for_an_animal(headings, columns)
    # Dam ID before Dam name.
    for column in sorted(sample, key=lambda column: "name" in column.concepts):
        name = worded(headings[column.index], subject)
        is_open = name not in columns and name not in fixed and column.index not in columns.values()
        if name and is_open and _bears_out(column, name, columns):
            columns[name] = column.index
    _match_contents(sample, columns, fixed)
    return Naming(columns, fixed, ignored)


def _word_for_an_animal(headings: list[str], columns: dict[str, int]) -> tuple[str, ...]:
    """Such as Calf, in a table with Calf ID and Calf sex."""
    for heading in [headings[columns["id"]]] if "id" in columns else headings:
        known, others = concepts(heading)
        if known & {"id", "studbook"} and known <= {"id", "studbook", "name"}:
            return others
    return ()


def _bears_out(column: Column, name: str, columns: dict[str, int]) -> bool:
    if name.endswith(DATED):
        return column.holds_dates or not column.counts
    if name.endswith("_estimate"):  # a margin in days is no flag
        return column.holds_dates or not any(cell[0].isdigit() and cell not in "01" for cell in column.counts)
    if name == "status" and ("death_date" in columns or "state" in column.concepts):
        return any(fold(cell) in CODES["status"] for cell in column.counts)
    return True


def _match_contents(sample: list[Column], columns: dict[str, int], fixed: set[str]) -> None:
    """Where one heading can name two fields, give the column to the one that its cells fit."""

    def move(name: str, other: str) -> None:
        if name not in fixed and other not in fixed:
            columns.setdefault(other, columns.pop(name))

    for event in ("birth", "death"):
        date, year, estimate = f"{event}_date", f"{event}_year", f"{event}_estimate"
        if estimate in columns and sample[columns[estimate]].holds_dates:
            move(estimate, year)
        cells = sample[columns[date]].counts if date in columns else ()
        if year in columns and cells and all(re.fullmatch(r"[0-3]?\d", cell) for cell in cells):
            move(date, f"{event}_day")
    for date, flag in _FLAG_OF_DATE.items():
        if date in columns and "yes" in sample[columns[date]].codes_held("flag"):
            move(date, flag)
        if flag in columns and sample[columns[flag]].holds_dates:
            move(flag, date)
    if "missing" in columns and "missing" not in fixed:
        flags = sample[columns["missing"]]
        if flags.counts and not flags.codes_held("flag"):
            del columns["missing"]  # it may count missing genotypes
