"""The parts that the plan's document is made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from pipeline.wording import DASH, is_known, number, percent

UNPLACED = "Location not recorded"


@dataclass(frozen=True)
class Column:
    heading: str
    digits: int | None = None  # None for text
    is_share: bool = False
    is_signed: bool = False
    style: Literal["cell", "instruction", "warning", "prose", "detail"] = "cell"

    @property
    def is_beneath(self) -> bool:
        """Whether on a page it goes under its row, across the table."""
        return self.style in ("warning", "prose", "detail")

    def show(self, value: Any) -> str:
        if self.digits is None:
            return str(value) if is_known(value) else ""
        if isinstance(value, str) or not is_known(value):
            return value if isinstance(value, str) else DASH
        return (percent if self.is_share else number)(value, self.digits, "+" * self.is_signed)


@dataclass(frozen=True)
class Table:
    sheet: str  # its name in the workbook
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    note: str = ""
    rule_after: int | None = None  # so many rows lie above a heavy line
    bars: Sequence[int] = ()  # the columns whose values are also drawn, to one scale
    is_half: bool = False  # it may stand beside another
    is_own_page: bool = False  # it may be sent by itself, so it repeats the plan's title and status
    letter: Sequence[str] = ()  # lines for its reader, above the table

    def bar(self, value: float) -> float:
        """A bar's length, in percent of the longest."""
        return round(100 * value / self._longest_bar, 1)

    @cached_property
    def _longest_bar(self) -> float:
        return max(row[column] for row in self.rows for column in self.bars) or 1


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


def only_row(rows: pd.DataFrame) -> pd.Series:
    """With NaN for a missing count, which unlike pd.NA can be compared."""
    return pd.Series(
        {name: math.nan if value is pd.NA else value for name, value in rows.iloc[0].items()}, dtype=object
    )
