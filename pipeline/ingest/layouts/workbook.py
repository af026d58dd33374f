"""Choose among a workbook's sheets, and join those that make up one studbook."""

import re

from pipeline.errors import StudbookError
from pipeline.ingest import workbooks
from pipeline.ingest.files import InputFile
from pipeline.ingest.header import NotATable
from pipeline.ingest.layouts import table
from pipeline.ingest.sheets import Sheet
from pipeline.ingest.transcript import Transcript, records, stack
from pipeline.settings import Settings
from pipeline.text import fold, words
from pipeline.vocabulary import CODES

_PART_OF_ONE_LIST = re.compile(
    r"living|alive|current|histor|dead|deceased|male|lost|released|lebend|vivant|^(page|table) ?\d", re.IGNORECASE
)
_COPY = re.compile(r"\b(backup|back-up|copy|kopie|copie|copia)\b|^old$", re.IGNORECASE)


def read(file: InputFile, settings: Settings) -> Transcript:
    found = workbooks.read(file)
    if not found:
        raise StudbookError(f"{file.path}: the workbook is empty. Export it again.")
    names = [sheet.name for sheet in found]
    if len(found) == 1:
        found[0].name = ""
        tables = _read_sheets(found, settings)
    elif settings.sheets:
        if not (chosen := [sheet for sheet in found if sheet.name in settings.sheets]):
            raise StudbookError(
                f"{file.path}: none of its sheets ({', '.join(names)}) is among `sheets` in studbook.toml."
            )
        tables = _read_sheets(chosen, settings)
    else:
        try:
            tables = _read_sheets([sheet for sheet in found if not _is_spare(sheet)] or found, settings)
        except NotATable:
            tables = _read_sheets(found, settings)
    # Beside a whole list, a sheet with IDs and no dates is a summary or a working copy.
    fullest = max((_fullness(transcript) for transcript in tables.values() if len(transcript.animals)), default=0)
    lesser = {name for name, transcript in tables.items() if _fullness(transcript) < fullest and not _is_part(name)}
    if settings.sheets and len(found) > 1:
        lesser = set()
    tables = {name: transcript for name, transcript in tables.items() if name not in lesser}
    lists = {name: transcript for name, transcript in tables.items() if len(transcript.animals)}
    for name, transcript in lists.items():
        transcript.titles.append(name or names[0])
        if "status" not in transcript.animals and _fate(name) not in (None, "living"):
            transcript.animals["status"] = _fate(name)
        # Sheets may be species, and pooling species would give plausible nonsense.
        is_species = len(lists) > 1 and not settings.sheets and not any(map(_is_part, lists))
        if is_species and "population" not in transcript.animals:
            transcript.animals["population"] = transcript.events["population"] = name
    whole, *others = sorted(tables.values(), key=lambda transcript: transcript.animals.empty)
    for other in others:
        whole.absorb(other)
    for sheet in found:
        _report(sheet, sheet.name in tables, sheet.name in lesser, settings, whole)
    return whole


def _fullness(transcript: Transcript) -> int:
    """0 for a table whose headings are not known, 1 if it lacks a sex, births or deaths, and otherwise 2."""
    if sum(use.basis not in (None, "content") for use in transcript.uses) < 2:
        return 0
    return 1 if transcript.lacks or "id" not in transcript.headings else 2


def _fate(name: str) -> str | None:
    """What a sheet called Dead, or Released animals, says of all on it."""
    own = "".join(word for word in words(name) if word not in ("animals", "specimens", "list", "tiere"))
    return CODES["status"].get(fold(own)) or CODES["status"].get(own[:-1]) if len(own) > 2 else None


def _is_part(name: str) -> bool:
    return bool(_PART_OF_ONE_LIST.search(name) or _fate(name))


def _is_spare(sheet: Sheet) -> bool:
    return sheet.is_hidden or bool(_COPY.search(sheet.name))


def _read_sheets(sheets: list[Sheet], settings: Settings) -> dict[str, Transcript]:
    tables, refusals = {}, []
    for sheet in sheets:
        try:
            tables[sheet.name] = table.read(sheet, settings)
        except NotATable as error:
            refusals.append((len(sheet.grid), error))
        except StudbookError as error:
            hint = "\n\n# To leave this sheet out, list the others: sheets = [...]" if len(sheets) > 1 else ""
            raise StudbookError(f"{error}{hint}") from None
    if not tables:
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    return tables


def _report(sheet: Sheet, is_used: bool, is_lesser: bool, settings: Settings, whole: Transcript) -> None:
    if is_used:
        if sheet.strays:
            message = f"Cell {', '.join(sheet.strays)} lies far from the table, and was ignored. Delete it."
            whole.report_file("warning", "stray_cell", message, sheet.label)
        return
    whole.records = stack([whole.records, records(sheet.label, sheet.texts, ["sheet not used"] * len(sheet.texts))])
    if _is_spare(sheet) and not settings.sheets:
        message = (
            f"The sheet '{sheet.name}' was skipped, as it is {'hidden' if sheet.is_hidden else 'named as a copy'}. "
            "If it is part of the studbook, list every sheet to read in studbook.toml: sheets = [...]"
        )
        whole.report_file("warning", "hidden_sheet" if sheet.is_hidden else "unused_sheet", message, sheet.label)
    elif is_lesser:
        message = (
            f"The sheet '{sheet.name}' was skipped, as it says less of its animals than another does. If it is part "
            "of the studbook, list every sheet to read in studbook.toml: sheets = [...]"
        )
        whole.report_file("warning", "unused_sheet", message, sheet.label)
    else:
        reason = "it is not among `sheets`" if settings.sheets else "it is no list of animals or events"
        whole.report_file("info", "unused_sheet", f"The sheet was not used: {reason}.", sheet.label)
