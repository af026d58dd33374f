"""Read a workbook's sheets. The reader blanks error cells and fills in every gap, so both are looked for first."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from datetime import date
from html import unescape

from pipeline.delimited import MAX_CELL_CHARACTERS, MAX_COLUMNS, limit_width
from pipeline.errors import StudbookError
from pipeline.ingest import error_cells
from pipeline.ingest.files import InputFile, open_zip
from pipeline.ingest.sheets import Sheet, of_rows

MAX_SHEET_CELLS = 100_000_000
_SPARSE_CELLS = 1_000_000  # a smaller rectangle is cheap, however empty
_GAP = (1_000, 100)  # the empty rows, and columns, that part a stray cell from the table
_MOST_STRAYS = 50
_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+\d+)"[^>]*(?<!/)>(?!</).*?</(?:\w+:)?c>', re.DOTALL)


@dataclass
class _Survey:
    data: bytes
    errors: dict[str, error_cells.Found] = field(default_factory=dict)  # by sheet
    strays: dict[str, list[str]] = field(default_factory=dict)


def read(file: InputFile) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        survey = _survey(file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(survey.data))
        sheets = []
        for about in book.sheets_metadata:
            grid = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            if rows := _as_text(grid, survey.errors.get(about.name, {})):
                limit_width(file.path, len(rows[0]))
                sheet = of_rows(file, about.name, rows)
                sheet.is_hidden = about.visible != SheetVisibleEnum.Visible
                sheet.strays = survey.strays.get(about.name, [])
                _limit_cells(sheet, rows)
                sheets.append(sheet)
    except (KeyboardInterrupt, SystemExit, StudbookError, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise StudbookError(
            f"{file.path}: the workbook is truncated, damaged or has a password ({error}). Save it again as xlsx."
        ) from None
    return sheets


def _limit_cells(sheet: Sheet, rows: list[list[str]]) -> None:
    for number, (row, text) in enumerate(zip(rows, sheet.texts, strict=True), 1):
        if len(text) > MAX_CELL_CHARACTERS and max(map(len, row)) > MAX_CELL_CHARACTERS:
            raise StudbookError(
                f"{sheet.label}, row {number}: a cell is past the limit of {MAX_CELL_CHARACTERS:,} characters. "
                "Shorten it."
            )


def _as_text(grid: list[list], errors: error_cells.Found) -> list[list[str]]:
    blank = [""] * len(grid[0]) if grid else []
    rows = [blank if row == blank else list(map(_cell_text, row)) for row in grid]
    for (row, column), text in errors.items():
        if row < len(rows) and column < len(blank):
            rows[row] = [*rows[row][:column], text, *rows[row][column + 1 :]]
    return rows


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, date):
        return value.isoformat()[:10]
    return str(value)


def _survey(file: InputFile) -> _Survey:
    if not file.data.startswith(b"PK"):
        return _checked(file, *error_cells.in_xls(file.data), len(file.data))
    archive, survey = open_zip(file), _Survey(file.data)
    if "content.xml" in archive.namelist():
        content = archive.read("content.xml")
        return _checked(file, *error_cells.in_ods(content), len(content))
    trimmed = {}
    for name, part in _parts(archive).items():
        xml = archive.read(part)
        if strays := _strays(file, name, xml):
            xml = trimmed[part] = _CELL.sub(lambda cell, out=strays: b"" if cell[1].decode() in out else cell[0], xml)  # type: ignore[misc]
            survey.strays[name] = strays
        survey.errors[name] = error_cells.in_xlsx(xml)
    if trimmed:
        with zipfile.ZipFile(out := io.BytesIO(), "w") as copy:
            for part in archive.namelist():
                copy.writestr(part, trimmed.get(part) or archive.read(part))
        survey.data = out.getvalue()
    return survey


def _checked(file: InputFile, errors: dict[str, error_cells.Found], corners: error_cells.Corners, size: int) -> _Survey:
    """A sheet with many more cells than the file has bytes is nearly all gap."""
    for name, (row, column) in corners.items():
        if (row + 1) * (column + 1) > max(3 * _SPARSE_CELLS, size):
            raise _too_far(file, name, error_cells.cell_name(row, column))
    return _Survey(file.data, errors)


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file within an xlsx."""

    def tags(part: str, name: str) -> list[dict[str, str]]:
        text = archive.read(part).decode("utf-8", "replace") if part in archive.namelist() else ""
        found = re.findall(rf'<(?:\w+:)?{name}\s((?:[^>"]|"[^"]*")*)>', text)
        return [dict(re.findall(r'(\w+)="([^"]*)"', attributes)) for attributes in found]

    links = {
        link["Id"]: posixpath.join("/xl", link["Target"]) for link in tags("xl/_rels/workbook.xml.rels", "Relationship")
    }
    parts = {
        unescape(sheet["name"]): links.get(sheet.get("id", ""), "")[1:] for sheet in tags("xl/workbook.xml", "sheet")
    }
    return {name: part for name, part in parts.items() if part in archive.namelist()}


def _strays(file: InputFile, sheet: str, xml: bytes) -> list[str]:
    """The few cells far from the rest, in a sheet whose rectangle would be huge and nearly empty."""
    last = re.findall(rb' r="[A-Z]+(\d+)"', xml[max(0, xml.rfind(b"sheetData>") - 100_000) :])
    wide = set(re.findall(rb' r="([A-Z]{2,3})\d', xml))
    columns = max((error_cells.position(name.decode() + "1")[1] + 1 for name in wide), default=26)
    area = columns * max(map(int, last), default=0)
    if columns <= MAX_COLUMNS and area <= min(MAX_SHEET_CELLS, max(_SPARSE_CELLS, len(xml))):
        return []
    cells = {name: error_cells.position(name) for name in map(bytes.decode, _CELL.findall(xml))}
    ends = []
    for axis, gap in enumerate(_GAP):
        used = sorted({place[axis] for place in cells.values()}) or [0]
        ends.append(next((a for a, b in zip(used, used[1:], strict=False) if b - a > gap), used[-1]))  # noqa: RUF007
    strays = [name for name, (row, column) in cells.items() if row > ends[0] or column > ends[1]]
    if (ends[0] + 1) * (ends[1] + 1) > MAX_SHEET_CELLS:
        raise _too_far(file, sheet, error_cells.cell_name(*ends))
    # Several cells in one far row may be an animal.
    if len(strays) > _MOST_STRAYS or len(strays) > 2 * len({cells[name][0] for name in strays}):
        raise _too_far(file, sheet, strays[0])
    return strays


def _too_far(file: InputFile, sheet: str, cell: str) -> StudbookError:
    return StudbookError(
        f"{file.path} [{sheet}]: the sheet reaches to cell {cell}, too far to be read. Delete what lies outside the "
        "table, or copy the table to a new workbook."
    )
