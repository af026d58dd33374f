"""Read a dBase table, as SPARKS exports them."""

import struct
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import StudbookError
from pipeline.ingest.files import InputFile
from pipeline.ingest.sheets.sheet import Sheet, sheet_of_rows
from pipeline.text.decoding import decode

if TYPE_CHECKING:
    from dbfread import DBF

_VERSION_BYTES = (b"\x03", b"\x83", b"\x30")  # dBase III, dBase III with memos, and Visual FoxPro
_SHORTEST_HEADER = 33
_LANGUAGE_DRIVER_BYTE = 29


def is_dbase(file: InputFile) -> bool:
    if file.path.suffix.lower() == ".dbf":
        return True
    return file.data.startswith(_VERSION_BYTES) and b"STUD_ID\0" in file.data[:2000].upper()


def read_dbase(file: InputFile, encoding: str | None) -> Sheet:
    table = _open(file)
    non_ascii = b"\n".join(value for record in table.records for _, value in record if not value.isascii())
    stated_encoding = encoding or _stated_encoding(file, non_ascii)
    encoding = stated_encoding or decode(non_ascii, str(file.path), dos=True)[1]

    @cache
    def as_text(value: bytes) -> str:
        return decode(value.strip(b"\0 "), str(file.path), encoding)[0]

    def cells(record: list[tuple[str, bytes]]) -> list[str]:
        return [as_text(value) for _, value in record]

    sheet = sheet_of_rows(file, "", [table.field_names, *map(cells, table.records)])
    sheet.first_row = 0  # the headings are row 0, so that the other rows have dBase's record numbers
    sheet.saved_on = table.date
    sheet.deleted = ["\t".join(cells(record)) for record in table.deleted]
    sheet.guessed_encoding = None if stated_encoding else encoding
    return sheet


def _open(file: InputFile) -> DBF:
    """The table, with its values as bytes. It is refused unless it has as many records as its header says."""
    from dbfread import DBF

    damaged = f"{file.path}: the dBase file is truncated or damaged"
    if len(file.data) < _SHORTEST_HEADER:
        raise StudbookError(f"{damaged}. Export it again.")
    count, header_bytes, record_bytes = struct.unpack_from("<IHH", file.data, 4)
    if len(file.data) < header_bytes + count * record_bytes:
        raise StudbookError(f"{damaged}: it ends before the last of its {count:,} records. Export it again.")
    with tempfile.TemporaryDirectory() as folder:  # dbfread opens only paths
        copy = Path(folder) / "table.dbf"
        copy.write_bytes(file.data)
        try:
            table = DBF(copy, raw=True, recfactory=list, load=True, ignore_missing_memofile=True, encoding="latin-1")
        except (ValueError, struct.error, TypeError) as error:
            raise StudbookError(f"{damaged} ({error}). Export it again.") from None
    if len(table.records) + len(table.deleted) != count:
        raise StudbookError(f"{damaged}: it should hold {count:,} records. Export it again.")
    return table


def _stated_encoding(file: InputFile, non_ascii: bytes) -> str | None:
    """The code page in the header. A header cannot say UTF-8, so text that is valid UTF-8 is taken as that."""
    from dbfread.codepages import codepages

    with suppress(UnicodeDecodeError):
        non_ascii.decode("utf-8")
        return "utf-8"
    language_driver = file.data[_LANGUAGE_DRIVER_BYTE]
    if language_driver and language_driver in codepages:
        return codepages[language_driver][0]
    return None
