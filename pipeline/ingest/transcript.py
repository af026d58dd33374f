"""What every layout produces: an export's animals and events, still as text, and an account of its rows."""

import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from pipeline.ingest.files import InputFile
from pipeline.vocabulary import Profile

SOURCE = ["source_file", "source_row"]
FINDING_COLUMNS = ["population", "animal_id", "severity", "code", "message", *SOURCE]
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
    needs_events: str | None = None  # see Header
    totals: list[tuple[int, ...]] = field(default_factory=list)  # (males, females, unknown, all) or (all,)
    findings: list[pd.DataFrame] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    footers: list[str] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)  # of a table's fields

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
        for source_file, numbers in rows.groupby("source_file").source_row if len(rows) else ():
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
        self.needs_events = self.needs_events and other.needs_events
        self.totals += other.totals
        self.titles += other.titles
        self.footers += other.footers
        self.headings = other.headings | self.headings
        self.findings += other.findings


def records(source_file: str, texts: list[str], reasons: np.ndarray | list, first_row: int = 1) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "source_file": source_file,
            "source_row": np.arange(first_row, first_row + len(texts)),
            "text": pd.Series(texts, dtype=object),
            "set_aside_reason": pd.Series(reasons, dtype=object),
        }
    )


def stack(frames: list[pd.DataFrame], fill: bool = False) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    if len(filled) < 2:
        return (filled or frames)[0]
    whole = pd.concat(filled, ignore_index=True)
    return whole.fillna(dict.fromkeys(whole.select_dtypes(object), "")) if fill else whole
