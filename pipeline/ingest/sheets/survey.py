"""What must be known about a workbook before calamine reads it.

Calamine reads an error cell such as #REF! as blank, and a blank death date would bring the animal back to life.
It also fills the whole rectangle up to a sheet's farthest cell, which one stray cell can make too large for memory.
`xlsx`, `xls` and `ods` each look for both.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from pipeline.errors import StudbookError
from pipeline.ingest.files import InputFile

SMALL_RECTANGLE_CELLS = 1_000_000  # a rectangle up to this size is cheap to read, however empty it is
UNNAMED_ERROR = "#VALUE!"  # for an error cell that does not say which error it holds


class Position(NamedTuple):
    """Of a cell, counted from 0."""

    row: int
    column: int

    @classmethod
    def of(cls, name: str) -> Position:
        """From a name such as AB12."""
        letters = name.rstrip("0123456789")
        column_number = 0
        for letter in letters:
            column_number = 26 * column_number + ord(letter) - ord("A") + 1
        return cls(int(name.removeprefix(letters)) - 1, column_number - 1)

    @property
    def name(self) -> str:
        letters = ""
        column_number = self.column + 1
        while column_number:
            column_number, letter = divmod(column_number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.row + 1}"

    @property
    def area(self) -> int:
        """The number of cells in the rectangle from A1 to this one."""
        return (self.row + 1) * (self.column + 1)


ErrorCells = dict[Position, str]


@dataclass
class Survey:
    data: bytes  # the workbook, without its stray cells
    errors: dict[str, ErrorCells] = field(default_factory=dict)  # by sheet
    strays: dict[str, list[str]] = field(default_factory=dict)  # by sheet: the names of the cells that were removed


def refuse_if_sparse(file: InputFile, sheet: str, corner: Position, content_bytes: int) -> None:
    """A sheet whose rectangle has more cells than the workbook has bytes is almost all empty."""
    if corner.area > max(3 * SMALL_RECTANGLE_CELLS, content_bytes):
        raise too_far(file, sheet, corner.name)


def too_far(file: InputFile, sheet: str, cell: str) -> StudbookError:
    return StudbookError(
        f"{file.path} [{sheet}]: the sheet extends to cell {cell}, which makes it too large to read. Delete "
        "everything outside the table, or copy the table to a new workbook."
    )
