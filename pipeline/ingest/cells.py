"""Give a transcript's cells their meaning: dates, codes, parents and places."""

import re
from collections import Counter
from datetime import date

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.codes import Codebook, code_key, codebook, may_be_a_remark, meaning_of, sexes_shown
from pipeline.ingest.dates import DateStyle, Reading, decide_style
from pipeline.ingest.distinct import column, distinct, each
from pipeline.ingest.identifiers import identifier
from pipeline.ingest.questions import Question
from pipeline.ingest.terms import TERM, UNRECOGNISED
from pipeline.ingest.transcript import Transcript
from pipeline.settings import Settings
from pipeline.text import fold
from pipeline.vocabulary import BLANK, CODES, UNKNOWN, Profile

DATE_FIELDS = ("birth_date", "capture_date", "arrival_date", "death_date", "release_date", "last_seen", "exit_date")
ROUGH_FIELDS = ("birth_year", "death_year")  # a second, rougher column for the same date
_FIRST_DAY_OF_1970 = date(1970, 1, 1).toordinal()
_NOT_A_TIME = np.iinfo(np.int64).min
_MOST_CODES = 30  # that one question asks about
# Duke's Y01 is Y with a count, and YEAR ESTIMATE is YEAR.
_FLAG_WORDS = re.compile(
    r"(?<=\D)\d+$|\W+(est\w*|approx\w*|only|date)$|^((est\w*|approx\w*|nearest|to|the)\W+)+(?=\w)", re.I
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


def _seconds(day: date | None) -> int:
    """The day as numpy stores it, which is far quicker than to have numpy convert it."""
    return (day.toordinal() - _FIRST_DAY_OF_1970) * 86_400 if day else _NOT_A_TIME


def _shortened(cells: pd.Series) -> pd.Series:
    return each(cells, lambda cell: cell[:40])


class CellReader:
    def __init__(self, transcript: Transcript, settings: Settings) -> None:
        self._transcript = transcript
        self._settings = settings
        self._source = str(transcript.files[0].path)
        cells = [transcript.animals[name] for name in (*DATE_FIELDS, *ROUGH_FIELDS) if name in transcript.animals]
        texts = {text for values in [*cells, column(transcript.events, "event_date")] for text in distinct(values)[1]}
        stated = transcript.current_through or ""
        anchor = DateStyle().read(stated).day or transcript.saved_on
        try:
            self.style = decide_style(texts | {stated}, self._source, settings.date_order, anchor)
        except StudbookError as doubt:
            text = str(doubt).removeprefix(f"{self._source}: ")
            hint = '"dmy" for the day first, or "mdy" for the month first'
            transcript.questions.append(Question(text[0].upper() + text[1:], [("date_order",)], hint))
            self.style = decide_style(texts | {stated}, self._source, "dmy", anchor)  # to count the animals by
        self._readings: dict[str, Reading] = {}
        self._sexes = self._infer_sexes()
        animals, events = transcript.animals, transcript.events
        self._ask_for_codes("sex", animals, transcript.profile, is_vital=True)
        self._ask_for_codes("event", events, transcript.event_profile, is_vital=True)
        alone_says_who_died = "death_date" not in animals and "death_year" not in animals and events.empty
        self._ask_for_codes("status", animals, transcript.profile, is_vital=alone_says_who_died)

    def _ask_for_codes(self, kind: str, rows: pd.DataFrame, profile: Profile, is_vital: bool) -> None:
        """Ask what a column's strange codes mean. Where they are many, and vital, the file waits for the answer."""
        known = self._codebook(kind, profile)
        strange: Counter[str] = Counter()
        for cell, count in column(rows, kind).value_counts().items():
            if count and meaning_of(cell, kind, known) == UNRECOGNISED:
                strange[identifier(cell)] += count
        if not strange:
            return
        codes = [code for code, _ in strange.most_common(_MOST_CODES)]
        listed = ", ".join(f"'{code[:40]}' ({strange[code]:,})" for code in codes)
        meanings = dict.fromkeys([*CODES[kind].values(), "unknown"])
        self._transcript.questions.append(
            Question(
                f"What do these {kind} codes mean? {listed}{', …' if len(strange) > len(codes) else '.'}",
                [("codes", kind, code) for code in codes],
                f"one of: {', '.join(meanings)}",
                blocks=is_vital and strange.total() >= max(3, len(rows) / 4),
            )
        )

    def _infer_sexes(self) -> dict[str, str]:
        animals, known = self._transcript.animals, codebook("sex", self._transcript.profile, self._settings)
        if all(code_key(cell) in known for cell in distinct(column(animals, "sex"))[1]):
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

    def _codebook(self, kind: str, profile: Profile) -> Codebook:
        return (self._sexes if kind == "sex" else {}) | codebook(kind, profile, self._settings)

    def dates(self, rows: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
        """A column's days and their precision; a cell with no day is blank, unknown or unreadable."""
        cells = column(rows, name)
        readings = {text: self._date(text, name) for text in distinct(cells)[1]}
        seconds = each(cells, lambda text: _seconds(readings[text].day), np.int64)
        days = pd.Series(seconds.to_numpy().view("datetime64[s]"), rows.index)
        precision = each(cells, lambda text: readings[text].precision, TERM)
        unreadable = precision == "unreadable"
        if unreadable.sum() >= max(3, (precision != "blank").sum() / 2):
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
                f"The {name.replace('_', ' ')} '" + _shortened(cells[unreadable]) + "' is not a date, so it counts as "
                "unknown. Write it as 2001-03-25.",
            )
        if (estimate_name := estimate_of(name)) in rows:
            flags = rows.assign(
                **{estimate_name: each(rows[estimate_name], lambda flag: _FLAG_WORDS.sub("", flag), "category")}
            )
            estimate = self.codes(flags, estimate_name, "estimate", "so the date is taken as exact")
            precision = precision.mask(
                estimate.notna() & (estimate != "unrecognised") & (precision == "exact"), estimate
            )
        return days, precision

    def _date(self, text: str, name: str) -> Reading:
        if name.startswith("death") and (status := status_word(text)) in ("living", "stillborn", "dead"):
            return Reading(None, "unknown" if status == "dead" else "blank")
        if text not in self._readings:  # the same days recur from one column to the next
            self._readings[text] = self.style.read(text)
        return self._readings[text]

    def meaning(self, cell: str, kind: str) -> str | None:
        return meaning_of(cell, kind, self._codebook(kind, self._transcript.profile))

    def strange(self, rows: pd.DataFrame, kind: str) -> pd.Series:
        known = self._codebook(kind, self._transcript.profile)
        return each(column(rows, kind), lambda cell: code_key(cell) not in known, bool)

    def codes(
        self, rows: pd.DataFrame, name: str, kind: str, consequence: str, profile: Profile | None = None
    ) -> pd.Series:
        """A column's meanings: None for a blank, and `unrecognised`, with a finding, for a strange code."""
        known = self._codebook(kind, profile or self._transcript.profile)
        cells = column(rows, name)
        meanings = each(cells, lambda cell: meaning_of(cell, kind, known), TERM)
        if kind == "status":  # only a date shows that such a phrase tells of an exit
            is_undated = (column(rows, "exit_date") == "") & (column(rows, "death_date") == "")
            is_remark = each(cells, lambda cell: may_be_a_remark(cell, known), bool)
            meanings = meanings.mask(is_remark & is_undated, "unrecognised")
        if (strange := meanings == "unrecognised").any():
            self._transcript.report(
                rows[strange],
                "error" if kind in ("event", "status") else "warning",
                "unknown_code",
                f"The {name.replace('_', ' ')} '" + _shortened(cells[strange]) + f"' is not known, {consequence}. "
                f"Correct it, or give its meaning under [codes.{kind}] in studbook.toml.",
            )
        return meanings
