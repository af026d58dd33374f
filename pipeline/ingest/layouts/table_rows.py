"""Tell a table's animals and events from its titles, repeated headings, keys and footers."""

import re
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.dates import looks_like_date
from pipeline.ingest.distinct import column, each
from pipeline.ingest.header import Header
from pipeline.ingest.headings import DATED
from pipeline.ingest.sheets import Sheet
from pipeline.ingest.transcript import Transcript
from pipeline.text import fold
from pipeline.vocabulary import CODES, HEADINGS, SHEET_ERROR, UNKNOWN

_FOOTER = re.compile(r"(grand |sub)?totals?\b|sum$|count\b|page \d|#(?!\w+$)", re.IGNORECASE)
_PLAIN_ID = re.compile(r"[^\W\d]{0,6}[-_#]?\d[\w./-]{0,15}")
_NOTE = "title, note or footer"


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell))


class RowSorter:
    """A row with a sex and a date is an animal beyond doubt. Only the others are looked at one by one."""

    def __init__(self, sheet: Sheet, header: Header, rows: pd.DataFrame) -> None:
        self._sheet, self._header, self._rows = sheet, header, rows
        self._ids, self._sexes, self._events = (column(rows, name).to_numpy() for name in ("id", "sex", "event"))
        self._dams, self._births = (column(rows, name).to_numpy() for name in ("dam", "birth_date"))
        self._filled = sum((rows[name].array != "").astype(int) for name in rows.columns.drop("id"))
        self._filled += self._ids.astype(bool)
        self._dated = np.zeros(len(rows), bool)
        for name in (name for name in rows if name.endswith(DATED)):
            undated = ~self._dated
            self._dated[undated] = each(rows[name][undated], looks_like_date, bool)
        counts = column(rows, "sex").value_counts()
        codes = [c for c, n in counts.items() if fold(c) in CODES["sex"] or fold(c) in UNKNOWN or (c and n > 2)]
        self._sexed = column(rows, "sex").isin(codes).to_numpy()
        is_event = each(column(rows, "event"), lambda cell: fold(cell) in CODES["event"], bool).to_numpy()
        self._is_sure = is_event | (self._dated & self._sexed)
        unsexed = np.flatnonzero(self._dated & ~self._is_sure & (self._filled > 3))
        self._is_sure[unsexed] = [bool(_PLAIN_ID.fullmatch(cell)) for cell in self._ids[unsexed]]
        self._is_sure[: header.rows.stop] = False
        if "#" in "".join(self._ids.tolist()):
            self._is_sure &= [cell[:1] != "#" or bool(SHEET_ERROR.fullmatch(cell)) for cell in self._ids]

    def reasons(self, transcript: Transcript, mapping: dict[str, str]) -> np.ndarray:
        """Why each row is set aside, or None."""
        reasons = np.full(len(self._rows), None, dtype=object)
        top = self._header.rows.stop - 1
        last = max(np.flatnonzero(self._is_sure)[-1:], default=len(reasons))
        is_detached = False  # under the table, and after a gap or a note
        headings = {fold(heading) for heading in self._header.headings if heading}
        synonyms = headings.union(*(HEADINGS[name] for name in self._header.columns)) - CODES["status"].keys()
        for index in map(int, np.flatnonzero(~self._is_sure | (self._filled <= 2) & ~self._dated)):
            row = self._sheet.grid.row(index)
            cells = [cell for cell in row if cell]
            if not cells:
                reasons[index] = "blank row"
            elif index in self._header.rows or (not self._dated[index] and self._is_heading(cells, synonyms, headings)):
                reasons[index] = "heading"
                if index > top and not self._header.is_repeated_by(row, mapping):
                    raise StudbookError(
                        f"{self._sheet.file.path}, row {index + self._sheet.first_row}: a second table starts here, "
                        "with other columns than the first. Give both the same columns, or put them on two sheets."
                    )
            elif index < top or self._is_note(index, cells, index > last, is_detached):
                reasons[index] = _NOTE
                transcript.read_margins(" ".join(cells), is_title=index < top)
            is_detached |= index > last and reasons[index] is not None
        return reasons

    @staticmethod
    def _is_heading(cells: list[str], synonyms: set[str], headings: set[str]) -> bool:
        keys = {fold(cell) for cell in cells}
        return len(keys & headings) >= 3 or len(keys & synonyms) >= max(3, len(cells) / 3)

    def _is_note(self, index: int, cells: list[str], is_below: bool, is_detached: bool) -> bool:
        animal, dated, sexed = self._ids[index], self._dated[index], self._sexed[index]
        if _FOOTER.match(cells[0]) and not SHEET_ERROR.fullmatch(cells[0]):
            return True
        if self._events[index] and (dated or not is_below or not animal):
            return False
        if not animal:
            is_lone = len(cells) == 1 and (is_below or not dated)
            is_described = sexed and any(name in self._rows and self._rows[name][index] for name in ("name", "dam"))
            return is_lone or not self._filled[index] or (is_below and not dated and not is_described)
        if sexed and len(cells) > 2 and _PLAIN_ID.fullmatch(animal):
            return False
        if is_detached and not dated and len(cells) <= 2 and animal in self._sure_ids:
            return True  # a key, or a count
        if animal in self._parents or (dated and self._filled[index] > 2 and self._is_born(index)):
            return False
        is_like_an_id = bool(_PLAIN_ID.fullmatch(animal)) or _shape(animal) in self._shapes
        if is_below and not (sexed or dated):
            is_like_an_id = _shape(animal) in self._shapes or (is_like_an_id and animal.isalnum())
        if is_detached or (is_below and not is_like_an_id):
            return not is_like_an_id or fold(animal) in CODES["sex"] or not (sexed or (dated and len(cells) > 2))
        if is_like_an_id:
            # An ID with nothing beside it is an animal, but a word is a section's title.
            return len(cells) <= 2 and not (sexed or dated or re.search(r"\d", animal))
        return not sexed and (is_below or len(cells) <= 2)

    def _is_born(self, index: int) -> bool:
        """Whether the row has a known dam, or a birth date that is more than a number."""
        dam, born = self._dams[index], self._births[index]
        return (bool(dam) and dam in self._sure_ids) or (looks_like_date(born) and len(born) > 6)

    @cached_property
    def _sure_ids(self) -> set[str]:
        return set(self._ids[self._is_sure])

    @cached_property
    def _shapes(self) -> set[str]:
        sure = self._ids[self._is_sure]
        return set(map(_shape, sure[:: 1 + len(sure) // 2000]))

    @cached_property
    def _parents(self) -> set[str]:
        return {*column(self._rows, "dam"), *column(self._rows, "sire")}
