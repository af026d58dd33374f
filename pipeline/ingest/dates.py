"""Dates as keepers write them. Day/month order and century are decided once for a whole export."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.errors import StudbookError
from pipeline.text import fold
from pipeline.vocabulary import BLANK, UNKNOWN

_MONTH_NAMES = (
    "january janvier januar januari enero janeiro",
    "february fevrier februar februari febrero fevereiro",
    "march mars marz mrz maart mrt marzo marco",
    "april avril abril",
    "may mai mei mayo maio",
    "june juin juni junio junho",
    "july juillet juli julio julho",
    "august aout augustus agosto",
    "september septembre septiembre setembro",
    "october octobre oktober octubre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ISO = re.compile(r"(18|19|20)\d\d-\d\d-\d\d")
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?,? ")
_MARGIN = re.compile(r"\(?(?:\+/-|\+-|±) ?\d* ?([dwmy])[a-z()]*$")
_ROUGHLY = re.compile(r"^(~|ca?\.|ca |circa|about|approx\.?|est\.?)|\(est\.?\)$|\?$")
_RANGE = re.compile(r"(?:from|between)? ?(.+?) ?(?: to | and |(?<=\d)to(?=\d)) ?(.+)|(\d{4}) ?[-–/] ?(\d{4})")
_DECADE = re.compile(r"~? ?(early|mid|late)?[ -]*((?:18|19|20)\d)(?:0['’]?(?:s|er)|0年代|[?x_*])")
_CJK = re.compile(r"(明治|大正|昭和|平成|令和)? ?(\d+|元) ?[年년] ?(?:(\d+) ?[月월] ?(?:(\d+) ?[日일]?)?)? ?(頃|ごろ)?")
_YEAR_BEFORE_ERA = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_UNKNOWN_PARTS = re.compile(r"(?<=\d)([-/.][?x]{2}){1,2}$|^([?x]{2}[-/.]){1,2}(?=\d)")
_PLAIN = re.compile(r"(\d\d?)[ ./-]?([^\W\d_]{3,9}|(?<=[./-])\d\d?(?=[./-]))[ ./-]?((?:18|19|20)\d\d)")
_DATE_LIKE = re.compile(
    r"\D{0,12}((18|19|20)\d\d(\d{4})?(?!\d)|\d\d?[\W_]{1,2}(\d\d?|[^\W\d]{3,9})[\W_]{1,2}\d\d|\d\d?[^\W\d]{3}\d\d"
    r"|\d\d?(st|nd|rd|th)?\D{1,16}(18|19|20)\d\d)|[1-4]\d{4}([.,]\d+)?$"
    r"|(18|19|20)\d[?xX_*]$|\D{2}(\d\d?|元)年"
)
_EXCEL_EPOCH = date(1899, 12, 30)


class Reading(NamedTuple):
    """`precision` is exact, day, month, year or range; with no day it is blank, unknown or unreadable."""

    day: date | None
    precision: str


@dataclass(frozen=True)
class DateStyle:
    order: str = "dmy"
    last_year: int | None = None  # two-digit years fall in the century that ends here

    def read(self, text: str) -> Reading:
        if day := self._plain_day(text):
            return Reading(day, "exact")
        if (word := fold(text)) in BLANK or word in UNKNOWN or text == "0":
            return Reading(None, "unknown" if word in UNKNOWN else "blank")
        ends, precision = _split(text)
        try:
            days, precisions = zip(*(self._day(end) for end in ends), strict=True)
        except (ValueError, OverflowError):
            # A narrow column breaks lines anywhere, and the break has become a space.
            is_broken = " " in text and re.search(r"\w[/-]\w", text)
            return self.read(text.replace(" ", "")) if is_broken else Reading(None, "unreadable")
        if days[-1] < days[0]:
            return Reading(None, "unreadable")
        stated = precision if precisions[0] == "exact" or precision != "day" else None
        return Reading(days[0] + (days[-1] - days[0]) // 2, stated or precisions[0])

    def _plain_day(self, text: str) -> date | None:
        """The commonest forms, by a much shorter road: 2001-03-25, 25/Mar/2001 and 25.03.2001."""
        try:
            if _ISO.fullmatch(text):
                return date.fromisoformat(text)
            if plain := _PLAIN.fullmatch(text):
                first, second, year = plain.groups()
                if not second.isdigit():
                    return date(int(year), _MONTHS[second.lower()], int(first))
                if self.order == "dmy":
                    return date(int(year), int(second), int(first))
                if self.order == "mdy":
                    return date(int(year), int(first), int(second))
        except (ValueError, KeyError):
            pass
        return None

    def _day(self, text: str) -> tuple[date, str]:
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            return _EXCEL_EPOCH + timedelta(int(text[:5])), "exact"
        year, month, day = _parts(text, self.order)
        full_year = int(year)
        if len(year) == 2 and self.last_year:
            full_year = self.last_year - (self.last_year - full_year) % 100
        if not 1700 < full_year < 3000:
            raise ValueError(text)
        if not month and not day:
            return date(full_year, 7, 1), "year"
        return (date(full_year, month, day), "exact") if day else (date(full_year, month, 15), "month")


def looks_like_date(text: str) -> bool:
    """A quick look, to tell columns and rows apart before any is read."""
    return bool(_DATE_LIKE.match(text))


def _split(text: str) -> tuple[list[str], str | None]:
    """Separate a date, or the two ends of a range, from the words that qualify it."""
    text = _WEEKDAY.sub("", _TIME.sub("", text.lower()))
    precision = None
    if margin := _MARGIN.search(text):
        text, precision = text[: margin.start()], {"m": "month", "y": "year"}.get(margin[1], "day")
    if in_units := _CJK.fullmatch(text):
        text = _without_units(*in_units.groups(""))
    exact_text, rough = _ROUGHLY.subn("", _UNKNOWN_PARTS.sub("", text))
    decade = _DECADE.fullmatch(text) or _DECADE.fullmatch(exact_text.strip())
    text = exact_text.strip()
    if decade:
        first, last = {"early": (0, 3), "mid": (3, 6), "late": (6, 9)}.get(decade[1], (0, 9))
        return [f"{decade[2]}{first}-01-01", f"{decade[2]}{last}-12-31"], "range"
    if ends := _RANGE.fullmatch(text):
        return [end for end in ends.groups() if end], "range"
    return [text], precision or ("day" if rough else None)


def _without_units(era: str, year: str, month: str, day: str, roughly: str) -> str:
    """2000年3月14日, or 平成12年3月14日, as 2000-3-14."""
    number = 1 if year == "元" else int(year)
    if not era and len(year) != 4:
        return "no date"  # the year of an era that is not named
    parts = [str(number + _YEAR_BEFORE_ERA.get(era, 0)), month, day]
    return ("~" if roughly else "") + "-".join(filter(None, parts))


def _tokens(text: str) -> list[str]:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b| (of|de) |(?<=^\d{4})\.0$|(?<=^\d{8})\.0$", " ", text)
    if re.search(r"[<>]", text):
        raise ValueError(text)
    return re.findall(r"\d+|[^\W\d_]+", text)


def _parts(text: str, order: str) -> tuple[str, int, int]:
    """The year as written, the month and the day, with 0 for a part left out."""
    tokens = _tokens(text)
    words = fold("".join(token for token in tokens if not token.isdigit()))
    numbers = [token for token in tokens if token.isdigit()]
    widths = [len(number) for number in numbers]
    if words:
        if words not in _MONTHS or not 1 <= len(numbers) <= 2:
            raise ValueError(text)
        if len(numbers) == 1:
            # 4-May and May-04 could be a day or a year; May-95 can only be a year.
            if int(numbers[0]) <= 31:
                raise ValueError(text)
            return numbers[0], _MONTHS[words], 0
        year_first = widths[0] == 4 or (order == "ymd" and widths[1] < 4)
        year, day = numbers if year_first else reversed(numbers)
        return year, _MONTHS[words], int(day)
    if widths == [4]:
        return numbers[0], 0, 0
    if widths == [8]:
        return numbers[0][:4], int(numbers[0][4:6]), int(numbers[0][6:])
    if len(numbers) == 2 and 4 in widths:
        year, month = numbers if widths[0] == 4 else reversed(numbers)
        return year, int(month), 0
    if len(numbers) != 3:
        raise ValueError(text)
    part = dict(zip("ymd" if widths[0] == 4 else order, numbers, strict=True))
    return part["y"], int(part["m"]), int(part["d"])


def decide_style(texts: Iterable[str], source: str, order: str | None, through: date | None) -> DateStyle:
    years = set()
    plain_numeric = []
    ends = []
    for text in set(texts):
        if _ISO.fullmatch(text):
            years.add(text[:4])
        elif plain := _PLAIN.fullmatch(text):
            years.add(plain[3])
            if plain[2].isdigit():
                plain_numeric.append(text)
        else:
            ends += _split(text)[0]
    order = order or _decide_order(plain_numeric + ends, source)
    for end in ends:
        try:
            years.add(_parts(end, order)[0])
        except ValueError:
            continue
    short = sorted(int(year) for year in years if len(year) == 2)
    if not short:
        return DateStyle(order)
    if through:
        # A little past the file's own date, so that a future move is reported and not put a century back.
        return DateStyle(order, through.year + 5)
    return DateStyle(order, _last_year(short, max((int(y) for y in years if len(y) == 4), default=2019)))


def _last_year(short: list[int], anchor: int) -> int:
    """The record ends where the longest run of unused two-digit years begins."""
    _, last = max((later - year, year) for year, later in pairwise([*short, short[0] + 100]))
    ceiling = max(anchor, 2019) + 30
    return ceiling - (ceiling - last) % 100


def _decide_order(texts: list[str], source: str) -> str:
    numeric = sorted(text for text in texts if re.fullmatch(r"\d\d?\W+\d\d?\W+(\d\d|\d{4})\.?", text))
    orders = ("dmy", "mdy", "ymd")
    styles = {order: DateStyle(order, 2049) for order in orders}
    readings = {order: [style.read(text).day for text in numeric] for order, style in styles.items()}
    # A date that no order can read is a typing mistake, and no evidence.
    usable = [index for index in range(len(numeric)) if any(readings[order][index] for order in orders)]
    misfits = {order: [numeric[i] for i in usable if not readings[order][i]] for order in orders}
    fitting = [order for order in orders if not misfits[order]]
    if len(fitting) > 1 and "ymd" in fitting:
        fitting.remove("ymd")  # short years come first only where nothing else fits
    remedy = 'Set date_order = "dmy" (day first) or "mdy" (month first) in studbook.toml.'
    if not fitting:
        day_first, month_first = misfits["mdy"], misfits["dmy"]
        if min(len(day_first), len(month_first)) * 50 <= max(len(day_first), len(month_first)):
            return "dmy" if len(day_first) > len(month_first) else "mdy"  # the few become findings
        raise StudbookError(
            f"{source}: the dates are in mixed order: '{day_first[0]}' cannot have the month first and "
            f"'{month_first[0]}' cannot have the day first. Mend the file, or have the misfits listed: {remedy}"
        )
    for index in usable:
        if len({readings[order][index] for order in fitting}) > 1:
            raise StudbookError(
                f"{source}: '{numeric[index]}' could have the day or the month first, and no other date "
                f"settles it. {remedy}"
            )
    return fitting[0]


def latest_plausible(days: np.ndarray) -> date | None:
    """The last date of a record, less a few far stragglers, which are mistyped years."""
    ordered = np.unique(days[~np.isnat(days)].astype("datetime64[D]"))
    if not len(ordered):
        return None
    gaps = np.diff(ordered).astype(int)
    for last in range(max(2, len(gaps) - 3 - len(gaps) // 500), len(gaps)):
        usual = gaps[max(0, last - 50) : last].max()
        if gaps[last] > (max(366, 5 * usual) if last >= 30 else 25 * 366):
            return ordered[last].item()
    return ordered[-1].item()
