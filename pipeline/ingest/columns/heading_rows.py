"""Find a table's headings, which may take one row, two rows or none."""

from itertools import zip_longest
from typing import NamedTuple

from pipeline.ingest.cells.dates import looks_like_date
from pipeline.ingest.columns.heading_words import concepts_of, field_by_words
from pipeline.ingest.columns.naming import match_synonyms, placeholder_heading
from pipeline.ingest.sheets.grid import Grid

_SEARCHED_ROWS = 100


class HeadingRows(NamedTuple):
    rows: range  # empty if the table has no headings
    headings: list[str]  # one for each column


def find_headings(grid: Grid, mapping: dict[str, str]) -> HeadingRows:
    """The row, or pair of rows, that names the most fields. If none names two, the row that looks like headings.

    `mapping` is the user's [columns] setting.
    """
    rows = [grid.row(index) for index in range(min(len(grid), _SEARCHED_ROWS))]
    scores = [_heading_score(index, rows, mapping) for index in range(len(rows))]
    best = scores.index(max(scores))
    found = HeadingRows(range(best, best + 1), rows[best]) if scores[best] >= 2 else _find_by_appearance(rows)
    for upper in (best - 1, best):
        if _could_be_headings(upper, rows) and _could_be_headings(upper + 1, rows):
            joined = _join_two_rows(rows[upper], rows[upper + 1])
            if _count_fields(joined, mapping) > max(2, _count_fields(found.headings, mapping)):
                found = HeadingRows(range(upper, upper + 2), joined)
    headings = [heading or placeholder_heading(index) for index, heading in enumerate(found.headings)]
    return HeadingRows(found.rows, headings)


def _heading_score(index: int, rows: list[list[str]], mapping: dict[str, str]) -> int:
    count = _count_fields(rows[index], mapping)
    # An animal's row may also hold a few words such as "dead" or "born".
    if 2 <= count < 4 and _looks_like_data(index, rows):
        return 0
    return count


def _count_fields(headings: list[str], mapping: dict[str, str]) -> int:
    """How many different fields these headings name."""
    columns = match_synonyms(headings, mapping)
    fields = set(columns)
    for index, heading in enumerate(headings):
        if heading and index not in columns.values() and (name := field_by_words(heading)):
            fields.add(name)
    return len(fields)


def _count_filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_number_or_date(cell: str) -> bool:
    return cell.isdigit() or (looks_like_date(cell) and cell[0].isdigit())


def _could_be_headings(index: int, rows: list[list[str]]) -> bool:
    if not 0 <= index < len(rows):
        return False
    row = rows[index]
    return _count_filled(row) > 1 and not any(map(_is_number_or_date, row)) and not _looks_like_data(index, rows)


def _find_by_appearance(rows: list[list[str]]) -> HeadingRows:
    """The table starts at the first row that is half full. That row is its headings, unless it looks like data."""
    filled = [_count_filled(row) for row in rows]
    fullest = max(filled)
    enough = min(fullest, max(2, fullest / 2))
    top = next(index for index, count in enumerate(filled) if count >= enough)
    if _looks_like_data(top, rows):
        width = max(map(len, rows))
        return HeadingRows(range(top, top), [""] * width)
    return HeadingRows(range(top, top + 1), rows[top])


def _looks_like_data(index: int, rows: list[list[str]]) -> bool:
    """Whether over a third of a row's cells are numbers, dates, or texts that other rows have too."""
    own = rows[index]
    in_other_rows = set()
    for row in rows:
        equal_cells = sum(map(str.__eq__, row, own, strict=False))
        is_copy = equal_cells >= len(own) - 1  # headings may be repeated on each page
        if not is_copy:
            in_other_rows.update(row)
    cells = [cell for cell in own if cell]
    data_cells = [cell for cell in cells if cell in in_other_rows or _is_number_or_date(cell)]
    return len(data_cells) > len(cells) / 3


def _join_two_rows(upper: list[str], lower: list[str]) -> list[str]:
    """An upper heading also covers the blanks to its right, as a merged cell does: Born over Day, Month and Year."""
    headings = []
    group = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        if above or not below:
            group = above
        headings.append(_joined_heading(group, above, below))
    return headings


def _joined_heading(group: str, above: str, below: str) -> str:
    """Both parts together, unless only one part alone names a field."""
    both = f"{group} {below}".strip()
    # "Birth date" under "Dam" is not the animal's own birth date.
    group_changes_meaning = bool(concepts_of(group) - {"parent"})
    choices = [both, above] if group_changes_meaning else [both, below, above]
    for choice in choices:
        if _count_fields([choice], {}):
            return choice
    return both
