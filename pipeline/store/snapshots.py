"""Which export of a population is the newest, and the archive that keeps them all."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from pipeline.errors import StudbookError
from pipeline.ingest.export import Export, export_id
from pipeline.ingest.files import InputFile
from pipeline.names import composed, name_key

# An inferred date moves back when its last event is mended, but seldom this far.
_CORRECTION_REACH = timedelta(366)
_FOLDER_CHARACTERS = 16  # of the hash, since Windows allows a whole path only 260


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
    stored = {entry.export_id: (entry.is_current, entry.snapshot_id) for entry in own}

    def age(export: Export) -> tuple:
        """Between equal dates the stored order holds, since a file's time changes with a mere copy."""
        saved = max(file.modified for file in export.files)
        return export.current_through, stored.get(export.export_id, (True, math.inf)), saved, export.export_id

    for export in sorted(exports, key=age):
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
            set(map(name_key, entry.files)) == set(map(name_key, newest.files))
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


def folder_of(identity: str, archive: Path) -> Path:
    """An export's folder. An older archive has them under the whole hash."""
    return archive / identity if (archive / identity).is_dir() else archive / identity[:_FOLDER_CHARACTERS]


def keep(export: Export, archive: Path, staged: Path) -> None:
    folder = folder_of(export.export_id, archive)
    for file in export.files:
        kept = folder / file.name
        if not kept.is_file() or kept.read_bytes() != file.data:
            (staged / folder.name).mkdir(parents=True, exist_ok=True)
            (staged / folder.name / file.name).write_bytes(file.data)


def retrieve(entry: Entry, archive: Path) -> list[InputFile]:
    folder = folder_of(entry.export_id, archive)
    kept = {composed(path.name): path for path in folder.glob("*") if path.is_file()}
    # An export with no dates of its own goes by the day on which it was saved.
    saved = (entry.export_date - date(1970, 1, 1)).total_seconds() if entry.export_date.year >= 1970 else 0
    names = [name for name in map(composed, entry.files) if name in kept]
    files = [InputFile(folder / name, kept[name].read_bytes(), saved) for name in names]
    if not files or export_id(files) != entry.export_id:
        raise StudbookError(
            f"{folder}: the archived export of {entry.population} ({', '.join(entry.files)}) is "
            "missing or changed. Give that export to the run again."
        )
    return files
