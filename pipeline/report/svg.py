"""Text and shapes as plain SVG, which prints and needs no script."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from html import escape

from markupsafe import Markup

Point = tuple[float, float]

# Sizes, in the chart's own pixels.
WIDTH = 420
FONT_SIZE = 12
LINE_HEIGHT = 15

# Colours.
INK = "#1d2329"
QUIET = "#56606a"
GRID = "#e6e9ec"

_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_MARGIN = 12


@dataclass(frozen=True)
class Chart:
    marks: str
    height: float
    description: str = ""
    width: float = WIDTH

    @property
    def svg(self) -> Markup:
        return Markup(
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height:.0f}" '
            f'width="{self.width}" height="{self.height:.0f}" font-size="{FONT_SIZE}" '
            f'font-family="Arial, Helvetica, Liberation Sans, sans-serif">{self.marks}</svg>'
        )

    def titled(self, title: str) -> Chart:
        """The chart as a file of its own: on white, under its title and description."""
        bold_width = self.width / 1.1
        lines = [(line, INK, "bold") for line in wrap(title, bold_width)]
        lines += [(line, QUIET, "normal") for line in wrap(self.description, self.width)]
        marks = ['<rect width="100%" height="100%" fill="white"/>']
        for row, (line, colour, weight) in enumerate(lines):
            marks.append(text(_MARGIN, 22 + LINE_HEIGHT * row, line, "start", colour, weight))
        top = 18 + LINE_HEIGHT * len(lines)
        marks.append(f'<g transform="translate({_MARGIN} {top})">{self.marks}</g>')
        return Chart("".join(marks), self.height + top + 10, width=self.width + 2 * _MARGIN)


def described(chart: Chart | None, description: str) -> Chart | None:
    return replace(chart, description=description) if chart else None


@lru_cache(maxsize=4096)
def text_width(words: str) -> float:
    """An estimate of the width in Arial. It is a little too wide, since the reader's browser chooses the font."""
    return FONT_SIZE * sum(map(_letter_width, words))


@lru_cache(maxsize=4096)
def _letter_width(letter: str) -> float:
    """As a share of the font's size."""
    if letter in " .,:;'’!|()-fijlrtI":
        return 0.34
    if letter in "−–":
        return 0.6
    is_beyond_latin = letter > "\u036f"
    if letter in "mwMW%@…—" or (is_beyond_latin and unicodedata.category(letter) != "Ll"):
        return 1.05
    if letter.isupper() or letter == "&":
        return 0.76
    return 0.59


def wrap(words: str, width: float) -> list[str]:
    lines: list[str] = []
    for word in words.split():
        if lines and text_width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += _broken(word, width)
    return lines


def _broken(word: str, width: float) -> list[str]:
    """The word, in as many pieces as it takes to fit."""
    if text_width(word) <= width:
        return [word]
    pieces = [""]
    for letter in word:
        if text_width(pieces[-1] + letter) > width:
            pieces.append("")
        pieces[-1] += letter
    return pieces


def escaped(words: str) -> str:
    return escape(_NOT_XML.sub(" ", words))


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = QUIET, weight: str = "normal") -> str:
    style = f'text-anchor="{anchor}" fill="{colour}"'
    if weight != "normal":
        style += f' font-weight="{weight}"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escaped(words)}</text>'


def stroke(points: Iterable[Point], colour: str, width: float = 1, dash: str = "", opacity: float = 1) -> str:
    style = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"'
    if dash:
        style += f' stroke-dasharray="{dash}"'
    if opacity < 1:
        style += f' opacity="{opacity}"'
    return f'<polyline points="{_coordinates(points)}" {style}/>'


def shape(points: Iterable[Point], colour: str, opacity: float = 1, tip: str = "") -> str:
    return f'<polygon points="{_coordinates(points)}" fill="{colour}" opacity="{opacity}">{_tooltip(tip)}</polygon>'


def box(x: Point, y: Point, colour: str, opacity: float = 1, tip: str = "") -> str:
    """A rectangle between two values of x and two of y."""
    return shape([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])], colour, opacity, tip)


def dot(x: float, y: float, colour: str, radius: float = 3.5, tip: str = "") -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{colour}">{_tooltip(tip)}</circle>'


def _coordinates(points: Iterable[Point]) -> str:
    return " ".join([f"{x:.1f},{y:.1f}" for x, y in points])


def _tooltip(words: str) -> str:
    return f"<title>{escaped(words)}</title>" if words else ""
