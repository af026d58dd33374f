"""Split CSV and its relatives into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import PurePath

from pipeline.errors import StudbookError

MAX_CELL_CHARACTERS = 100_000
MAX_COLUMNS = 2_000
_BATCH_ROWS = 5_000


def split_rows(text: str, path: PurePath) -> tuple[list[list[str]], list[str]]:
    """Each row's cells, and each row as it was written."""
    rows: list[list[str]] = []
    texts: list[str] = []
    for batch, written in split_in_batches(text, path):
        rows += batch
        texts += written
    return rows, texts


def split_in_batches(text: str, path: PurePath) -> Iterator[tuple[list[list[str]], list[str]]]:
    """The same as `split_rows`, a few thousand rows at a time, so that a large file's cells are never all in memory."""
    lines = io.StringIO(text, newline="").readlines()
    declared = re.match(r'"?sep=(.)"?\s*$', lines[0], re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(lines[:200])
    csv.field_size_limit(MAX_CELL_CHARACTERS)
    # A last row that must come out alone: an unclosed quote swallows it.
    lines.append("end")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows_before = 0
    while (start := reader.line_num) < len(lines):
        rows: list[list[str]] = []
        fault = None
        try:
            rows.extend(islice(reader, _BATCH_ROWS))
        except csv.Error as error:
            fault = str(error).replace("field larger than field limit", "a cell is longer than the limit in characters")
        written = lines[start : reader.line_num]
        lines[start : reader.line_num] = [""] * len(written)
        if len(written) > len(rows):
            written = _lines_by_row(written, len(rows), delimiter)
            if swallowing := [index for index, row in enumerate(rows) if _swallowed_rows(row, delimiter)]:
                del rows[swallowing[0] :]
                fault = "a quotation mark is opened and never closed"
        if not fault and reader.line_num == len(lines):
            written.pop()
            if rows.pop() != ["end"]:
                fault = "the file ends inside a quotation, so it may be truncated"
        if fault:
            number = rows_before + len(rows) + 1
            raise StudbookError(f"{path}, row {number}: {fault}. Mend that row, or export the file again.")
        limit_width(path, max(map(len, rows), default=0))
        rows_before += len(rows)
        yield rows, [line.rstrip("\r\n") for line in written]


def _lines_by_row(lines: list[str], rows: int, delimiter: str) -> list[str]:
    """The text of the first rows, where a quoted cell makes some of them several lines long."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    ends = [reader.line_num for _ in islice(reader, rows)]
    return ["".join(lines[start:end]) for start, end in pairwise([0, *ends])]


def _swallowed_rows(row: list[str], delimiter: str) -> bool:
    """A stray quote makes one cell of the rows up to the next quote; those animals would vanish."""
    for cell in (cell for cell in row if "\n" in cell or "\r" in cell):
        counts = Counter(line.count(delimiter) for line in cell.splitlines()[1:-1])
        if any(count >= max(4, len(row) - 1) for count in counts):
            return True
    return False


def _delimiter(lines: list[str]) -> str:
    """The separator that splits the most rows into the same number of cells, and into the most."""

    def evidence(delimiter: str) -> int:
        sample = csv.reader((line[:5000] for line in lines), delimiter=delimiter)
        try:
            widths = Counter(len(row) for row in sample if len(row) > 1)
        except csv.Error:
            return 0
        return max((rows * (width - 1) for width, rows in widths.items()), default=0)

    best = max(",;\t|", key=evidence)
    # Pedigree programs part their columns with spaces. Unlike prose, every line then has as many words.
    widths = Counter(len(line.split()) for line in lines if line.strip())
    is_spaced = widths.total() >= 5 and len(widths) == 1 and min(widths) >= 3
    return " " if is_spaced and not evidence(best) else best


def limit_width(path: PurePath, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise StudbookError(f"{path}: {columns:,} columns is past the limit of {MAX_COLUMNS:,}. Remove some.")
