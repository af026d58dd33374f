"""An export, read: its animals, events and findings, and the date that it is current through."""

import hashlib
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest import corrections as overrides
from pipeline.ingest import margins, populations
from pipeline.ingest.animals import interpret_animals
from pipeline.ingest.cells import CellReader
from pipeline.ingest.dates import latest_plausible
from pipeline.ingest.disagreements import reconcile_births, settle_births, settle_fates
from pipeline.ingest.distinct import as_objects, distinct, each, filled_from, frame_of
from pipeline.ingest.events import attach, interpret_events
from pipeline.ingest.files import InputFile
from pipeline.ingest.identifiers import identifier
from pipeline.ingest.implied_events import with_implied
from pipeline.ingest.local_ids import at_latest_holder
from pipeline.ingest.parents import resolve_parents
from pipeline.ingest.questions import ColumnUse
from pipeline.ingest.repeats import merge_repeats
from pipeline.ingest.transcript import FINDING_COLUMNS, Transcript, stack
from pipeline.ingest.unused_columns import report_unused
from pipeline.settings import Settings

_KEPT = (
    "population id name sex stated_origin birth_date birth_date_precision birth_place location region dam_id "
    "dam_kind sire_id sire_kind gestation_days local_id is_dam_erased is_sire_erased source_file source_row"
)


@dataclass
class Export:
    """The rows of `animals` are numbered from 0 in ID order, and `events.animal` holds those numbers."""

    export_id: str
    files: list[InputFile]
    layout: str
    current_through: date
    is_date_stated: bool
    home: list[str]
    animals: pd.DataFrame
    events: pd.DataFrame
    findings: pd.DataFrame
    records: pd.DataFrame
    corrections: pd.DataFrame
    populations: list[str]
    read_with: dict  # the settings that decided how it was read
    candidates: pd.DataFrame
    titles: dict[str, str | None]  # by population, in lower case
    scope: margins.Scope
    uses: list[ColumnUse]
    section: str = ""  # the name that its file goes by under [populations] in the settings


def export_id(files: list[InputFile]) -> str:
    hashes = sorted(file.sha256 for file in files)
    return hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()


def interpret(transcript: Transcript, name: str, settings: Settings, corrections: list[overrides.Correction]) -> Export:
    for rows in (transcript.animals, transcript.events):
        for field in rows.columns.intersection(["id", "dam", "sire"]):
            texts = rows[field].tolist() if field == "id" else distinct(rows[field])[1]
            cells = "\n".join(texts) + "\n"
            if any(sign in cells for sign in (".0\n", ",0\n", "e+", "E+")):  # that a spreadsheet made numbers of them
                rows[field] = each(rows[field], identifier)
    populations.name_populations(transcript, name)
    titles = populations.titles(transcript)
    if transcript.animals.empty:
        raise StudbookError(f"{transcript.files[0].path}: no row has an animal ID. Check the ID column.")
    corrections = overrides.with_zeros_restored(corrections, transcript.animals.id)
    applied = overrides.apply_to_cells(corrections, transcript.animals)
    reader = CellReader(transcript, settings)
    animals, conflicts = merge_repeats(interpret_animals(transcript, reader), transcript)
    listed = attach(interpret_events(transcript, reader), animals, conflicts, transcript)
    listed = overrides.apply_to_events(corrections, listed)
    reconcile_births(animals, listed, transcript)
    if listed.local_id.notna().any():
        from_moves = at_latest_holder(listed).astype("category").reindex(animals.index)
        animals["local_id"] = filled_from(animals.local_id, from_moves)
    candidates = resolve_parents(animals, transcript)
    settle_births(animals, listed, transcript)
    settle_fates(animals, listed, transcript)
    events = with_implied(animals, listed, transcript)
    animals["birth_date_precision"] = animals.birth_date_precision.mask(animals.birth_date.isna(), "unknown")

    stated = reader.style.read(transcript.current_through or "").day
    through = stated or _infer_current_through(animals, events, transcript.saved_on) or settings.current_through
    if not through:
        through = _day_of_saving(transcript)
    report_unused(transcript, animals, events, settings)
    if last := reader.style.last_year:
        transcript.report_file(
            "info",
            "two_digit_years",
            f"Two-digit years were read as {last - 99} to {last}. If that is wrong, write them in full.",
        )
    return Export(
        export_id(transcript.files),
        transcript.files,
        transcript.layout,
        through,
        stated is not None,
        transcript.profile.home,
        frame_of({name: as_objects(animals[name]) for name in _KEPT.split()}),
        frame_of({name: as_objects(cells) for name, cells in events.items()}),
        stack([pd.DataFrame(columns=FINDING_COLUMNS), *transcript.findings]),
        transcript.records,
        pd.DataFrame(applied, columns=["population", "animal_id", "field", "old_value", "value", "reason", "row"]),
        list(animals.population.unique()),
        settings.for_reading(),
        candidates,
        titles,
        margins.scope(transcript.titles, transcript.footers, settings.date_order),
        transcript.uses,
    )


def _day_of_saving(transcript: Transcript) -> date:
    """A bare pedigree has no dates, so no figure depends on this one."""
    transcript.report_file(
        "warning",
        "no_dates",
        "The export holds no dates, so it gives a pedigree and nothing by age or year. If it has dates, map them "
        "under [columns] in studbook.toml.",
    )
    return transcript.saved_on or datetime.fromtimestamp(transcript.files[0].modified, UTC).date()


def _infer_current_through(animals: pd.DataFrame, events: pd.DataFrame, saved_on: date | None) -> date | None:
    days = np.append(events.event_date, animals.last_seen)
    if animals.alive_on.notna().any():
        return animals.alive_on.median().date()  # the ages are rounded, so the dates scatter
    if saved_on:
        # The stamp counts only if the record runs up to it; a lapsed studbook can be exported any day.
        before = days[days <= np.datetime64(saved_on)]
        if len(before) >= 0.99 * (~np.isnat(days)).sum() > 0 and before.max() > np.datetime64(
            saved_on - timedelta(366)
        ):
            return saved_on
    return latest_plausible(days)
