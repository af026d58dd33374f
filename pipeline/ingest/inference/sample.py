"""The rows on which readings are tried, with each column's cells read in every way that a field could need."""

import re
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.errors import StudbookError
from pipeline.ingest.codes import codebook, meaning_of, sexes_in_heading
from pipeline.ingest.dates import DateStyle, decide_style, looks_like_date
from pipeline.ingest.grid import Grid
from pipeline.ingest.identifiers import identifier, without_link, without_zeros
from pipeline.ingest.terms import UNRECOGNISED
from pipeline.ingest.wording import concepts
from pipeline.settings import Settings
from pipeline.text import fold
from pipeline.vocabulary import BLANK, CODES, UNKNOWN, Profile, parent_kind

_RUNS = 10
_RUN_ROWS = 60
_MOST_NAMED_ROWS = 4_000
_WHOLE_ROWS = 1_500  # a table of no more rows is tried whole


class Column:
    """One column of the sample. In `cells`, one that is blank or says "unknown" is empty."""

    def __init__(self, index: int, heading: str, texts: list[str], settings: Settings, profile: Profile) -> None:
        self.index = index
        self.heading = heading
        self.concepts = concepts(heading)[0]
        self._texts = texts
        self._settings = settings
        self._profile = profile
        self._meanings: dict[str, list[str | None]] = {}

    @cached_property
    def cells(self) -> list[str]:
        unstated = {text for text in set(self._texts) if fold(text) in BLANK or fold(text) in UNKNOWN}
        return ["" if text in unstated else text for text in self._texts]

    @cached_property
    def counts(self) -> Counter[str]:
        """Of the cells that are filled."""
        return Counter(filter(None, self.cells))

    @cached_property
    def has_repeats(self) -> bool:
        return len(self.counts) < self.counts.total()

    @cached_property
    def filled_share(self) -> float:
        return self.counts.total() / max(1, len(self.cells))

    @cached_property
    def references(self) -> list[str]:
        """Each cell in the form by which a parent is looked up. It is empty for WILD, MULT and the like."""
        keys = {
            cell: identifier(without_link(cell)).casefold()
            for cell in self.counts
            if parent_kind(cell, set(), self._profile.outside_parent_prefix) == "named"
        }
        return [keys.get(cell, "") for cell in self.cells]

    @cached_property
    def loose_references(self) -> set[str]:
        return {without_zeros(reference) for reference in set(self.references) if reference}

    @cached_property
    def holds_dates(self) -> bool:
        cells = [cell for cell in list(self.counts)[:200] if cell != "0" and fold(cell) not in CODES["status"]]
        dates = sum(self.counts[cell] for cell in cells if looks_like_date(cell))
        return dates >= 0.7 * sum(self.counts[cell] for cell in cells) > 0

    @cached_property
    def could_hold_ids(self) -> bool:
        """Whether it holds neither measurements nor dates. A bare number may be an ID, even if it could be a year."""
        cells = list(map(identifier, list(self.counts)[:200]))
        # Three digits after the mark may be thousands.
        measures = sum(bool(re.fullmatch(r"-?\d+[.,](\d\d?|\d{4,})", cell)) for cell in cells)
        dates = sum(looks_like_date(cell) and not cell.isdigit() and self._is_date(cell) for cell in cells)
        return measures + dates < len(cells) / 2

    @staticmethod
    def _is_date(cell: str) -> bool:
        return any(DateStyle(order, 2049).read(cell).precision == "exact" for order in ("dmy", "mdy"))

    @cached_property
    def days(self) -> list[int | None]:
        """Each cell's date, as a count of days. Where day and month could be either way round, years still compare."""
        try:
            style = decide_style(self.counts, "", self._settings.date_order, None)
        except StudbookError:
            style = decide_style(self.counts, "", "dmy", None)
        days = {cell: day.toordinal() for cell in self.counts if (day := style.read(cell).day)}
        return [days.get(cell) for cell in self.cells]

    def meanings(self, kind: str) -> list[str | None]:
        """Each cell as a code of this kind."""
        if kind not in self._meanings:
            known = codebook(kind, self._profile, self._settings)
            if kind == "sex":
                known = {**{fold(code): sex for code, sex in sexes_in_heading(self.heading).items()}, **known}
            found = {text: meaning_of(text, kind, known) for text in set(self._texts)}
            self._meanings[kind] = [found[text] for text in self._texts]
        return self._meanings[kind]

    def codes_held(self, kind: str, least_share: float = 0.9) -> set[str]:
        """What its codes mean, if at least this share of the cells are known codes of this kind."""
        if len(self.counts) > 50 and (kind != "status" or self.holds_dates):
            return set()
        found = Counter(meaning for meaning in self.meanings(kind) if meaning not in (None, "unknown"))
        if found[UNRECOGNISED] > (1 - least_share) * found.total():
            return set()
        return {meaning for meaning in found if meaning and meaning != UNRECOGNISED}


class Sample(NamedTuple):
    columns: list[Column]
    has_parents_sampled: list[bool]  # for each row. It is false for one that is only there because another names it.
    partly_seen: set[int]  # the columns in which a sampled text may recur in rows that are not sampled


def take_sample(grid: Grid, first: int, headings: list[str], settings: Settings, profile: Profile) -> Sample:
    """The table's columns, from row `first` on, less repeated headings and rows with only one cell."""
    drawn = rows = np.arange(first, len(grid))
    if len(rows) > _WHOLE_ROWS:
        # In runs, since an animal's events may follow each other.
        starts = np.linspace(first, len(grid) - _RUN_ROWS, _RUNS).astype(int)
        drawn = (starts[:, None] + np.arange(_RUN_ROWS)).ravel()
        rows = np.union1d(drawn, _rows_named_by(drawn, grid))
        rows = rows[rows >= first]
    cells = np.stack([grid.cells(index, rows) for index in range(len(headings))], axis=1)
    is_heading = (cells == np.array(headings, object)).sum(axis=1) > len(headings) / 2
    kept = ~is_heading & ((cells != "").sum(axis=1) > 1)
    columns = [
        Column(index, heading, cells[kept, index].tolist(), settings, profile) for index, heading in enumerate(headings)
    ]
    unsampled = len(grid) - first - len(rows)
    partly_seen = {
        index for index in range(len(headings)) if unsampled and grid.count_distinct(index) < 0.98 * len(grid)
    }
    return Sample(columns, np.isin(rows[kept], drawn).tolist(), partly_seen)


def _rows_named_by(rows: np.ndarray, grid: Grid) -> np.ndarray:
    """The rows that these may name as parents: those that have one of their cells in another column."""
    texts = [set(grid.cells(index, rows)) for index in range(grid.width)]
    spellings = [
        {form for text in own if not _is_written_date(text) for form in (text, identifier(text))} for own in texts
    ]
    most = max(map(grid.count_distinct, range(grid.width)))
    named = [rows]
    for index in range(grid.width):
        if len(spellings[index]) > len(texts[index]) / 2 and grid.count_distinct(index) > min(1000, most / 2):
            wanted = set().union(*spellings[:index], *spellings[index + 1 :])
            named.append(grid.rows_with(index, wanted, _MOST_NAMED_ROWS))
    return np.concatenate(named)


def _is_written_date(text: str) -> bool:
    return len(text) >= 8 and not text.isdigit() and looks_like_date(text) and len(re.findall(r"[-/. ]", text)) == 2
