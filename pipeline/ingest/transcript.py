"""What every layout produces: an export's animals and events, still as text, and an account of its rows."""

import re
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from pipeline.ingest.distinct import frame_of
from pipeline.ingest.files import InputFile
from pipeline.ingest.questions import ColumnUse, Question
from pipeline.vocabulary import Profile

IDENTITY = ["population", "id"]
SOURCE = ["source_file", "source_row"]
FINDING_COLUMNS = ["population", "animal_id", "severity", "code", "message", *SOURCE]
_TOLD_BY_EVENTS = {("columns", name) for name in ("birth_date", "status", "death_date", "exit_date")}
_TOTALS = re.compile(r"(?<![\d.])(\d+)\.(\d+)\.(\d+)\s*\((\d+)\)")
_CURRENT_THROUGH = re.compile(
    r"(?:current(?:ness)?\s+(?:thru|through|to|as of|date)|analysis date|data as of)\W*"
    r"(\d{8}|\d{1,4}\W+\w+\W+\d{2,4}|[a-z]+\W+\d+\W+\d{4})",
    re.IGNORECASE,
)


@dataclass
class Transcript:
    """`animals` and `events` have a text column for each field of vocabulary.toml that the file holds,
    and `source_file` and `source_row`. An event's `animal_row` is the row that describes its animal."""

    files: list[InputFile]
    layout: str
    animals: pd.DataFrame = field(default_factory=pd.DataFrame)
    events: pd.DataFrame = field(default_factory=pd.DataFrame)
    records: pd.DataFrame = field(default_factory=pd.DataFrame)
    profile: Profile = field(default_factory=Profile)
    event_profile: Profile = field(default_factory=Profile)
    current_through: str | None = None
    saved_on: date | None = None
    lacks: list[str] = field(default_factory=list)  # see Header
    questions: list[Question] = field(default_factory=list)
    uses: list[ColumnUse] = field(default_factory=list)
    unused: dict[str, pd.DataFrame] = field(default_factory=dict)  # by source file: cells, by row and heading
    sections: dict[str, str] = field(default_factory=dict)  # by source file: its name under [populations]
    totals: list[tuple[int, ...]] = field(default_factory=list)  # (males, females, unknown, all) or (all,)
    findings: list[pd.DataFrame] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    footers: list[str] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)  # of a table's fields

    @property
    def is_blocked(self) -> bool:
        return any(question.blocks for question in self.questions)

    def read_margins(self, text: str, is_title: bool = True) -> None:
        """Keep a title or footer, and take the checksum and the current-through date from it."""
        lines = self.titles if is_title else self.footers
        if len(lines) < 200 and text[:300] not in lines:
            lines.append(text[:300])
        self.totals += [tuple(map(int, counts)) for counts in _TOTALS.findall(text)]
        if stated := _CURRENT_THROUGH.search(text):
            self.current_through = stated[1]

    def report(self, rows: pd.DataFrame, severity: str, code: str, message: str | pd.Series) -> None:
        if len(rows):
            found = rows.reindex(columns=["population", "id", *SOURCE])
            found = found.rename(columns={"id": "animal_id"}).assign(severity=severity, code=code, message=message)
            self.findings.append(found[FINDING_COLUMNS].astype(object))

    def report_file(self, severity: str, code: str, message: str, source_file: str | None = None) -> None:
        self.report(pd.DataFrame({"source_file": [source_file or self.files[0].name]}), severity, code, message)

    def set_aside(self, rows: pd.DataFrame, reason: str) -> None:
        for source_file, numbers in rows.groupby("source_file", observed=True).source_row if len(rows) else ():
            chosen = (self.records.source_file == source_file) & self.records.source_row.isin(numbers)
            self.records.loc[chosen, "set_aside_reason"] = reason

    def absorb(self, other: "Transcript") -> None:
        """Add another sheet or file of the same export."""
        self.files += [file for file in other.files if file.path not in {own.path for own in self.files}]
        self.animals = stack([self.animals, other.animals], fill=True)
        self.events = stack([self.events, other.events], fill=True)
        self.records = stack([self.records, other.records])
        if len(other.events):
            self.event_profile = other.event_profile
        self.current_through = self.current_through or other.current_through
        if other.animals.empty and not other.is_blocked:
            self.questions = [question for question in self.questions if _TOLD_BY_EVENTS.isdisjoint(question.keys)]
        place = other.uses[0].source_file if other.uses else other.files[0].name
        self.questions += [
            replace(question, text=f"In {place}: {question.text}")
            for question in other.questions
            if question not in self.questions
        ]
        self.uses += other.uses
        self.unused |= other.unused
        self.sections |= other.sections
        self.totals += other.totals
        self.titles += other.titles
        self.footers += other.footers
        self.headings = other.headings | self.headings
        self.findings += other.findings


def records(source_file: str, texts: list[str], reasons: np.ndarray | list, first_row: int = 1) -> pd.DataFrame:
    return frame_of(
        {
            "source_file": pd.Series(np.full(len(texts), source_file, object), dtype=object),
            "source_row": pd.Series(np.arange(first_row, first_row + len(texts))),
            "text": pd.Series(np.fromiter(texts, object, len(texts)), dtype=object),
            "set_aside_reason": pd.Series(reasons, dtype=object),
        }
    )


def stack(frames: list[pd.DataFrame], fill: bool = False) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    if len(filled) < 2:
        return (filled or frames)[0]
    # Each sheet has categories of its own.
    plain = [frame.astype(dict.fromkeys(frame.select_dtypes("category"), object)) for frame in filled]
    whole = pd.concat(plain, ignore_index=True)
    return whole.fillna(dict.fromkeys(whole.select_dtypes(object), "")) if fill else whole
