"""The plan as a workbook: its words on the first sheet, and then a sheet for each table."""

import io
import math
import re
from pathlib import Path
from typing import Any

from pipeline.errors import StudbookError
from pipeline.report.plan.blocks import Column, Document, Table
from pipeline.wording import is_known

_TEXT_WIDTH, _WIDEST_COLUMN, _LINE_POINTS = 110, 50, 15


def write_workbook(plan: Document, path: Path) -> None:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = _new_sheet(book, "Summary", plan)
        sheet.set_column(0, 0, _TEXT_WIDTH)
        lines = [(plan.title, True), (plan.subtitle, False), (f"{plan.status} {plan.warning}", True)]
        lines += [(text, False) for text in (plan.headline, *plan.cautions)]
        for section in (section for section in plan.sections if section.paragraphs):
            lines += [("", False), (section.title, True), *((text, False) for text in section.paragraphs)]
        for row, (text, is_bold) in enumerate(lines):
            sheet.write_string(row, 0, text, book.add_format({"text_wrap": True, "valign": "top", "bold": is_bold}))
            sheet.set_row(row, _height([text], [_TEXT_WIDTH]))
        for table in (table for section in plan.sections for table in section.tables):
            _write_table(book, _new_sheet(book, table.sheet, plan), table, plan)
    try:
        path.write_bytes(data.getvalue())
    except PermissionError:
        raise StudbookError(f"{path}: the file cannot be written, most likely because it is open. Close it.") from None


def _new_sheet(book: Any, title: str, plan: Document) -> Any:
    name = stem = re.sub(r"[\[\]:*?/\\']", " ", title)[:27].strip() or "Holder"
    taken, number = {"history", *(sheet.name.lower() for sheet in book.worksheets())}, 1  # Excel keeps History
    while name.lower() in taken:
        name = f"{stem} {(number := number + 1)}"
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_footer(f"&L{plan.status}&RPage &P of &N")
    return sheet


def _write_table(book: Any, sheet: Any, table: Table, plan: Document) -> None:
    shown = [[column.show(value) for column, value in zip(table.columns, row, strict=True)] for row in table.rows]
    widths = [
        min(max(map(len, [*column.heading.split(), *cells])) + 3, _WIDEST_COLUMN)
        for column, *cells in zip(table.columns, *shown, strict=True)
    ]
    sheet.write_string(0, 0, f"{table.title or table.sheet}: {plan.title}", book.add_format({"bold": True}))
    sheet.write_string(1, 0, f"{plan.status} {table.note}")
    if table.is_own_page:
        letter = "\n".join([plan.subtitle, *table.letter])
        style = {"text_wrap": True, "valign": "top"}
        sheet.merge_range(2, 0, 2, len(widths) - 1, "", book.add_format(style))
        sheet.write_string(2, 0, letter, book.add_format(style))
        sheet.set_row(2, sum(_height([line], [sum(widths)]) for line in letter.splitlines()))
    for index, (column, width) in enumerate(zip(table.columns, widths, strict=True)):
        style = {"text_wrap": True, "valign": "top", "align": "left" if column.digits is None else "right", "indent": 1}
        sheet.set_column(index, index, width)
        sheet.write_string(3, index, column.heading, book.add_format(style | {"bold": True, "bottom": 1}))
        plain, ruled = (book.add_format(style | {"num_format": _form(column), "top": line}) for line in (0, 2))
        for row, values in enumerate(table.rows):
            value, form = values[index], ruled if row == table.rule_after else plain
            if column.digits is None or isinstance(value, str) or not is_known(value):
                sheet.write_string(4 + row, index, shown[row][index], form)  # never a formula, and 001 stays 001
            else:
                sheet.write_number(4 + row, index, value, form)
    for row, cells in enumerate([[column.heading for column in table.columns], *shown], 3):
        sheet.set_row(row, _height(cells, widths))
    sheet.freeze_panes(4, 0)
    sheet.repeat_rows(3)


def _form(column: Column) -> str:
    if column.digits is None:
        return "@"
    return "#,##0" + ("." + "0" * column.digits) * bool(column.digits) + "%" * column.is_share


def _height(cells: list[str], widths: list[int]) -> int:
    """Not every program fits a row to its wrapped text. A line is taken to be short, as words wrap whole."""
    lines = (
        1 if len(cell) <= width - 3 else math.ceil(len(cell) / (0.8 * width))
        for cell, width in zip(cells, widths, strict=True)
    )
    return _LINE_POINTS * max(1, *lines)
