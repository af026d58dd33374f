"""Give a transcript's cells their meaning: dates, codes, parents and places."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.advice import Needs
from pipeline.ingest.codes import code_key, codebook, sexes_shown
from pipeline.ingest.dates import DateStyle, Reading, decide_style
from pipeline.ingest.transcript import Transcript
from pipeline.settings import Settings
from pipeline.text import fold
from pipeline.vocabulary import BLANK, CODES, UNKNOWN, Profile

DATE_FIELDS = ("birth_date", "capture_date", "arrival_date", "death_date", "release_date", "last_seen", "exit_date")
ROUGH_FIELDS = ("birth_year", "death_year")  # a second, rougher column for the same date
# Duke's Y01 is Y with a count, and YEAR ESTIMATE is YEAR.
_FLAG_WORDS = re.compile(
    r"(?<=\D)\d+$|\W+(est\w*|approx\w*|only|date)$|^((est\w*|approx\w*|nearest|to|the)\W+)+(?=\w)", re.I
)


def _distinct(values: pd.Series) -> tuple[np.ndarray, list]:
    """Each value's number, and the values. A missing one is −1, and comes last as None."""
    cells = values.to_numpy()
    if len(cells) and not cells.strides[0]:  # see column
        return np.zeros(len(cells), int), [cells[0]]
    codes, distinct = pd.factorize(cells)
    return codes, [*distinct, *[None] * bool((codes < 0).any())]


def each(values: pd.Series, convert: Callable[[Any], Any], dtype: Any = object) -> pd.Series:
    """Convert each distinct value once: a million dates are a few thousand texts."""
    codes, distinct = _distinct(values)
    return pd.Series(np.fromiter(map(convert, distinct), dtype=dtype)[codes], values.index, dtype, copy=False)


def column(rows: pd.DataFrame, name: str) -> pd.Series:
    """One that the file lacks is a single blank seen many times, which costs nothing and cannot be written to."""
    return (
        rows[name]
        if name in rows
        else pd.Series(np.broadcast_to(np.array("", object), len(rows)), rows.index, copy=False)
    )


def estimate_of(date_field: str) -> str:
    return date_field.removesuffix("_date") + "_estimate"


def place(cell: str) -> str | None:
    word = fold(cell)
    return None if word in BLANK else "UNKNOWN" if word in UNKNOWN else cell


def number(cell: str) -> float:
    return float(cell.replace(",", ".")) if re.fullmatch(r"\d{1,4}([.,]\d+)?", cell) else np.nan


def status_word(cell: str) -> str | None:
    """The status that a keeper wrote in place of a date."""
    return None if cell[:1].isdigit() else CODES["status"].get(fold(cell))


class CellReader:
    def __init__(self, transcript: Transcript, settings: Settings) -> None:
        self._transcript = transcript
        self._settings = settings
        self._source = str(transcript.files[0].path)
        cells = [transcript.animals[name] for name in (*DATE_FIELDS, *ROUGH_FIELDS) if name in transcript.animals]
        texts = {text for values in [*cells, column(transcript.events, "event_date")] for text in values.unique()}
        stated = transcript.current_through or ""
        anchor = DateStyle().read(stated).day or transcript.saved_on
        needs = Needs(self._source, settings)
        try:
            self.style = decide_style(texts | {stated}, self._source, settings.date_order, anchor)
        except StudbookError as refusal:
            needs.date_order(refusal)
        self._sexes = self._infer_sexes()
        animals, events = transcript.animals, transcript.events
        coded = [("sex", animals, transcript.profile), ("event", events, transcript.event_profile)]
        if "exit_date" in animals and "death_date" not in animals and events.empty:
            coded.append(("status", animals, transcript.profile))  # it alone says who died
        for kind, rows, profile in coded:
            needs.codes(kind, column(rows, kind).value_counts(sort=False).to_dict(), self._codebook(kind, profile))
        if needs.problems:
            raise StudbookError(f"{self._source}: {needs}")

    def _infer_sexes(self) -> dict[str, str]:
        animals, known = self._transcript.animals, codebook("sex", self._transcript.profile, self._settings)
        if all(code_key(cell) in known for cell in column(animals, "sex").unique()):
            return {}
        shown = sexes_shown(known, *(column(animals, name).tolist() for name in ("id", "sex", "dam", "sire")))
        used = {cell: shown[code_key(cell)] for cell in animals.sex.unique() if code_key(cell) in shown}
        if used:
            read = ", ".join(f"{cell} is read as {sex}" for cell, sex in used.items())
            self._transcript.report_file(
                "info",
                "inferred_sex_codes",
                f"From the other codes and the parents' sexes, {read}. "
                "If that is wrong, give the meanings under [codes.sex] in studbook.toml.",
            )
        return shown

    def _codebook(self, kind: str, profile: Profile) -> dict[str, str | None]:
        return (self._sexes if kind == "sex" else {}) | codebook(kind, profile, self._settings)

    def dates(self, rows: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
        """A column's days and their precision; a cell with no day is blank, unknown or unreadable."""
        cells = column(rows, name)
        codes, texts = _distinct(cells)
        readings = [self._date(text, name) for text in texts]
        days = pd.Series(np.array([one.day or "NaT" for one in readings], "datetime64[s]")[codes], rows.index)
        precisions = np.array([one.precision for one in readings], object)
        precision, unreadable = pd.Series(precisions[codes], rows.index), (precisions == "unreadable")[codes]
        if unreadable.sum() >= max(3, (precisions != "blank")[codes].sum() / 2):
            first = rows[unreadable].iloc[0]
            raise StudbookError(
                f"{self._source}, row {first.source_row}: '{first[name][:40]}' and most other cells taken for "
                f"{name} are not dates. Write them as 2001-03-25, or name the right column in studbook.toml "
                f'("" for none):\n\n[columns]\n{name} = "its heading"'
            )
        if unreadable.any():
            self._transcript.report(
                rows[unreadable],
                "error",
                "unreadable_date",
                f"The {name.replace('_', ' ')} '" + cells[unreadable].str[:40] + "' is not a date, so it counts as "
                "unknown. Write it as 2001-03-25.",
            )
        if (estimate_name := estimate_of(name)) in rows:
            flags = rows.assign(**{estimate_name: each(rows[estimate_name], lambda f: _FLAG_WORDS.sub("", f))})
            estimate = self.codes(flags, estimate_name, "estimate", "so the date is taken as exact")
            precision = precision.mask(
                estimate.notna() & (estimate != "unrecognised") & (precision == "exact"), estimate
            )
        return days, precision

    def _date(self, text: str, name: str) -> Reading:
        if name.startswith("death") and (status := status_word(text)) in ("living", "stillborn", "dead"):
            return Reading(None, "unknown" if status == "dead" else "blank")
        return self.style.read(text)

    def strange(self, rows: pd.DataFrame, kind: str) -> pd.Series:
        known = self._codebook(kind, self._transcript.profile)
        return each(column(rows, kind), lambda cell: code_key(cell) not in known, bool)

    def codes(
        self, rows: pd.DataFrame, name: str, kind: str, consequence: str, profile: Profile | None = None
    ) -> pd.Series:
        """A column's meanings: None for a blank, and `unrecognised`, with a finding, for a strange code."""
        known = self._codebook(kind, profile or self._transcript.profile)
        cells = column(rows, name)
        meanings = each(cells, lambda cell: known.get(code_key(cell), "unrecognised"))
        if (strange := meanings == "unrecognised").any():
            self._transcript.report(
                rows[strange],
                "error" if kind in ("event", "status") else "warning",
                "unknown_code",
                f"The {name.replace('_', ' ')} '" + cells[strange].str[:40] + f"' is not known, {consequence}. "
                f"Correct it, or give its meaning under [codes.{kind}] in studbook.toml.",
            )
        return meanings
