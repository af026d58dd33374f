"""Find a table's headings, which may take one row, two rows or none."""

from typing import NamedTuple

from pipeline.ingest.dates import looks_like_date
from pipeline.ingest.grid import Grid
from pipeline.ingest.headings import by_synonym, stand_in
from pipeline.ingest.wording import concepts, worded

_SEARCHED_ROWS = 100


class HeadingRows(NamedTuple):
    rows: range  # empty if the table has no headings
    headings: list[str]  # one for each column


def find_headings(grid: Grid, mapping: dict[str, str]) -> HeadingRows:
    """The row, or pair of rows, that names the most fields. If none names two, the row that looks like headings."""
    rows = [grid.row(index) for index in range(min(len(grid), _SEARCHED_ROWS))]
    counts = [count_named(row, mapping) for row in rows]
    # An animal's row may say "dead" or "born" too.
    counts = [0 if 2 <= count < 4 and _is_like_the_rest(index, rows) else count for index, count in enumerate(counts)]
    top = counts.index(max(counts))
    found = HeadingRows(range(top, top + 1), rows[top]) if counts[top] >= 2 else _by_looks(rows)
    for upper in (top - 1, top):
        if 0 <= upper < len(rows) - 1 and all(_could_be_headings(index, rows) for index in (upper, upper + 1)):
            joined = _joined(rows[upper], rows[upper + 1])
            if count_named(joined, mapping) > max(2, count_named(found.headings, mapping)):
                found = HeadingRows(range(upper, upper + 2), joined)
    return found._replace(headings=[heading or stand_in(index) for index, heading in enumerate(found.headings)])


def count_named(headings: list[str], mapping: dict[str, str]) -> int:
    named = by_synonym(headings, mapping)
    others = {worded(heading) for index, heading in enumerate(headings) if heading and index not in named.values()}
    return len(named.keys() | others - {None})


def _could_be_headings(index: int, rows: list[list[str]]) -> bool:
    return sum(map(bool, rows[index])) > 1 and _has_only_words(rows[index]) and not _is_like_the_rest(index, rows)


def _has_only_words(row: list[str]) -> bool:
    return not any(cell.isdigit() or (looks_like_date(cell) and cell[0].isdigit()) for cell in row)


def _by_looks(rows: list[list[str]]) -> HeadingRows:
    """The table starts at the first row that is nearly full. That is its headings, unless it looks like the rest."""
    filled = [sum(map(bool, row)) for row in rows]
    least = min(max(filled), max(2, max(filled) / 2))
    top = next(index for index, count in enumerate(filled) if count >= least)
    if _is_like_the_rest(top, rows):
        return HeadingRows(range(top, top), [""] * max(map(len, rows)))
    return HeadingRows(range(top, top + 1), rows[top])


def _is_like_the_rest(index: int, rows: list[list[str]]) -> bool:
    """Whether a row has numbers and dates, or texts that other rows have too, as headings seldom do."""
    own = rows[index]
    elsewhere = {cell for row in rows if sum(map(str.__eq__, row, own)) < len(own) - 1 for cell in row}
    cells = [cell for cell in own if cell]
    return sum(cell in elsewhere or not _has_only_words([cell]) for cell in cells) > len(cells) / 3


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """An upper heading spans the blanks to its right, as a merged cell does: Born over Day, Month and Year."""
    width = max(len(upper), len(lower))
    headings = []
    group = ""
    for above, below in zip(upper + [""] * width, lower + [""] * (width - len(lower)), strict=False):
        group = above or (group if below else "")
        both = f"{group} {below}".strip()
        choices = [both, above]
        if not concepts(group)[0] - {"parent"}:  # Dam over Birth date is not the animal's own birth
            choices.insert(1, below)
        headings.append(next((choice for choice in choices if count_named([choice], {})), both))
    return headings
