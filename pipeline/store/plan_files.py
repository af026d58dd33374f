"""Read exclusions.csv, assumptions.csv, decisions.csv and holders.csv. A bad row becomes a fault, and stops nothing."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from pipeline.breeding.keeper.csv_rows import CsvRow, read_rows
from pipeline.breeding.keeper.rows import AnimalRow, Decision, Fault, HolderRow, KeeperFiles, Ruling
from pipeline.errors import StudbookError, suggest
from pipeline.ingest.cells.dates import decide_style
from pipeline.text.cells import fold
from pipeline.vocabulary import BLANK, CODES, HEADINGS, UNKNOWN
from pipeline.workspace import Workspace

_FIELDS = ("dam", "sire", "origin", "sex", "location", "name")
_FIELD_SPELLINGS = {word: name for name in _FIELDS for word in [*HEADINGS[name], name]}
_RULING_SPELLINGS = {fold(ruling): ruling for ruling in Ruling} | {
    "breedwith": Ruling.BREED,
    "dontpair": Ruling.DO_NOT_PAIR,
    "dontbreed": Ruling.DO_NOT_BREED,
    "sendto": Ruling.MOVE,
    "transfer": Ruling.MOVE,
}
_COLUMNS = {
    "decisions.csv": ("decision", "animal", "mate", "holder", "reason", "not_before", "population"),
    "holders.csv": ("holder", "name", "region", "space", "wants", "contact", "notes", "population"),
}
_TOTALS = {"total", "totals", "sum"}
_WHOLE_NUMBER = re.compile(r"(\d+)([.,]00?)?")


def read_keeper_files(workspace: Workspace, date_order: str | None = None) -> KeeperFiles:
    faults: list[Fault] = []
    notes: list[str] = []

    def read[Parsed](path: Path, required: tuple[str, ...], parse: Callable[[CsvRow], Parsed]) -> tuple[Parsed, ...]:
        try:
            rows = read_rows(path, required)
        except StudbookError as error:
            faults.append(Fault(str(error)))
            return ()
        notes.extend(_unused_columns(path.name, rows))
        parsed = []
        for row in rows:
            try:
                row.check_width()
                parsed.append(parse(row))
            except StudbookError as error:
                faults.append(Fault(str(error), row["population"], row["animal"]))
        return tuple(parsed)

    exclusions = read(workspace.exclusions, ("animal", "reason"), _line)
    assumptions = read(workspace.assumptions, ("animal", "field", "value", "reason"), _assumption)
    decisions = read(workspace.decisions, ("decision", "animal"), partial(_decision, date_order=date_order))
    holders = read(workspace.holders, ("holder",), _holder)
    holders = tuple(line for line in holders if fold(line.holder) not in _TOTALS)
    plan_files = tuple(path.name for path in workspace.files("plans", ".csv"))
    return KeeperFiles(exclusions, assumptions, decisions, holders, tuple(faults), tuple(notes), plan_files)


def _unused_columns(file: str, rows: list[CsvRow]) -> list[str]:
    """A note for each filled column that is not read. Most columns are optional, so a misspelt one is no fault."""
    known = _COLUMNS.get(file)
    if known is None:
        return []
    filled = dict.fromkeys(heading for row in rows for heading, cell in row.cells.items() if heading and cell)
    unused = [heading for heading in filled if heading not in map(fold, known)]
    return [f"{file}: the column '{heading}' is not used. The columns are {', '.join(known)}." for heading in unused]


def _animal(row: CsvRow) -> str:
    if not row["animal"]:
        raise StudbookError(f"{row.where}: it names no animal. Give the studbook ID, or delete the row.")
    return row["animal"]


def _optional(row: CsvRow, heading: str) -> str:
    """The cell, or "" if it holds a dash or n/a, as people write where a cell does not apply."""
    return "" if fold(row[heading]) in BLANK else row[heading]


def _line(row: CsvRow, field: str = "", value: str = "") -> AnimalRow:
    return AnimalRow(row.where, row["population"], _animal(row), row["reason"], field, value)


def _assumption(row: CsvRow) -> AnimalRow:
    field = _FIELD_SPELLINGS.get(fold(row["field"]))
    value = row["value"]
    if not field:
        raise StudbookError(
            f"{row.where}: '{row['field']}' cannot be assumed; only {', '.join(_FIELDS)} can. A date or a status "
            "belongs in corrections.csv."
        )
    if field in ("origin", "sex"):
        codes = CODES[field]
        if value and fold(value) not in UNKNOWN and fold(value) not in codes:
            raise StudbookError(f"{row.where}: '{value}' is not a known {field}. {suggest(value, codes.values())}")
        value = codes.get(fold(value), "unknown")
    return _line(row, field, value)


def _decision(row: CsvRow, date_order: str | None) -> Decision:
    ruling = _RULING_SPELLINGS.get(fold(row["decision"]))
    if ruling is None:
        raise StudbookError(f"{row.where}: '{row['decision']}' is not a decision. Write one of: {', '.join(Ruling)}.")
    needs_mate = ruling in (Ruling.BREED, Ruling.DO_NOT_PAIR)
    mate = row["mate"] if needs_mate else _optional(row, "mate")
    holder = _optional(row, "holder")
    not_before = _first_day(row, date_order)
    if needs_mate and not mate:
        raise StudbookError(f"{row.where}: `{ruling}` needs a mate. Give the mate's studbook ID in the column mate.")
    if ruling == Ruling.DO_NOT_BREED and mate:
        raise StudbookError(
            f"{row.where}: `do not breed` is for one animal. Write `do not pair` to keep two apart, or clear the mate."
        )
    if ruling == Ruling.MOVE and not holder:
        raise StudbookError(f"{row.where}: `move` needs a holder. Say where the animal goes in the column holder.")
    if not_before and ruling not in (Ruling.BREED, Ruling.MOVE):
        raise StudbookError(f"{row.where}: only `breed` and `move` can have a date in not_before. Clear the date.")
    return Decision(row.where, row["population"], ruling, _animal(row), mate, holder, row["reason"], not_before)


def _first_day(row: CsvRow, date_order: str | None) -> date | None:
    """The date in not_before. A month or a year means its first day."""
    text = _optional(row, "not_before")
    if not text:
        return None
    remedy = "Write the year first, as in 2027-03-31."
    try:
        day, precision = decide_style([text], row.where, date_order, None).read(text)
    except StudbookError:
        raise StudbookError(f"{row.where}: '{text}' could have the day or the month first. {remedy}") from None
    if day is None or precision == "range":
        raise StudbookError(f"{row.where}: '{text}' in not_before is not a date. {remedy}")
    if precision == "year":
        return day.replace(month=1, day=1)
    return day.replace(day=1) if precision == "month" else day


def _holder(row: CsvRow) -> HolderRow:
    if not row["holder"]:
        raise StudbookError(f"{row.where}: it names no holder. Give its name as the export has it, or delete the row.")
    space = None
    if text := _optional(row, "space"):
        if not (number := _WHOLE_NUMBER.fullmatch(text)):
            raise StudbookError(
                f"{row.where}: the space '{text}' is not a whole number. Give the largest number of animals that "
                f"{row['holder']} can keep, or leave it blank."
            )
        space = int(number[1])
    details = {heading: _optional(row, heading) for heading in ("name", "region", "contact", "notes")}
    return HolderRow(row.where, row["population"], row["holder"], space=space, wants=row["wants"], **details)
