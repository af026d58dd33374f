"""Read dates as keepers write them. The order of day and month, and the century, are decided once for an export."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from pipeline.errors import StudbookError
from pipeline.ingest.cells.date_text import MONTHS, date_parts, strip_qualifiers
from pipeline.text.cells import fold
from pipeline.vocabulary import BLANK, UNKNOWN

_ISO = re.compile(r"(18|19|20)\d\d-\d\d-\d\d")
# 25/Mar/2001, 25Mar2001 or 25.03.2001
_PLAIN = re.compile(
    r"(?P<first>\d\d?)[ ./-]?(?P<second>[^\W\d_]{3,9}|(?<=[./-])\d\d?(?=[./-]))[ ./-]?(?P<year>(?:18|19|20)\d\d)"
)
_THREE_NUMBERS = re.compile(r"\d\d?\W+\d\d?\W+(\d\d|\d{4})\.?")
_DATE_LIKE = re.compile(
    r"""
    \D{0,12}(
        (18|19|20)\d\d(\d{4})?(?!\d)                               # 2001, 2001-03-25, 20010325
        | \d\d?[\W_]{1,2}(\d\d?|[^\W\d]{3,9})[\W_]{1,2}\d\d        # 25/03/01, 25-Mar-01
        | \d\d?[^\W\d]{3}\d\d                                      # 25Mar01
        | \d\d?(st|nd|rd|th)?\D{1,16}(18|19|20)\d\d                # 25th of March 2001
    )
    | [1-4]\d{4}([.,]\d+)?$                                        # an Excel serial number
    | (18|19|20)\d[?xX_*]$                                         # 199?
    | \D{2}(\d\d?|元)年                                            # 平成12年
    """,
    re.VERBOSE,
)
_EXCEL_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_EXCEL_EPOCH = date(1899, 12, 30)
_ORDERS = ("dmy", "mdy", "ymd")
_ORDER_REMEDY = 'date_order = "dmy" (day first) or "mdy" (month first) in studbook.toml'


class DateReading(NamedTuple):
    """`precision` is exact, day, month, year or range. With no day, it is blank, unknown or unreadable."""

    day: date | None
    precision: str


_UNREADABLE = DateReading(None, "unreadable")


@dataclass(frozen=True)
class DateStyle:
    order: str = "dmy"
    last_year: int | None = None  # two-digit years fall in the century that ends here

    def read(self, text: str) -> DateReading:
        if day := self._read_common_form(text):
            return DateReading(day, "exact")
        word = fold(text)
        if word in UNKNOWN:
            return DateReading(None, "unknown")
        if word in BLANK or text == "0":
            return DateReading(None, "blank")
        try:
            return self._read_any_form(text)
        except ValueError, OverflowError:
            # A narrow column breaks its lines anywhere, and the break has become a space.
            if " " in text and re.search(r"\w[/-]\w", text):
                return self.read(text.replace(" ", ""))
            return _UNREADABLE

    def _read_common_form(self, text: str) -> date | None:
        """A fast way to read 2001-03-25, 25/Mar/2001 and 25.03.2001. It gives None for anything else."""
        try:
            if _ISO.fullmatch(text):
                return date.fromisoformat(text)
            if plain := _PLAIN.fullmatch(text):
                first, second, year = plain.groups()
                if not second.isdigit():
                    return date(int(year), MONTHS[second.lower()], int(first))
                if self.order == "dmy":
                    return date(int(year), int(second), int(first))
                if self.order == "mdy":
                    return date(int(year), int(first), int(second))
        except ValueError, KeyError:
            pass
        return None

    def _read_any_form(self, text: str) -> DateReading:
        ends, stated_precision = strip_qualifiers(text)
        first, written_precision = self._read_bare(ends[0])
        last = self._read_bare(ends[1])[0] if len(ends) > 1 else first
        if last < first:
            return _UNREADABLE
        midpoint = first + (last - first) // 2
        if stated_precision in (None, "day") and written_precision != "exact":
            return DateReading(midpoint, written_precision)  # "about 1990" is known to a year, and not to a day
        return DateReading(midpoint, stated_precision or written_precision)

    def _read_bare(self, text: str) -> tuple[date, str]:
        """The day and its precision. A year alone is read as 1 July, and a month as its 15th."""
        if _EXCEL_SERIAL.fullmatch(text):
            return _EXCEL_EPOCH + timedelta(int(text[:5])), "exact"
        parts = date_parts(text, self.order)
        year = int(parts.year)
        if len(parts.year) == 2 and self.last_year:
            year = _in_century(year, self.last_year)
        if not 1700 < year < 3000:
            raise ValueError(text)
        if parts.day:
            return date(year, parts.month, parts.day), "exact"
        if parts.month:
            return date(year, parts.month, 15), "month"
        return date(year, 7, 1), "year"


def provisional_style(order: str) -> DateStyle:
    """A style for trying an order of day and month, before the century of two-digit years is known."""
    return DateStyle(order, last_year=2049)


def looks_like_date(text: str) -> bool:
    """A fast, rough test, used to tell columns and rows apart before their dates are read."""
    return bool(_DATE_LIKE.match(text))


def decide_style(texts: Iterable[str], source: str, order: str | None, through: date | None) -> DateStyle:
    """The style in which all these dates are written. Raises StudbookError if the order cannot be told.

    `order` is the user's setting, and `through` is the export's own date, where those are known.
    """
    years = set()
    plain_numeric = []
    other_dates = []
    for text in set(texts):
        if _ISO.fullmatch(text):
            years.add(text[:4])
        elif plain := _PLAIN.fullmatch(text):
            years.add(plain["year"])
            if plain["second"].isdigit():
                plain_numeric.append(text)
        else:
            other_dates += strip_qualifiers(text).ends
    order = order or _decide_order(plain_numeric + other_dates, source)
    for text in other_dates:
        with suppress(ValueError):
            years.add(date_parts(text, order).year)
    return DateStyle(order, _end_of_century(years, through))


def _in_century(two_digits: int, last_year: int) -> int:
    """The year with these last two digits, among the hundred that end with `last_year`."""
    return last_year - (last_year - two_digits) % 100


def _end_of_century(years: set[str], through: date | None) -> int | None:
    """The latest year that two digits can mean, or None if no year is written with two."""
    short_years = sorted(int(year) for year in years if len(year) == 2)
    if not short_years:
        return None
    if through:
        # This is a little after the export's date, so that a future move is reported and not put a century back.
        return through.year + 5
    # The record ends where the longest run of unused two-digit years begins.
    wrapped = [*short_years, short_years[0] + 100]
    _, last_used = max((later - year, year) for year, later in pairwise(wrapped))
    full_years = [int(year) for year in years if len(year) == 4]
    return _in_century(last_used, max([2019, *full_years]) + 30)


def _decide_order(texts: list[str], source: str) -> str:
    readings = _read_in_each_order(texts)
    misfits = {order: [text for text, days in readings.items() if not days[order]] for order in _ORDERS}
    # The year is taken to come first only where nothing else fits.
    fitting = [order for order in ("dmy", "mdy") if not misfits[order]]
    if not fitting:
        if not misfits["ymd"]:
            return "ymd"
        return _order_of_nearly_all(day_first=misfits["mdy"], month_first=misfits["dmy"], source=source)
    for text, days in readings.items():
        if len({days[order] for order in fitting}) > 1:
            raise StudbookError(
                f"{source}: '{text}' could have the day or the month first, and no other date shows which. "
                f"Set {_ORDER_REMEDY}."
            )
    return fitting[0]


def _read_in_each_order(texts: list[str]) -> dict[str, dict[str, date | None]]:
    """Each date of three numbers, read in each order. One that no order can read is a typing mistake, and left out."""
    styles = [provisional_style(order) for order in _ORDERS]
    readings = {}
    for text in filter(_THREE_NUMBERS.fullmatch, sorted(texts)):
        days = {style.order: style.read(text).day for style in styles}
        if any(days.values()):
            readings[text] = days
    return readings


def _order_of_nearly_all(day_first: list[str], month_first: list[str], source: str) -> str:
    """The order that fifty times as many dates need as the other. The few others then become findings."""
    if len(day_first) >= 50 * len(month_first):
        return "dmy"
    if len(month_first) >= 50 * len(day_first):
        return "mdy"
    raise StudbookError(
        f"{source}: the dates are in mixed order: '{day_first[0]}' cannot have the month first and "
        f"'{month_first[0]}' cannot have the day first. Correct the file. To get a list of the dates that do not "
        f"fit, set {_ORDER_REMEDY}."
    )
