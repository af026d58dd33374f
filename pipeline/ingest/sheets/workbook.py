"""Read the sheets of an xlsx, xls or ods workbook."""

import io
from datetime import date

from pipeline.errors import StudbookError
from pipeline.ingest.files import InputFile, open_zip
from pipeline.ingest.sheets.sheet import Sheet, sheet_of_rows
from pipeline.ingest.sheets.survey import ErrorCells, Survey
from pipeline.text.delimited import MAX_CELL_CHARACTERS, limit_width

_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(file: InputFile) -> bool:
    return file.data.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE))


def read_workbook(file: InputFile) -> list[Sheet]:
    """The sheets that have any cells."""
    try:
        return _read_sheets(file, _survey(file))
    except KeyboardInterrupt, SystemExit, StudbookError, MemoryError:
        raise
    except BaseException as error:  # a panic in calamine, which is written in Rust, is not an Exception
        raise StudbookError(
            f"{file.path}: the workbook is truncated, is damaged or has a password ({error}). Save it again as xlsx."
        ) from None


def _survey(file: InputFile) -> Survey:
    # These are imported here so that a run which reads no workbook does not load them.
    if file.data.startswith(_XLS_SIGNATURE):
        from pipeline.ingest.sheets.xls import survey_xls

        return survey_xls(file)
    from pipeline.ingest.sheets.ods import survey_ods
    from pipeline.ingest.sheets.xlsx import survey_xlsx

    archive = open_zip(file)
    if "content.xml" in archive.namelist():
        return survey_ods(file, archive.read("content.xml"))
    return survey_xlsx(file, archive)


def _read_sheets(file: InputFile, survey: Survey) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(survey.data))
    sheets = []
    for metadata in book.sheets_metadata:
        values = book.get_sheet_by_name(metadata.name, load_merged_cells=False).to_python(skip_empty_area=False)
        if not values:
            continue
        limit_width(file.path, len(values[0]))
        rows = _as_text(values)
        _restore_errors(rows, survey.errors.get(metadata.name, {}))
        sheet = sheet_of_rows(file, metadata.name, rows)
        sheet.is_hidden = metadata.visible != SheetVisibleEnum.Visible
        sheet.strays = survey.strays.get(metadata.name, [])
        _limit_cell_length(sheet, rows)
        sheets.append(sheet)
    return sheets


def _as_text(values: list[list]) -> list[list[str]]:
    """The cells as text. All the blank rows share one list, to save memory."""
    blank = [""] * len(values[0])
    return [blank if row == blank else list(map(_cell_text, row)) for row in values]


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, date):
        return value.isoformat()[:10]
    return str(value)


def _restore_errors(rows: list[list[str]], errors: ErrorCells) -> None:
    for (row, column), text in errors.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row] = rows[row].copy()  # it may be the shared blank row
            rows[row][column] = text


def _limit_cell_length(sheet: Sheet, rows: list[list[str]]) -> None:
    for number, (row, text) in enumerate(zip(rows, sheet.texts, strict=True), 1):
        if len(text) > MAX_CELL_CHARACTERS and max(map(len, row)) > MAX_CELL_CHARACTERS:
            raise StudbookError(
                f"{sheet.label}, row {number}: a cell is over the limit of {MAX_CELL_CHARACTERS:,} characters. "
                "Shorten it."
            )
