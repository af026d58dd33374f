"""Which export of a population is the newest, and the archive that keeps them all."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from pipeline.errors import StudbookError
from pipeline.ingest.export import Export, export_id
from pipeline.ingest.files import InputFile

# An inferred date moves back when its last event is mended, but seldom this far.
_CORRECTION_REACH = timedelta(366)


@dataclass
class Entry:
    """A row of the table snapshot."""

    snapshot_id: int
    population: str
    export_id: str
    files: list[str]
    layout: str
    export_date: date
    is_date_stated: bool
    ranked_date: date
    is_current: bool
    run_id: int


def rank(entries: list[Entry], population: str, exports: list[Export], run_id: int, supersede: bool) -> list[Entry]:
    """Add the exports to `entries`, and return the population's snapshots, newest first."""
    own = [entry for entry in entries if entry.population == population]
    given: list[Entry] = []
    for export in sorted(exports, key=lambda e: (e.current_through, max(f.modified for f in e.files), e.export_id)):
        entry = next((entry for entry in own if entry.export_id == export.export_id), None)
        if entry is None:
            number = 1 + max((entry.snapshot_id for entry in entries), default=0)
            names, day = [file.name for file in export.files], export.current_through
            entry = Entry(
                number,
                population,
                export.export_id,
                names,
                export.layout,
                day,
                export.is_date_stated,
                day,
                False,
                run_id,
            )
            own.append(entry)
            entries.append(entry)
        entry.export_date = entry.ranked_date = export.current_through
        given.append(entry)
    newest = given[-1]
    for entry in own:
        is_correction = (
            entry.files == newest.files
            and not entry.is_date_stated
            and entry.ranked_date - newest.ranked_date <= _CORRECTION_REACH
        )
        if entry not in given and (supersede or is_correction):
            entry.ranked_date = min(entry.ranked_date, newest.ranked_date)
    ranked = sorted(
        own, key=lambda e: (e.ranked_date, given.index(e) if e in given else -1, e.snapshot_id), reverse=True
    )
    for entry in ranked:
        entry.is_current = entry is ranked[0]
    return ranked


def keep(export: Export, archive: Path, staged: Path) -> None:
    for file in export.files:
        kept = archive / export.export_id / file.name
        if not kept.is_file() or kept.read_bytes() != file.data:
            (staged / export.export_id).mkdir(parents=True, exist_ok=True)
            (staged / export.export_id / file.name).write_bytes(file.data)


def retrieve(entry: Entry, archive: Path) -> list[InputFile]:
    paths = [archive / entry.export_id / name for name in entry.files]
    files = [InputFile(path, path.read_bytes()) for path in paths if path.is_file()]
    if not files or export_id(files) != entry.export_id:
        raise StudbookError(
            f"{archive / entry.export_id}: the archived export of {entry.population} ({', '.join(entry.files)}) is "
            "missing or changed. Give that export to the run again."
        )
    return files
