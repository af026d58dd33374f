"""What every layout produces: an export's animals and events, still as text, and a record of each row."""

import re
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from pipeline.ingest.distinct import frame_of, repeated_text
from pipeline.ingest.files import InputFile
from pipeline.ingest.questions import ColumnUse, Question
from pipeline.vocabulary import Profile

IDENTITY = ["population", "id"]
SOURCE = ["source_file", "source_row"]
FINDING_COLUMNS = ["population", "animal_id", "severity", "code", "message", *SOURCE]
DATE_FIELDS = ("birth_date", "capture_date", "arrival_date", "death_date", "release_date", "last_seen", "exit_date")
YEAR_FIELDS = {"birth_date": "birth_year", "death_date": "death_year"}  # a second, rougher column for the same date

# Reasons for setting a row aside that several readers give.
BLANK_ROW = "blank row"
HEADING = "heading"
NOTE = "title, note or footer"
UNREADABLE_LINE = "unreadable line"
CONFLICT = "conflicts with another row of the same ID"
REPEAT = "repeats another row"

_MOST_NOTES = 200
_LONGEST_NOTE = 300
_ANSWERED_BY_EVENTS = {("columns", name) for name in ("birth_date", "status", "death_date", "exit_date")}
_TOTALS = re.compile(r"(?<![\d.])(\d+)\.(\d+)\.(\d+)\s*\((\d+)\)")  # 4.5.1 (10)
_CURRENT_THROUGH = re.compile(
    r"(?:current(?:ness)?\s+(?:thru|through|to|as of|date)|analysis date|data as of)\W*"
    r"(\d{8}|\d{1,4}\W+\w+\W+\d{2,4}|[a-z]+\W+\d+\W+\d{4})",
    re.IGNORECASE,
)


@dataclass
class Transcript:
    """An export's cells, arranged in the same way whatever its layout.

    `animals` and `events` have `source_file`, `source_row`, and a text column for each field of vocabulary.toml that
    the file holds. An event's `animal_row` is the row that describes its animal.
    """

    files: list[InputFile]
    layout: str
    animals: pd.DataFrame = field(default_factory=pd.DataFrame)
    events: pd.DataFrame = field(default_factory=pd.DataFrame)
    records: pd.DataFrame = field(default_factory=pd.DataFrame)  # see `source_records`
    profile: Profile = field(default_factory=Profile)
    event_profile: Profile = field(default_factory=Profile)
    current_through: str | None = None
    saved_on: date | None = None
    lacks: list[str] = field(default_factory=list)  # which of sex, birth_date and death_date no column gives
    questions: list[Question] = field(default_factory=list)
    uses: list[ColumnUse] = field(default_factory=list)
    unused: dict[str, pd.DataFrame] = field(default_factory=dict)  # by source file: cells, by row and heading
    sections: dict[str, str] = field(default_factory=dict)  # by source file: its name under [populations]
    totals: list[tuple[int, ...]] = field(default_factory=list)  # (males, females, unknown, all) or (all,)
    findings: list[pd.DataFrame] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    sheet_titles: dict[str, list[str]] = field(default_factory=dict)  # by population, where each sheet is one
    footers: list[str] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)  # by field, for a table

    @property
    def is_blocked(self) -> bool:
        return any(question.blocks for question in self.questions)

    def add_title_or_footer(self, text: str, is_title: bool) -> None:
        """Keep the line, and take from it any total of animals and any current-through date."""
        lines = self.titles if is_title else self.footers
        shortened = text[:_LONGEST_NOTE]
        if len(lines) < _MOST_NOTES and shortened not in lines:
            lines.append(shortened)
        for counts in _TOTALS.findall(text):
            self.totals.append(tuple(map(int, counts)))
        if stated := _CURRENT_THROUGH.search(text):
            self.current_through = stated[1]

    def report(self, rows: pd.DataFrame, severity: str, code: str, message: str | pd.Series) -> None:
        """Add a finding for each of these rows."""
        if len(rows) == 0:
            return
        found = rows.reindex(columns=[*IDENTITY, *SOURCE]).rename(columns={"id": "animal_id"})
        found = found.assign(severity=severity, code=code, message=message)
        self.findings.append(found[FINDING_COLUMNS].astype(object))

    def report_file(self, severity: str, code: str, message: str, source_file: str | None = None) -> None:
        """Add one finding about a whole file or sheet. By default that is the export's first file."""
        place = pd.DataFrame({"source_file": [source_file or self.files[0].name]})
        self.report(place, severity, code, message)

    def has_finding(self, code: str) -> bool:
        return any((found.code == code).any() for found in self.findings)

    def set_aside(self, rows: pd.DataFrame, reason: str) -> None:
        """Record why these rows are not loaded."""
        if len(rows) == 0:
            return
        for source_file, numbers in rows.groupby("source_file", observed=True).source_row:
            chosen = (self.records.source_file == source_file) & self.records.source_row.isin(numbers)
            self.records.loc[chosen, "set_aside_reason"] = reason

    def absorb(self, other: Transcript) -> None:
        """Add another sheet or file of the same export."""
        paths = {file.path for file in self.files}
        self.files += [file for file in other.files if file.path not in paths]
        self.animals = _stack_cells(self.animals, other.animals)
        self.events = _stack_cells(self.events, other.events)
        self.records = stack([self.records, other.records])
        if len(other.events):
            self.event_profile = other.event_profile
        self.current_through = self.current_through or other.current_through
        self._absorb_questions(other)
        self.uses += other.uses
        self.unused |= other.unused
        self.sections |= other.sections
        self.totals += other.totals
        self.titles += other.titles
        self.sheet_titles |= other.sheet_titles
        self.footers += other.footers
        self.headings = other.headings | self.headings
        self.findings += other.findings

    def _absorb_questions(self, other: Transcript) -> None:
        is_list_of_events = other.animals.empty and not other.is_blocked
        if is_list_of_events:
            self.questions = [question for question in self.questions if _ANSWERED_BY_EVENTS.isdisjoint(question.keys)]
        place = other.uses[0].source_file if other.uses else other.files[0].name
        new = [question for question in other.questions if question not in self.questions]
        self.questions += [replace(question, text=f"In {place}: {question.text}") for question in new]


def estimate_field(date_field: str) -> str:
    """The field that says whether this date is an estimate."""
    return date_field.removesuffix("_date") + "_estimate"


def source_records(source_file: str, texts: list[str], reasons: np.ndarray | list, first_row: int = 1) -> pd.DataFrame:
    """Each row of a file as it was written, with the reason why it was set aside, or None if it was loaded."""
    return frame_of(
        {
            "source_file": pd.Series(repeated_text(source_file, len(texts)), dtype=object),
            "source_row": pd.Series(np.arange(first_row, first_row + len(texts))),
            "text": pd.Series(np.fromiter(texts, object, len(texts)), dtype=object),
            "set_aside_reason": pd.Series(reasons, dtype=object),
        }
    )


def stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The rows of all the frames. Those with no rows do not affect the columns or their types."""
    filled = [frame for frame in frames if len(frame)]
    if not filled:
        return frames[0]
    if len(filled) == 1:
        return filled[0]
    # Each sheet has categories of its own.
    plain = [frame.astype(dict.fromkeys(frame.select_dtypes("category"), object)) for frame in filled]
    return pd.concat(plain, ignore_index=True)


def _stack_cells(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Stack two sheets' cells. A field that only one has is blank in the other's rows."""
    whole = stack([first, second])
    if len(first) and len(second):
        return whole.fillna(dict.fromkeys(whole.select_dtypes(object), ""))
    return whole
