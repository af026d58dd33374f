"""Give a transcript's cells their meaning: dates, codes, parents and places."""

import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.dates import DateStyle, Reading, decide_style
from pipeline.ingest.transcript import Transcript
from pipeline.ingest.vocabulary import BLANK, CODES, UNKNOWN, Profile
from pipeline.settings import Settings
from pipeline.text import fold

DATE_FIELDS = ("birth_date", "capture_date", "arrival_date", "death_date", "release_date", "last_seen", "exit_date")


def each(values: pd.Series, convert: Callable[[Any], Any], dtype: Any = object) -> pd.Series:
    """Convert each distinct value once: a million dates are a few thousand texts."""
    codes, distinct = pd.factorize(values.to_numpy())
    converted = np.fromiter(map(convert, [*distinct, None] if (codes < 0).any() else distinct), dtype=dtype)
    return pd.Series(converted[codes], index=values.index, dtype=dtype)


def column(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows[name] if name in rows else pd.Series("", index=rows.index, dtype=object)


def estimate_of(date_field: str) -> str:
    return date_field.removesuffix("_date") + "_estimate"


def identifier(cell: str) -> str:
    """IDs are text, but a program that took a column for numbers writes 12 as 12.0."""
    return cell[:-2] if cell.endswith((".0", ",0")) and cell[:-2].isdigit() else cell


def place(cell: str) -> str | None:
    word = fold(cell)
    return None if word in BLANK else "UNKNOWN" if word in UNKNOWN else cell


def number(cell: str) -> float:
    return float(cell.replace(",", ".")) if re.fullmatch(r"\d{1,4}([.,]\d+)?", cell) else np.nan


def parent_kind(cell: str, ids: set[str], prefix: str) -> str:
    if cell in ids and not cell.isalpha():
        return "named"
    word = fold(cell.removeprefix(prefix))
    if re.fullmatch(r"wild\d*", word):
        return "wild"
    if re.fullmatch(r"mult(iple)?\d*", word):
        return "multiple"
    unknown = word in BLANK or word in UNKNOWN or word == "0"
    return "unknown" if unknown else "named"


class CellReader:
    def __init__(self, transcript: Transcript, settings: Settings) -> None:
        self._transcript = transcript
        self._settings = settings
        self._source = str(transcript.files[0].path)
        cells = [transcript.animals[name] for name in DATE_FIELDS if name in transcript.animals]
        texts = {text for values in [*cells, column(transcript.events, "event_date")] for text in values.unique()}
        stated = transcript.current_through or ""
        anchor = DateStyle().read(stated).day or transcript.saved_on
        self.style = decide_style(texts | {stated}, self._source, settings.date_order, anchor)

    def dates(self, rows: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
        """A column's days and their precision; a cell with no day is blank, unknown or unreadable."""
        cells = column(rows, name)
        readings = {text: self._date(text, name) for text in cells.unique()}
        days = each(cells, lambda text: np.datetime64(readings[text].day or "NaT", "s"), "datetime64[s]")
        precision = each(cells, lambda text: readings[text].precision)
        unreadable = precision == "unreadable"
        if unreadable.sum() >= max(3, (precision != "blank").sum() / 2):
            first = rows[unreadable].iloc[0]
            raise StudbookError(
                f"{self._source}, row {first.source_row}: '{first[name][:40]}' and most other cells taken for "
                f"{name} are not dates. Write them as 2001-03-25, or name the right column in studbook.toml "
                f'("" for none):\n\n[columns]\n{name} = "its heading"'
            )
        self._transcript.report(
            rows[unreadable],
            "error",
            "unreadable_date",
            f"The {name.replace('_', ' ')} '" + cells[unreadable].str[:40] + "' is not a date, so it counts as "
            "unknown. Write it as 2001-03-25.",
        )
        if (estimate_name := estimate_of(name)) in rows:
            # Duke's Y01 is Y with a count.
            flags = rows.assign(**{estimate_name: each(rows[estimate_name], lambda f: re.sub(r"(?<=\D)\d+$", "", f))})
            estimate = self.codes(flags, estimate_name, "estimate", "so the date is taken as exact")
            precision = precision.mask(
                estimate.notna() & (estimate != "unrecognised") & (precision == "exact"), estimate
            )
        return days, precision

    def _date(self, text: str, name: str) -> Reading:
        if name == "death_date" and CODES["status"].get(fold(text)) in ("living", "stillborn"):
            return Reading(None, "blank")
        return self.style.read(text)

    def codes(
        self, rows: pd.DataFrame, name: str, kind: str, consequence: str, profile: Profile | None = None
    ) -> pd.Series:
        """A column's meanings: None for a blank, and `unrecognised`, with a finding, for a strange code."""
        own = {**(profile or self._transcript.profile).codes.get(kind, {}), **self._settings.codes.get(kind, {})}
        known = dict.fromkeys(BLANK) | dict.fromkeys(UNKNOWN, "unknown") | CODES[kind]
        known |= {fold(code): meaning for code, meaning in own.items()}
        cells = column(rows, name)
        meanings = each(cells, lambda cell: known.get(fold(identifier(cell)), "unrecognised"))
        strange = meanings == "unrecognised"
        if kind in ("sex", "event") and strange.sum() >= max(3, len(rows) / 4):
            lines = "\n".join(f'{json.dumps(code[:40])} = "its meaning"' for code in cells[strange].unique()[:12])
            raise StudbookError(
                f"{self._source}, row {rows[strange].source_row.iloc[0]}: {strange.sum()} of the {kind} codes are "
                f"not known. Paste this into studbook.toml and give each one of these meanings: "
                f"{', '.join(dict.fromkeys(CODES[kind].values()))}.\n\n[codes.{kind}]\n{lines}"
            )
        self._transcript.report(
            rows[strange],
            "error" if kind in ("event", "status") else "warning",
            "unknown_code",
            f"The {name.replace('_', ' ')} '" + cells[strange].str[:40] + f"' is not known, {consequence}. "
            f"Correct it, or give its meaning under [codes.{kind}] in studbook.toml.",
        )
        return meanings
