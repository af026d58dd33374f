"""corrections.csv: a keeper's overrides, applied to each export as it is read."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from pipeline.delimited import split_rows
from pipeline.errors import StudbookError, suggest
from pipeline.ingest.cells import DATE_FIELDS, ROUGH_FIELDS, estimate_of
from pipeline.ingest.dates import DateStyle, decide_style
from pipeline.ingest.distinct import as_objects, column, overwritten
from pipeline.ingest.identifiers import restore_zeros
from pipeline.text import decode, fold, tidy
from pipeline.vocabulary import CODES, HEADINGS, UNKNOWN

_FIELDS = (*DATE_FIELDS, "sex", "origin", "status", "dam", "sire", "birth_place", "location", "name", "event_date")
_SPELLINGS = {word: name for name in _FIELDS for word in [*HEADINGS[name], fold(name)]}
_COLUMNS = ("animal", "field", "value", "reason")


@dataclass(frozen=True)
class Correction:
    row: int
    population: str
    animal_id: str
    field: str
    value: str
    reason: str

    def matches(self, rows: pd.DataFrame) -> pd.Series:
        same_id = rows.id == self.animal_id
        return (
            same_id & (rows.population[same_id].str.lower() == self.population.lower()) if self.population else same_id
        )

    def moved_dates(self) -> list[date]:
        """An event_date is corrected as `old -> new`, since an animal has many events."""
        old, new = self.value.split("->")
        return [date.fromisoformat(old.strip()), date.fromisoformat(new.strip())]


def read_corrections(path: Path, date_order: str | None) -> list[Correction]:
    text = decode(path.read_bytes(), str(path))[0] if path.exists() else ""
    if not text.strip():
        return []
    rows = [[tidy(cell) for cell in row] for row in split_rows(text, path)[0]]
    spelled = [["animal" if fold(cell) in HEADINGS["id"] else fold(cell) for cell in row] for row in rows]
    top = next((index for index, row in enumerate(spelled) if set(_COLUMNS) <= set(row)), None)
    if top is None:
        raise StudbookError(f"{path}, row 1: the headings must be {', '.join(_COLUMNS)} and, if needed, population.")
    corrections = [
        _checked(path, number, dict(zip(spelled[top], row, strict=False)))
        for number, row in enumerate(rows[top + 1 :], top + 2)
        if any(row) and spelled[number - 1] != spelled[top]
    ]
    # A spreadsheet rewrites dates in its own fashion when it saves the file.
    dated = [c for c in corrections if c.field in (*DATE_FIELDS, "event_date")]
    style = decide_style([end.strip() for c in dated for end in c.value.split("->")], str(path), date_order, None)
    return [_in_iso(path, c, style) if c in dated else c for c in corrections]


def _in_iso(path: Path, correction: Correction, style: DateStyle) -> Correction:
    readings = [style.read(end.strip()) for end in correction.value.split("->")]
    is_move = correction.field == "event_date"
    if len(readings) != 1 + is_move or any(r.precision == "unreadable" or (is_move and not r.day) for r in readings):
        form = "2016-09-02 -> 2016-02-09" if is_move else "2001-03-25"
        raise StudbookError(
            f"{path}, row {correction.row}: write the {correction.field} as {form}, not '{correction.value}'."
        )
    if not readings[0].day:
        return correction
    margins = {"exact": "", "day": " +/- 1 day", "month": " +/- 1 month"}
    texts = (f"{r.day}{'' if is_move else margins.get(r.precision, ' +/- 1 year')}" for r in readings)
    return replace(correction, value=" -> ".join(texts))


def _checked(path: Path, row: int, cells: dict[str, str]) -> Correction:
    animal, name, value, reason = (cells.get(heading, "") for heading in _COLUMNS)
    where = f"{path}, row {row}"
    if not animal or not reason:
        raise StudbookError(f"{where}: a correction needs an animal and a reason.")
    if fold(name) not in _SPELLINGS:
        raise StudbookError(f"{where}: '{name}' is no field that can be corrected. {suggest(name, _FIELDS)}")
    field = _SPELLINGS[fold(name)]
    if field in CODES and value and fold(value) not in UNKNOWN and fold(value) not in CODES[field]:
        raise StudbookError(f"{where}: '{value}' is no {field}. {suggest(value, CODES[field].values())}")
    return Correction(row, cells.get("population", ""), animal, field, value, reason)


def apply_to_cells(corrections: list[Correction], animals: pd.DataFrame) -> list[dict]:
    """Overwrite the animals' text, and return what was overwritten."""
    applied = []
    for correction in corrections:
        if not (chosen := correction.matches(animals)).any():
            continue
        old = (
            column(animals, correction.field)[chosen].astype(object).groupby(animals.population, observed=True).first()
        )
        applied += [vars(correction) | {"population": name, "old_value": value or None} for name, value in old.items()]
        if correction.field != "event_date":
            animals[correction.field] = overwritten(column(animals, correction.field), chosen, correction.value)
            for name in animals.columns.intersection(_superseded_by(correction.field)):
                animals[name] = overwritten(animals[name], chosen, "")
    return applied


def _superseded_by(field: str) -> list[str]:
    """The other fields whose cells would contradict a corrected one."""
    names = [f"{field}_candidates"]
    if field in DATE_FIELDS:
        names.append(estimate_of(field))
    if (rough := field.replace("_date", "_year")) in ROUGH_FIELDS:
        names.append(rough)
    if field == "death_date":
        names += ["status", "dead", "alive"]
    if field in ("death_date", "status"):
        names += ["death_cause", "missing"]
    return names


def with_zeros_restored(corrections: list[Correction], ids: pd.Series) -> list[Correction]:
    """Excel saves the animal 0262 as 262."""
    respelled = restore_zeros([correction.animal_id for correction in corrections], ids)
    return [replace(one, animal_id=respelled.get(one.animal_id, one.animal_id)) for one in corrections]


def apply_to_events(corrections: list[Correction], events: pd.DataFrame) -> pd.DataFrame:
    """Redate events, and drop those that a corrected cell replaces."""
    kinds = {"capture_date": "capture", "death_date": "death", "release_date": "release", "last_seen": "lost"}
    for correction in corrections:
        chosen = correction.matches(events)
        if correction.field == "event_date" and chosen.any():
            old, new = map(pd.Timestamp, correction.moved_dates())
            events.loc[chosen & (events.event_date == old), ["event_date", "date_precision"]] = [new, "exact"]
        elif correction.field == "birth_place":
            events["location"] = as_objects(events.location)
            events.loc[chosen & (events.kind == "birth"), "location"] = correction.value or None
        elif correction.field == "birth_date":
            events.loc[chosen & (events.kind == "birth"), ["event_date", "date_precision"]] = [pd.NaT, "unknown"]
        elif correction.field in kinds:
            replaced = events.index[chosen & (events.kind == kinds[correction.field])]
            events = events.drop(replaced[:1] if correction.field == "capture_date" else replaced[-1:])
    return events
