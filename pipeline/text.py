"""Text as people save and type it."""

import codecs
import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

from pipeline.errors import StudbookError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gb18030", "cp949"]
_INVISIBLE = dict.fromkeys([*map(ord, "\ufeff\u200b\u200e\u200f\u00ad\x7f"), *range(9), *range(14, 32)])
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([^']+)""")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """For the stray bytes that pasting from Windows leaves in a UTF-8 file."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("cp1252", _as_cp1252)


def decode(data: bytes, name: str, encoding: str | None = None, dos: bool = False) -> tuple[str, str]:
    """Return the text and its encoding: as marked, else as set, else the likeliest. `dos` says that DOS is likely."""
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _declared_encoding(data) or _guess_encoding(data, dos)
    try:
        text = data.decode(encoding, "cp1252" if encoding.startswith("utf-8") else "strict")
    except UnicodeDecodeError as error:
        raise StudbookError(
            f"{name}: byte {error.start} is not {encoding} text, so the file is damaged, cut short or not "
            "text. Save it again as CSV UTF-8, or set `encoding` in studbook.toml."
        ) from None
    return text.rstrip("\x1a").lstrip("\ufeff"), encoding


def _declared_encoding(data: bytes) -> str | None:
    """The code page that an XML file names. Editors save as UTF-8 and leave the name, so valid UTF-8 prevails."""
    declared = re.match(rb"""\s*<\?xml[^>]*\bencoding=["']([\w.-]+)""", data[:200])
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    for encoding in ("utf-8", declared[1].decode()):
        with suppress(UnicodeError, LookupError):
            data.decode(encoding)
            return encoding
    return None


def _guess_encoding(data: bytes, dos: bool) -> str:
    head = data[:2000]
    for zeros, codec in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) > 0 and head.count(0) < 0.6 * len(head):
            return codec
    if data.isascii():
        return "utf-8"
    accented = b"\n".join(line for line in data.splitlines() if not line.isascii())[:1_000_000]
    trial = accented.decode("utf-8", "replace")
    if 4 * trial.count("\ufffd") < len(re.findall(r"[^\0-\x7f]", trial)):
        return "utf-8"
    # Dates such as 2000年3月 have too few characters for a detector, but each code page spells them its own way.
    for codec in ("cp932", "gb18030", "cp950"):
        if re.search(rb"\d%b\d\d?%b" % (re.escape("年".encode(codec)), re.escape("月".encode(codec))), accented):
            return codec
    # DOS keeps its accented letters where Windows has punctuation, which does not stand inside words.
    dos_letters = rb"[\x80-\x9a\xa0-\xa5]" if dos else rb"(?<=[A-Za-z])[\x81\x82\x84\x87\x94\x99\xa1-\xa4](?=[A-Za-z])"
    is_sparse = not re.search(rb"[\x80-\xff]{4}", accented)
    if is_sparse and len(re.findall(dos_letters, accented)) > len(re.findall(rb"[\xc0-\xff]", accented)):
        return "cp850"
    # Western text has accents one or two at a time. A detector misjudges such sparse evidence.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(accented, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def tidy(cell: str) -> str:
    """Drop stray spaces, and the ="001" or '001 that keeps a spreadsheet from making a number."""
    if cell.isascii() and cell.isalnum():
        return cell
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFKC", cell).translate(_INVISIBLE)
    cell = " ".join(cell.split())
    if cell[:1] in ("=", "'") and (wrapped := _KEPT_AS_TEXT.fullmatch(cell)):
        return (wrapped[1] or wrapped[2] or "").strip()
    return cell


def are_tidy(cells: list[str]) -> bool:
    """A quick look at many cells. If it is true, `tidy` would change none of them."""
    text = f"|{'|'.join(cells)}|"
    return text.isascii() and text.isprintable() and not any(sign in text for sign in ("  ", "| ", " |", "|=", "|'"))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Reduce a heading or code to its letters and digits, so that its spellings compare equal."""
    if text.isascii() and text.isalnum():
        return text.lower()
    plain = unicodedata.normalize("NFKD", text.casefold().replace("#", "no").replace("№", "no"))
    return "".join(filter(str.isalnum, plain)) or "".join(text.split())


def heading_key(heading: str) -> str:
    """Fold a heading, less any hint such as (dd/mm/yyyy)."""
    return fold(re.sub(r"(?<=\S)\s*[(\[].*[)\]]\s*$", "", heading))


def words(heading: str) -> list[str]:
    """The folded words and numbers of a heading, however they are joined: Birth.Date, statusDate, sexF1M2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", heading.replace("#", " no "))
    return [fold(word) for word in re.findall(r"\d+|[^\W\d_]+", spaced)]
