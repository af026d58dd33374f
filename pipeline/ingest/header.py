"""Decide which column of a table holds which field, and what must be asked first."""

from dataclasses import dataclass

from pipeline.errors import StudbookError, suggest
from pipeline.ingest.heading_row import find_headings
from pipeline.ingest.headings import LOCAL_IDS, by_synonym, is_unheaded, name_columns
from pipeline.ingest.inference.asking import open_questions, question_of_no_id
from pipeline.ingest.inference.sample import take_sample
from pipeline.ingest.inference.search import FIELDS, Choice, Reading, Search
from pipeline.ingest.questions import ColumnUse, Question
from pipeline.ingest.sheets import Sheet
from pipeline.settings import Settings
from pipeline.text import fold, heading_key
from pipeline.vocabulary import HEADINGS, Profile, profile_for

# What a full studbook says of each animal, and the fields that can say it.
_FACTS = {
    "sex": {"sex"},
    "birth_date": {"birth_date", "birth_year", "event"},
    "death_date": {"death_date", "death_year", "exit_date", "event"},
}


class NotATable(StudbookError):
    """Nothing in the sheet looks like a list of animals or events."""


@dataclass
class Header:
    rows: range  # of the headings
    headings: list[str]
    columns: dict[str, int]
    profile: Profile
    uses: list[ColumnUse]
    questions: list[Question]
    unused: list[int]  # less those that the settings ignore
    lacks: list[str]  # which of a sex, a birth date and deaths it has no column for
    pooled: str | None  # the heading of a column of groups that proved to be one population

    @property
    def has_animals(self) -> bool:
        return _has_animals(set(self.columns))

    def is_repeated_by(self, cells: list[str], mapping: dict[str, str]) -> bool:
        """Whether another heading row, perhaps in other words, puts the same fields in the same columns."""
        names = {column: name for name, column in self.columns.items()}
        moved = (
            self.columns.get(name, column) != column or names.get(column, name) != name
            for name, column in by_synonym(cells, mapping).items()
            if column >= len(self.headings) or fold(cells[column]) != fold(self.headings[column])
        )
        return not any(moved)


def read_header(sheet: Sheet, settings: Settings) -> Header:
    rows, headings = find_headings(sheet.grid, settings.columns)
    where = sheet.place(rows.start)
    if len(headings) < 2 or not all(heading.isprintable() for heading in headings):
        raise _not_recognised(where)
    profile = profile_for(headings)
    sample = take_sample(sheet.grid, rows.stop, headings, settings, profile)
    by_animal = name_columns(sample.columns, settings, by_event=False)
    by_event = name_columns(sample.columns, settings, by_event=True)
    choice = Search(sample, by_animal, by_event).choose()
    columns = _settled_columns(choice)
    _add_local_ids(columns, headings, settings)
    _require_a_studbook(choice, headings, settings, where)
    _refuse_twins(sheet, rows, headings, columns)
    questions = open_questions(choice)
    if "id" not in columns and "id" not in choice.rivals and settings.columns.get("id") != "":
        questions.insert(0, question_of_no_id(sample.columns))
    # A column with neither a heading nor cells is only a margin.
    shown = [column for column in sample.columns if column.counts or not is_unheaded(column.heading)]
    unused = [column.index for column in shown if column.index not in {*columns.values(), *by_animal.ignored}]
    uses = []
    for column in sample.columns:
        names = [name for name, index in columns.items() if index == column.index]
        uses += [_use(sheet, name, column.heading, choice, settings, profile) for name in names]
        if not names and column in shown:
            uses.append(ColumnUse(sheet.label, column.heading, None, None, None))
    groups = choice.best.naming.columns.get("population")
    pooled = headings[groups] if groups is not None and "population" not in columns else None
    lacks = _lacking(set(columns), settings)
    return Header(rows, headings, columns, profile, uses, questions, unused, lacks, pooled)


def _has_animals(fields: set[str]) -> bool:
    return "event" not in fields or bool(fields & {"sex", "birth_date", "birth_year", "dam"})


def _lacking(fields: set[str], settings: Settings) -> list[str]:
    declared = fields | {name for name, heading in settings.columns.items() if not heading and name != "event"}
    return [fact for fact, names in _FACTS.items() if not names & declared] if _has_animals(fields) else []


def _columns_of(reading: Reading) -> dict[str, int]:
    """What the headings name, with the reading's own choices laid over it."""
    named = reading.naming.columns
    columns = dict(named)
    for name, column in reading.columns.items():
        if column is None:
            columns.pop(name, None)
        elif column.index not in (named.get(name), named.get(name.replace("_date", "_year"))):
            columns = {other: index for other, index in columns.items() if index != column.index or other == "name"}
            columns[name] = column.index
    return columns


def _settled_columns(choice: Choice) -> dict[str, int]:
    """A field in doubt is left out, unless the rows cannot be read without it."""
    doubted = choice.rivals.keys() - {"event", "event_date", "id"}
    return {name: index for name, index in _columns_of(choice.best).items() if name not in doubted}


def _add_local_ids(columns: dict[str, int], headings: list[str], settings: Settings) -> None:
    keys = ["" if heading in settings.ignore_columns else heading_key(heading) for heading in headings]
    for name in LOCAL_IDS if "event" in columns else ["local_id"]:
        fits = [keys.index(word) for word in HEADINGS[name] if word in keys]
        free = [index for index in fits if index not in columns.values()]
        if free and name not in settings.columns:
            columns[name] = free[0]


def _use(sheet: Sheet, name: str, heading: str, choice: Choice, settings: Settings, profile: Profile) -> ColumnUse:
    if fold(settings.columns.get(name, "")) == fold(heading):
        return ColumnUse(sheet.label, heading, name, "setting", None)
    if profile.name:
        return ColumnUse(sheet.label, heading, name, "layout", None)
    chosen = choice.best.columns[name] if name in FIELDS else None
    if chosen and chosen.index != choice.best.naming.columns.get(name) and name not in choice.rivals:
        evidence = choice.evidence[name] or "its heading suggests so, and its cells fit"
        return ColumnUse(sheet.label, heading, name, "content", evidence)
    return ColumnUse(sheet.label, heading, name, "heading", None)


def _require_a_studbook(choice: Choice, headings: list[str], settings: Settings, where: str) -> None:
    """Some close reading must give a pedigree, or two of a sex, a birth date and deaths."""
    readings = [choice.best, *(reading for rivals in choice.rivals.values() for reading in rivals)]
    fields = min((set(_columns_of(reading)) for reading in readings), key=lambda own: _shortfall(own, settings))
    seen = [heading[:40] for heading in headings if not is_unheaded(heading)]
    missing = _lacking(fields, settings)
    for name in ("id", *missing):
        if name not in fields and (heading := settings.columns.get(name)):
            problem = f"{where}: studbook.toml maps {name} to '{heading}', which is not there. {suggest(heading, seen)}"
            raise StudbookError(problem) if len(fields) >= 3 else NotATable(problem)
    if "event" in choice.best.naming.columns and "event_date" not in fields:
        missing = ["event_date"]
    elif not _shortfall(fields, settings):
        return
    if len(fields) < 2 and len(seen) < 3:
        raise _not_recognised(where)
    raise NotATable(
        f"{where}: {'not recognised as a studbook: ' if len(fields) < 2 else ''}no column was found for "
        f"{', '.join(missing)}. The headings are: {', '.join(seen[:60])}. If the table has them, name them under "
        f'[columns] in studbook.toml, as in {missing[0]} = "its heading".'
    )


def _shortfall(fields: set[str], settings: Settings) -> int:
    is_pedigree = "id" in fields and bool(fields & {"dam", "sire"})
    return 0 if is_pedigree else max(0, len(_lacking(fields, settings)) - 1)


def _not_recognised(where: str) -> NotATable:
    return NotATable(
        f"{where}: not recognised as a studbook. Export a table with a row for each animal or event "
        "(CSV or Excel), SPARKS's EXCHANGE.DBF and MOVES.DBF, its printed report as text, or a PMx .ped."
    )


def _refuse_twins(sheet: Sheet, rows: range, headings: list[str], columns: dict[str, int]) -> None:
    """No setting could tell two columns with one heading apart."""
    body = slice(rows.stop, None)
    for name, index in columns.items():
        for twin, heading in enumerate(headings):
            if fold(heading) == fold(headings[index]) and twin not in columns.values():
                cells = sheet.grid.cells(twin, body)
                if ((cells != "") & (cells != sheet.grid.cells(index, body))).any():
                    raise StudbookError(
                        f"{sheet.place(rows.start)}: two columns are headed '{heading}', and either could be {name}. "
                        "Rename the one that is not."
                    )
