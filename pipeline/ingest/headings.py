"""Find a table's heading row, and which column holds which field."""

from dataclasses import dataclass, field

from pipeline.errors import StudbookError, suggest
from pipeline.ingest.advice import Needs, propose
from pipeline.ingest.guessing import Content, guess
from pipeline.ingest.sheets import Sheet
from pipeline.ingest.wording import worded
from pipeline.settings import Settings
from pipeline.text import fold, heading_key, tidy
from pipeline.vocabulary import HEADINGS, Profile, profile_for

EVENT_FIELDS = ("event", "event_date", "event_estimate", "event_location", "event_local_id", "physical")
_LOCAL_IDS = ("event_local_id", "local_id")
_FATE_FIELDS = ("death_date", "death_year", "exit_date", "event")


class NotATable(StudbookError):
    """Nothing in the sheet looks like a studbook's headings."""


@dataclass
class Header:
    index: int
    headings: list[str]
    columns: dict[str, int]
    profile: Profile
    needs_events: str | None = None  # the refusal to give, unless a list of events supplies what is missing
    guessed: dict[str, str] = field(default_factory=dict)  # field: the evidence
    unused_dates: list[int] = field(default_factory=list)

    @property
    def has_animals(self) -> bool:
        return "event" not in self.columns or bool({"sex", "birth_date", "birth_year", "dam"} & self.columns.keys())

    def is_repeated_by(self, cells: list[str], mapping: dict[str, str]) -> bool:
        """Whether another heading row, perhaps in other words, puts the same fields in the same columns."""
        names = {column: name for name, column in self.columns.items()}
        moved = (
            self.columns.get(name, column) != column or names.get(column, name) != name
            for name, column in _match(0, cells, mapping).columns.items()
            if column >= len(self.headings) or fold(cells[column]) != fold(self.headings[column])
        )
        return not any(moved)


def find_header(sheet: Sheet, settings: Settings) -> Header:
    mapping = settings.columns
    rows = [[tidy(cell) for cell in row] for row in sheet.rows[:100]]
    header = max((_match(index, row, mapping) for index, row in enumerate(rows)), key=_likeness)
    if _likeness(header) < 2:
        index = max(range(len(rows)), key=lambda index: sum(map(bool, rows[index])))
        header = _match(index, rows[index], mapping)
    named = len(header.columns)
    content = Content(header.headings, sheet.rows, header.index + 1)
    if not header.profile.name:
        fixed = {
            name for name, heading in mapping.items() if not heading or fold(heading) in map(fold, header.headings)
        }
        header.guessed = guess(content, header.columns, fixed)
        header.unused_dates = [column for column in content.unused(header.columns) if content.holds_dates(column)]
    _add_local_ids(header, mapping)
    where = f"{sheet.file.path}{f' [{sheet.name}]' if sheet.name else ''}, row {header.index + sheet.first_row}"
    if missing := _missing(header, mapping):
        advice = f"{where}: {_advice(header, content, missing, Needs(where, settings))}"
        if not {"birth_date", "death_date"}.issuperset(missing) or any(map(mapping.get, missing)) or named < 2:
            raise StudbookError(advice) if named >= 3 else NotATable(advice)
        header.needs_events = advice
    keys = list(map(fold, header.headings))
    for name, column in header.columns.items():
        for twin in (
            i for i, key in enumerate(keys) if key and key == keys[column] and i not in header.columns.values()
        ):
            body = sheet.rows[header.index + 1 :]
            if any(row[twin : twin + 1] not in (row[column : column + 1], [], [""]) for row in body):
                raise StudbookError(
                    f"{where}: two columns are headed '{header.headings[column]}', and either could be {name}. "
                    "Rename the one that is not."
                )
    return header


def _add_local_ids(header: Header, mapping: dict[str, str]) -> None:
    """These come last, because a local ID may be the only one, or the one that the parents point to."""
    keys = list(map(heading_key, header.headings))
    for name in _LOCAL_IDS if "event" in header.columns else ["local_id"]:
        fits = [keys.index(word) for word in HEADINGS[name] if word in keys]
        free = [column for column in fits if column not in header.columns.values()]
        if free and name not in mapping:
            header.columns[name] = free[0]


def _likeness(header: Header) -> int:
    return len(header.columns.keys() | {worded(heading) for heading in header.headings if heading} - {None})


def _match(index: int, headings: list[str], mapping: dict[str, str]) -> Header:
    profile = profile_for(headings)
    exact, loose = list(map(fold, headings)), list(map(heading_key, headings))
    seen = {*exact, *loose}
    columns: dict[str, int] = {}
    chosen = {**profile.columns, **mapping}
    for name, heading in chosen.items():
        if heading and fold(heading) in exact:
            columns[name] = exact.index(fold(heading))
    # Event fields go first: beside an event type, Date and Location are the event's.
    for name in (*EVENT_FIELDS, *HEADINGS):
        if name in columns or chosen.get(name) == "" or (name in EVENT_FIELDS[1:] and "event" not in columns):
            continue
        if name in _LOCAL_IDS:
            continue
        if name.endswith(("_month", "_day")) and name.rsplit("_", 1)[0] + "_year" not in columns:
            continue
        present = filter(seen.__contains__, HEADINGS[name])
        fits = (i for word in present for keys in (exact, loose) for i, key in enumerate(keys) if key == word)
        if (column := next((i for i in fits if i not in columns.values()), None)) is not None:
            columns[name] = column
    return Header(index, headings, columns, profile)


def _missing(header: Header, mapping: dict[str, str]) -> list[str]:
    found = header.columns.keys() | {name for name, heading in mapping.items() if not heading}
    needed = ["event_date"] if "event" in header.columns else ["birth_date"] * ("birth_year" not in found)
    if header.has_animals:
        needed.append("sex")
        # Unseen deaths would make every animal immortal, so their absence must be declared.
        if not found.intersection(_FATE_FIELDS):
            needed.append("death_date")
    return ["id"] * ("id" not in header.columns) + [name for name in needed if name not in found]


def _advice(header: Header, content: Content, missing: list[str], needs: Needs) -> str:
    mapping = needs.settings.columns
    seen = [heading[:40] for heading in header.headings if heading]
    recognised = len(header.columns) >= 2 or bool(header.unused_dates)
    if len(seen) < 3 or not all(heading.isprintable() for heading in seen):
        return (
            "not recognised as a studbook. Export a table with a row for each animal or event "
            "(CSV or Excel), SPARKS's EXCHANGE.DBF and MOVES.DBF, its printed report as text, or a PMx .ped."
        )
    needs.problems.append(
        f"{'' if recognised else 'not recognised as a studbook: '}no column found for {', '.join(missing)}. "
        f"The headings are: {', '.join(seen[:60])}."
    )
    needs.problems += [
        f"studbook.toml maps {name} to '{mapping[name]}', which is not there. {suggest(mapping[name], seen)}"
        for name in missing
        if mapping.get(name)
    ]
    for name, evidence in header.guessed.items():
        needs.column(name, header.headings[header.columns[name]], evidence)
    propose(needs, content, header.columns, missing, header.profile)
    return str(needs)
