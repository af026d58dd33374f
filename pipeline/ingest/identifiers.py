"""IDs are text, but programs take them for numbers and write them in another form."""

import re
from collections import defaultdict
from collections.abc import Iterable

_EXPONENT = re.compile(r"\d(?:[.,](\d+))?[Ee]\+(\d\d)")
_LINK = re.compile(r"\s*[(\[<]?(?:https?://|www\.)\S+")


def identifier(cell: str) -> str:
    """Undo what loses nothing: 12 written as 12.0, and R's 1e+05 for 100000."""
    if "+" in cell and (written := _EXPONENT.fullmatch(cell)):
        decimals, exponent = written[1] or "", int(written[2])
        # Excel rounds only numbers of more than ten digits.
        if len(decimals) <= exponent and (exponent < 10 or len(decimals) == exponent):
            return cell[0] + decimals.ljust(exponent, "0")
    return cell[:-2] if cell.endswith((".0", ",0")) and cell[:-2].isdigit() else cell


def without_zeros(cell: str) -> str:
    """The ID as a spreadsheet saves it: 0005 as 5."""
    return cell.lstrip("0") or "0" if cell.isdigit() else cell


def without_link(cell: str) -> str:
    """The name in "Birch (https://example.org/birch)", as some databases export a reference to another row."""
    return _LINK.sub("", cell).strip("[] ") or cell if "/" in cell or "www." in cell else cell


def is_rounded(cell: str) -> bool:
    """Whether Excel wrote a long number as 1.2E+11, which loses its last digits."""
    return "E+" in cell and bool(_EXPONENT.fullmatch(identifier(cell)))


def rounded_from(cell: str, ids: Iterable[str]) -> list[str]:
    """The IDs that Excel would write as this cell."""
    value = float(cell.replace(",", "."))
    decimals = max(0, cell.index("E") - 2)
    return [own for own in ids if own.isdecimal() and float(f"{float(own):.{decimals}e}") == value]


def restore_zeros(cells: Iterable[str], ids: Iterable[str]) -> dict[str, str]:
    """For cells that are no ID, the ID that differs only by leading zeros.

    There is none in a studbook whose zeros matter, because it has both 001 and 1.
    """
    numbers = [cell for cell in cells if cell.isdigit()]
    if not numbers:
        return {}
    spellings = defaultdict(set)
    for own in filter(str.isdigit, ids):
        spellings[without_zeros(own)].add(own)
    if any(len(same) > 1 for same in spellings.values()):
        return {}
    return {cell: own for cell in numbers for own in spellings.get(without_zeros(cell), ()) if own != cell}
