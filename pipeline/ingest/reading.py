"""Recognise each file by its content, and join the files and sheets that make up one export."""

import difflib
import gc
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import PurePath

from pipeline.errors import StudbookError, explain
from pipeline.ingest import sheets
from pipeline.ingest.corrections import Correction
from pipeline.ingest.export import Export, interpret
from pipeline.ingest.files import InputFile
from pipeline.ingest.headings import NotATable
from pipeline.ingest.layouts import TEXT_LAYOUTS, table
from pipeline.ingest.transcript import Transcript, records, stack
from pipeline.settings import Settings, WorkspaceSettings
from pipeline.text import decode

_SPARKS_TABLES = ("exchange", "master", "moves")
_PART_OF_ONE_LIST = re.compile(r"living|alive|current|histor|dead|deceased|male|lost|released|^(page|table) ?\d", re.I)


@dataclass
class Reading:
    exports: list[Export] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)  # path: message


def read_exports(
    files: list[InputFile], settings: WorkspaceSettings, corrections: list[Correction], name: str | None = None
) -> Reading:
    """Read every file. One that fails does not stop the others. `name` overrides the name of the file."""
    reading = Reading()
    folders = defaultdict(list)
    for file in files:
        folders[file.path.parent].append(file)
    gc.disable()  # the collector rescans every row read so far, which makes large files quadratic
    try:
        for siblings in folders.values():
            for transcript in _transcribe_folder(siblings, settings, name, reading):
                population = name or _name_of(transcript.files[0], settings)
                try:
                    reading.exports.append(interpret(transcript, population, settings.of(population), corrections))
                except Exception as error:
                    path = transcript.files[0].path
                    reading.failures[str(path)] = explain(error, path)
    finally:
        gc.enable()
    return reading


def _name_of(file: InputFile, settings: WorkspaceSettings) -> str:
    folder = file.path.parent.name
    in_sparks_folder = sheets.is_dbase(file) and file.path.stem.lower() in _SPARKS_TABLES and folder
    default = re.sub(r"\.zip$", "", folder, flags=re.IGNORECASE) if in_sparks_folder else file.path.stem
    return settings.population_of(file.name, folder) or default


def _transcribe_folder(
    files: list[InputFile], settings: WorkspaceSettings, name: str | None, reading: Reading
) -> list[Transcript]:
    stems = {file.path.stem.lower() for file in files if sheets.is_dbase(file)}
    wanted = {"moves", "exchange" if "exchange" in stems else "master"}
    transcripts = []
    for file in files:
        if sheets.is_dbase(file) and stems.intersection(_SPARKS_TABLES) and file.path.stem.lower() not in wanted:
            continue  # SPARKS keeps many other tables beside these
        try:
            transcripts.append(_transcribe(file, settings.of(name or _name_of(file, settings))))
        except Exception as error:
            reading.failures[str(file.path)] = explain(error, file.path)
    if any(sheets.is_dbase(file) and str(file.path) in reading.failures for file in files):
        transcripts = [t for t in transcripts if not sheets.is_dbase(t.files[0])]

    whole = [transcript for transcript in transcripts if len(transcript.animals)]
    for events in (transcript for transcript in transcripts if transcript.animals.empty):
        if partner := _partner(events, whole):
            partner.absorb(events)
        else:
            path = events.files[0].path
            reading.failures[str(path)] = (
                f"{path}: this lists events, but no readable list of the same animals, with their sex and "
                "parents, came with it. Put both files in one folder and name the folder."
            )
    return whole


def _partner(events: Transcript, candidates: list[Transcript]) -> Transcript | None:
    """The list of animals that these events belong to: the same IDs, and then the likest file name."""
    ids = set(events.events.id) if len(events.events) else set()
    source = events.files[0]

    def likeness(candidate: Transcript) -> float:
        return difflib.SequenceMatcher(None, candidate.files[0].name, source.name).ratio()

    fits = [
        candidate
        for candidate in candidates
        if candidate.events.empty
        and sheets.is_dbase(candidate.files[0]) == sheets.is_dbase(source)
        and 2 * len(ids.intersection(candidate.animals.id)) >= len(ids)
    ]
    return max(fits, key=likeness, default=None)


def _transcribe(file: InputFile, settings: Settings) -> Transcript:
    if sheets.is_workbook(file):
        return _transcribe_workbook(file, settings)
    if sheets.is_dbase(file) and file.data:
        return table.read(sheets.dbase(file, settings.encoding), settings.columns)
    if file.data.startswith(b"%PDF"):
        raise StudbookError(f"{file.path}: a PDF is not recognised. Save its text as a .txt file, and give that.")
    text, encoding = decode(file.data, str(file.path), settings.encoding)
    if not text.strip():
        raise StudbookError(f"{file.path}: the file is empty. Export it again.")
    if text.count("\0") > max(1, len(text) // 500) or text.endswith("\0" * 8):
        raise StudbookError(
            f"{file.path}: not recognised: it is binary or half-written. Export it again as CSV or Excel."
        )
    head = _lines(text[:100_000])
    if layout := next((layout for layout in TEXT_LAYOUTS if layout.recognises(head)), None):
        transcript = layout.read(file, _checked_lines(file.path, text))
    else:
        transcript = table.read(sheets.delimited(file, text), settings.columns)
    if not settings.encoding and not encoding.startswith("utf"):
        message = (
            f"The text is not UTF-8 and was read as {encoding}. If names look wrong, set `encoding` in studbook.toml."
        )
        transcript.report_file("info" if encoding == "cp1252" else "warning", "encoding_guessed", message)
    return transcript


def _lines(text: str) -> list[str]:
    return re.split(r"\r\n|\n|\r", text.removesuffix("\n").removesuffix("\r"))


def _checked_lines(path: PurePath, text: str) -> list[str]:
    lines = _lines(text)
    for number, line in enumerate(lines, 1):
        if len(line) > sheets.MAX_LINE_CHARACTERS:
            raise StudbookError(
                f"{path}, line {number}: the line is past the limit of {sheets.MAX_LINE_CHARACTERS:,} "
                "characters. Shorten it."
            )
    return lines


def _transcribe_workbook(file: InputFile, settings: Settings) -> Transcript:
    found = sheets.workbook(file)
    if not found:
        raise StudbookError(f"{file.path}: the workbook is empty. Export it again.")
    tables: dict[str, Transcript] = {}
    unused: list[sheets.Sheet] = []
    refusal = StudbookError(
        f"{file.path}: none of its sheets ({', '.join(sheet.name for sheet in found)}) is among `sheets` in "
        "studbook.toml."
    )
    for sheet in reversed(found):
        try:
            if not sheet.name or not settings.sheets or sheet.name in settings.sheets:
                tables = {sheet.name: table.read(sheet, settings.columns), **tables}
                continue
        except NotATable as error:
            refusal = error
        except StudbookError as error:
            hint = "\n\nTo leave this sheet out, list the others: sheets = [...]" if len(found) > 1 else ""
            raise StudbookError(f"{error}{hint}") from None
        unused.append(sheet)
    if not tables:
        raise refusal
    if any(not t.needs_events and len(t.animals) for t in tables.values()):
        # Beside a whole list, a sheet with IDs and no dates is a summary or a working copy.
        partial = [name for name, t in tables.items() if t.needs_events and not _PART_OF_ONE_LIST.search(name)]
        unused += [sheet for sheet in found if sheet.name in partial]
        tables = {name: transcript for name, transcript in tables.items() if name not in partial}
    lists = {name: transcript for name, transcript in tables.items() if len(transcript.animals)}
    if len(lists) > 1 and not settings.sheets and not any(map(_PART_OF_ONE_LIST.search, lists)):
        # Sheets may be species, and pooling species would give plausible nonsense.
        for name, transcript in lists.items():
            if "population" not in transcript.animals:
                transcript.animals["population"] = name
                transcript.events["population"] = name
    whole, *others = sorted(tables.values(), key=lambda transcript: transcript.animals.empty)
    for other in others:
        whole.absorb(other)
    for sheet in unused:
        whole.records = stack([whole.records, records(sheet.label, sheet.texts, ["sheet not used"] * len(sheet.texts))])
        whole.report_file(
            "info", "unused_sheet", "The sheet was not used: it is no list of animals or events.", sheet.label
        )
    return whole
