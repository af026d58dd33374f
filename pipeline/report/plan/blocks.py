"""The parts that the plan's document is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from pipeline.text.wording import number, percent

_LONG_TEXT = 24  # letters, past which a cell may break inside a word
_NO_ACTION = ("HOLD", "DO NOT BREED")


@dataclass(frozen=True)
class Column:
    heading: str
    digits: int | None = None  # None for text
    is_share: bool = False
    is_signed: bool = False
    style: Literal["cell", "instruction", "warning", "prose", "detail"] = "cell"

    @property
    def is_text(self) -> bool:
        return self.digits is None

    @property
    def is_beneath(self) -> bool:
        """Whether on a page it goes under its row, across the table."""
        return self.style in ("warning", "prose", "detail")

    def show(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        if self.digits is None:
            return "" if value is None else str(value)
        sign = "+" if self.is_signed else ""
        return percent(value, self.digits, sign) if self.is_share else number(value, self.digits, sign)


def text_columns(*headings: str) -> list[Column]:
    return [Column(heading) for heading in headings]


class Cell(NamedTuple):
    """A cell on the page, with the classes of plan.css that it takes."""

    words: str
    heading: str
    classes: str
    bar_percent: float | None


@dataclass(frozen=True)
class Table:
    sheet: str  # its name in the workbook
    columns: Sequence[Column]  # those that go beneath their row come last
    rows: Sequence[Sequence[Any]]
    title: str = ""
    note: str = ""
    rule_after: int | None = None  # so many rows lie above a heavy line
    bars: Sequence[int] = ()  # the columns whose values are also drawn, to one scale
    is_half: bool = False  # it may stand beside another
    is_own_page: bool = False  # it may be sent by itself, so it repeats the plan's title and status
    letter: Sequence[str] = ()  # lines for its reader, above the table

    @cached_property
    def shown(self) -> list[list[str]]:
        """The rows as they are printed."""
        return [[column.show(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]

    @cached_property
    def grid_columns(self) -> list[Column]:
        """The columns that have a heading on the page."""
        return [column for column in self.columns if not column.is_beneath]

    @property
    def has_prose(self) -> bool:
        return len(self.grid_columns) < len(self.columns)

    @property
    def is_wide(self) -> bool:
        """Whether a narrow screen must stack its cells."""
        return len(self.grid_columns) > 6 or sum(column.is_text for column in self.grid_columns) > 3

    @property
    def is_short(self) -> bool:
        """Whether it should be kept on one printed page."""
        return len(self.rows) <= 16 and not self.has_prose and not self.is_own_page

    def cells(self, row: int) -> list[Cell]:
        return [self._cell(row, position) for position in range(len(self.grid_columns))]

    def beneath(self, row: int) -> list[tuple[Column, str]]:
        first = len(self.grid_columns)
        return list(zip(self.columns[first:], self.shown[row][first:], strict=True))

    def _cell(self, row: int, position: int) -> Cell:
        column = self.columns[position]
        words = self.shown[row][position]
        classes = []
        bar_percent = None
        if column.is_text:
            classes.append("words")
        if column.style == "instruction" and words not in _NO_ACTION:
            classes.append("instruction")
        if len(words) > _LONG_TEXT:
            classes.append("long")
        if position in self.bars:
            classes.append("bar")
            bar_percent = round(100 * self.rows[row][position] / self._longest_bar, 1)
        return Cell(words, column.heading, " ".join(classes), bar_percent)

    @cached_property
    def _longest_bar(self) -> float:
        return max(row[position] for row in self.rows for position in self.bars) or 1

    def without_blank_columns(self) -> Table:
        if self.bars or not self.rows:  # bars are found by their columns' positions
            return self
        kept = [position for position in range(len(self.columns)) if not self._is_blank(position)]
        rows = [[row[position] for position in kept] for row in self.rows]
        return replace(self, columns=[self.columns[position] for position in kept], rows=rows)

    def _is_blank(self, position: int) -> bool:
        return not any(self.columns[position].show(row[position]) for row in self.rows)


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    starts_page: bool = False


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    status: str
    warning: str
    headline: str
    cautions: Sequence[str]
    sections: Sequence[Section] = field(default_factory=list)
