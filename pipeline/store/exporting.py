"""Write the warehouse's tables and views as a workbook, CSV or Parquet."""

import csv
import math
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import duckdb

from pipeline.store import schema
from pipeline.store.warehouse import records

_SHEET_ROWS = 1_048_575
_BULKY = ("source_record", "annual_rate", *schema.HISTORY)  # of no use in a workbook


def export(connection: duckdb.DuckDBPyConnection, folder: Path, form: str) -> Path:
    known = list(schema.tables())
    listed = records(
        connection, "select table_name from information_schema.tables where table_schema = 'main' order by 1"
    )
    names = known + [row["table_name"] for row in listed if row["table_name"] not in known]
    folder.mkdir(parents=True, exist_ok=True)
    if form == "xlsx":
        chosen = ["summary", *(name for name in names if name not in ("summary", *_BULKY))]
        return _write_workbook(connection, folder / "studbook.xlsx", chosen)
    for name in names:
        path = folder / f"{''.join(c if c.isalnum() else '_' for c in name)}.{form}"
        if form == "parquet":
            _relation(connection, name).write_parquet(str(path))
            continue
        with path.open("w", encoding="utf-8-sig", newline="") as file:  # Excel needs the mark to see UTF-8
            csv.writer(file).writerows([_not_a_formula(cell) for cell in row] for row in _rows(connection, name))
    return folder


def _relation(connection: duckdb.DuckDBPyConnection, name: str) -> duckdb.DuckDBPyRelation:
    return connection.sql(f"select * from {schema.identifier(name)}")


def _rows(connection: duckdb.DuckDBPyConnection, name: str) -> Iterator[Any]:
    relation = _relation(connection, name)
    yield relation.columns
    while batch := relation.fetchmany(10_000):
        yield from batch


def _not_a_formula(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def _write_workbook(connection: duckdb.DuckDBPyConnection, path: Path, names: list[str]) -> Path:
    import xlsxwriter

    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "constant_memory": True,
        "default_date_format": "yyyy-mm-dd",
    }
    with path.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
        bold = book.add_format({"bold": True})

        def new_sheet(name: str, headings: list[str]) -> Any:
            title = "".join(c if c.isalnum() else "_" for c in name)[:26]
            taken = sum(sheet.name.lower().split(" ")[0] == title.lower() for sheet in book.worksheets())
            sheet = book.add_worksheet(f"{title} {taken + 1}" if taken else title)
            for column, heading in enumerate(headings):
                sheet.set_column(
                    column, column, 60 if heading in ("meaning", "message", "reason") else max(12, len(heading) + 3)
                )
            sheet.write_row(0, 0, headings, bold)
            sheet.freeze_panes(1, 0)
            return sheet

        for name in names:
            rows = _rows(connection, name)
            headings = next(rows)
            for index, row in enumerate(rows):
                if index % _SHEET_ROWS == 0:
                    sheet = new_sheet(name, headings)
                for column, cell in enumerate(row):
                    # Not write(), which takes {=…} for a formula. Excel has no dates before 1900.
                    is_native = (isinstance(cell, int | float) and math.isfinite(cell)) or (
                        isinstance(cell, date) and cell.year > 1900
                    )
                    if cell is not None:
                        (sheet.write if is_native else sheet.write_string)(
                            1 + index % _SHEET_ROWS, column, cell if is_native else str(cell)
                        )
        sheet = new_sheet("dictionary", ["table", "column", "meaning"])
        tables = [table for table in schema.tables().values() if table.name in names]
        meanings = [
            (t.name, column, text) for t in tables for column, (_, text) in {"": ("", t.comment), **t.columns}.items()
        ]
        for index, meaning in enumerate(meanings, 1):
            sheet.write_row(index, 0, meaning)
    return path
