"""Turn delimited text, workbooks and dBase files into rows of text cells."""

import struct
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from pipeline.delimited import split_in_batches
from pipeline.errors import StudbookError
from pipeline.ingest.files import InputFile
from pipeline.ingest.grid import Grid
from pipeline.text import decode

MAX_LINE_CHARACTERS = 5_000  # of the layouts that are not tables


@dataclass
class Sheet:
    """Rows numbered as a spreadsheet shows them: `grid.row(0)` is row `first_row`."""

    file: InputFile
    name: str
    grid: Grid
    texts: list[str]  # each row as it was written
    first_row: int = 1
    ends_mid_line: bool = False
    saved_on: date | None = None
    deleted: list[str] = field(default_factory=list)
    is_hidden: bool = False
    strays: list[str] = field(default_factory=list)  # cells far from the table, which were left out
    guessed_encoding: str | None = None

    @property
    def label(self) -> str:
        return f"{self.file.name} [{self.name}]" if self.name else self.file.name

    def place(self, index: int) -> str:
        """Where a row is, for a message."""
        sheet = f" [{self.name}]" if self.name else ""
        return f"{self.file.path}{sheet}, row {index + self.first_row}"


def of_rows(file: InputFile, name: str, rows: list[list[str]]) -> Sheet:
    return Sheet(file, name, Grid([rows]), ["\t".join(row) for row in rows])


def is_workbook(file: InputFile) -> bool:
    return file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_dbase(file: InputFile) -> bool:
    return file.path.suffix.lower() == ".dbf" or (
        file.data[:1] in (b"\x03", b"\x83", b"\x30") and b"STUD_ID\0" in file.data[:2000].upper()
    )


def delimited(file: InputFile, text: str) -> Sheet:
    texts: list[str] = []

    def batches() -> Iterator[list[list[str]]]:
        for rows, written in split_in_batches(text, file.path):
            texts.extend(written)
            yield rows

    return Sheet(file, "", Grid(batches()), texts, ends_mid_line=not text.endswith(("\n", "\r")))


def dbase(file: InputFile, encoding: str | None) -> Sheet:
    from dbfread import DBF

    damaged = f"{file.path}: the dBase file is truncated or damaged"
    if len(file.data) < 33:
        raise StudbookError(f"{damaged}. Export it again.")
    count, header_bytes, record_bytes = struct.unpack_from("<IHH", file.data, 4)
    if len(file.data) < header_bytes + count * record_bytes:
        raise StudbookError(f"{damaged}: it ends before the last of its {count:,} records. Export it again.")
    with tempfile.TemporaryDirectory() as folder:  # dbfread opens paths only
        copy = Path(folder) / "table.dbf"
        copy.write_bytes(file.data)
        try:
            table = DBF(copy, raw=True, recfactory=list, load=True, ignore_missing_memofile=True, encoding="latin-1")
        except (ValueError, struct.error, TypeError) as error:
            raise StudbookError(f"{damaged} ({error}). Export it again.") from None
    if len(table.records) + len(table.deleted) != count:
        raise StudbookError(f"{damaged}: it should hold {count:,} records. Export it again.")

    text = b"\n".join(value for record in table.records for _, value in record if not value.isascii())
    marked = encoding or _code_page(file.data[29], text)
    encoding = marked or decode(text, str(file.path), dos=True)[1]

    def cells(record: list[tuple[str, bytes]]) -> list[str]:
        return [decode(value.strip(b"\0 "), str(file.path), encoding)[0] for _, value in record]

    sheet = of_rows(file, "", [table.field_names, *map(cells, table.records)])
    sheet.first_row = 0  # that of the headings, so that the other rows have dBase's record numbers
    sheet.saved_on = table.date
    sheet.deleted = ["\t".join(cells(record)) for record in table.deleted]
    sheet.guessed_encoding = None if marked else encoding
    return sheet


def _code_page(language_driver: int, text: bytes) -> str | None:
    """What the header says, unless the text is plainly UTF-8, for which it has no mark."""
    from dbfread.codepages import codepages

    with suppress(UnicodeDecodeError):
        text.decode("utf-8")
        return "utf-8"
    return codepages[language_driver][0] if language_driver and language_driver in codepages else None
