"""What a page is made of. The sections fill these with finished words, and the templates lay them out."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

from markupsafe import Markup

from pipeline.report.svg import Chart
from pipeline.text.wording import DASH, chance, day, interval, is_known, number, p_value, percent, sentence

MOST_ROWS = 400
_MOST_NAMED = 6
_LONG_TEXT = 24  # letters, past which a cell may break inside a word
STALE = "This population was last analysed by an earlier version of studbook. Run it again"
ONLY_LIVING = (
    "The export lists only living animals. The earlier censuses are too low, because animals that have died are "
    "missing."
)

_LABELS = {"captive_born": "Captive-born", "captive": "Captive-born", "wild": "Wild-born", "founder": "Wild-born"}


@lru_cache(maxsize=1024)
def label(value: str) -> str:
    """One of our own codes, as words."""
    return _LABELS.get(value) or sentence(value.replace("_", " ")).removesuffix(".")


def p_is(value: float) -> str:
    """Such as "p = 0.032" or "p < 0.001", with spaces at which a line cannot break."""
    words = f"p = {p_value(value)}" if value >= 0.001 else f"p {p_value(value)}"
    return words.replace(" ", "\N{NO-BREAK SPACE}")


def prose(*sentences: str | None) -> str:
    """The sentences joined by spaces. Empty ones are left out."""
    return " ".join(words for words in sentences if words)


def not_estimated(reason: str | None) -> str:
    return sentence(f"This cannot be estimated: {reason or 'there is too little data'}")


_FORMS: dict[str, Callable[[Any], str]] = {
    "text": str,
    "figure": str,  # a number that is already written out
    "label": label,
    "p": p_value,
    "chance": chance,
    "day": day,
    "year": lambda year: str(int(year)),
    "yes": lambda flag: "yes" if flag else "no",
    "%": percent,
    "%1": lambda share: percent(share, 1),
    "+%": lambda share: percent(share, 0, "+"),
}
_WORD_FORMS = ("text", "label")
# A column's name, heading and form. The form is a number of digits, one of _FORMS, or `ci` and a number of digits for
# a value with its interval.
Column = tuple[str, str, str | int]


def cell(row: Mapping[str, Any], name: str, form: str | int) -> str:
    if isinstance(form, int):
        return number(row[name], form)
    if form.startswith("ci"):
        return interval(row, name, int(form.removeprefix("ci")))
    if is_known(row[name]):
        return _FORMS[form](row[name])
    return "" if form == "text" else DASH


@dataclass(frozen=True)
class Text:
    words: str
    style: str = "plain"  # or note, caution or code
    kind: ClassVar = "text"


class Figure(NamedTuple):
    chart: Chart | None
    title: str
    note: str = ""


@dataclass(frozen=True)
class Figures:
    drawn: list[Figure]
    kind: ClassVar = "figures"


class TableRow(NamedTuple):
    cells: Markup  # its <td> elements
    is_thin: bool


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    are_words: list[bool]
    rows: list[TableRow]
    notes: list[str]
    kind: ClassVar = "table"


@dataclass(frozen=True)
class Fold:
    title: str
    blocks: list[Block]
    kind: ClassVar = "fold"


@dataclass(frozen=True)
class Link:
    words: str
    name: str
    page: str
    kind: ClassVar = "link"


@dataclass(frozen=True)
class Tool:
    """A part that the page's script drives."""

    template: str
    json: str
    kind: ClassVar = "tool"

    @property
    def data(self) -> Markup:
        """The JSON with each "<" escaped, so that no animal's name can end the script element that holds it."""
        return Markup(self.json.replace("<", "\\u003c"))


Block = Text | Figures | Table | Fold | Link | Tool | None


@dataclass(frozen=True)
class Section:
    id: str
    title: str
    finding: str
    blocks: Sequence[Block] = ()


def text(*sentences: str | None, style: str = "plain") -> Text | None:
    words = prose(*sentences)
    return Text(words, style) if words else None


def note(*sentences: str | None) -> Text | None:
    return text(*sentences, style="note")


def caution(*sentences: str | None) -> Text | None:
    return text(*sentences, style="caution")


def figures(*wanted: Figure | None) -> Figures | None:
    """The figures that have a chart, side by side."""
    drawn = [figure for figure in wanted if figure and figure.chart]
    return Figures(drawn) if drawn else None


def fold(title: str, *blocks: Block) -> Fold | None:
    """Blocks that stay hidden until the reader opens them."""
    return Fold(title, list(blocks)) if any(blocks) else None


def table(title: str, rows: Sequence[Mapping[str, Any]], *columns: Column, total: int = 0) -> Table | None:
    """The rows' reasons are listed beneath. `total` is how many rows there are, if `rows` holds only the first."""
    if not rows:
        return None
    shown = [TableRow(_cells(row, columns), bool(row.get("is_thin"))) for row in rows[:MOST_ROWS]]
    notes = _reasons(rows, [name for name, _, form in columns if form == "label"])
    total = total or len(rows)
    if total > len(shown):
        notes.append(
            f"These are the first {len(shown)} of {total:,} rows. The command “studbook export” gives all of them."
        )
    headings = [heading for _, heading, _ in columns]
    are_words = [form in _WORD_FORMS for _, _, form in columns]
    return Table(title, headings, are_words, shown, notes)


def _cells(row: Mapping[str, Any], columns: Sequence[Column]) -> Markup:
    """They are written here because a page has thousands, and a template is several times slower."""
    elements = []
    for name, _, form in columns:
        words = cell(row, name, form)
        if form not in _WORD_FORMS:
            opening = "<td>"
        elif len(words) > _LONG_TEXT:
            opening = '<td class="words long">'
        else:
            opening = '<td class="words">'
        elements.append(f"{opening}{html.escape(words, quote=False)}</td>")
    return Markup("".join(elements))


def _reasons(rows: Sequence[Mapping[str, Any]], name_columns: list[str]) -> list[str]:
    """A note for each reason. It names the rows that it applies to, if those are a few."""
    names_by_reason: dict[str, list[str]] = {}
    for row in rows:
        if row.get("reason"):
            name = ", ".join(label(row[column]) for column in name_columns).capitalize()
            names_by_reason.setdefault(row["reason"], []).append(name)
    notes = []
    for reason, names in names_by_reason.items():
        distinct = dict.fromkeys(names)
        is_named = name_columns and len(names) < len(rows) and len(distinct) <= _MOST_NAMED
        subject = "; ".join(distinct) if is_named else "Where a value is missing or needs care"
        notes.append(sentence(f"{subject}: {reason}"))
    return notes
