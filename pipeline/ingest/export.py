"""An export, read: its animals, events and findings, and the date that it is current through."""

import hashlib
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest import corrections as overrides
from pipeline.ingest import margins
from pipeline.ingest.animals import interpret_animals
from pipeline.ingest.cells import CellReader, column, each
from pipeline.ingest.codes import identifier
from pipeline.ingest.dates import latest_plausible
from pipeline.ingest.disagreements import settle_births, settle_fates
from pipeline.ingest.events import attach, interpret_events, reconcile_births, with_implied
from pipeline.ingest.files import InputFile
from pipeline.ingest.local_ids import at_latest_holder
from pipeline.ingest.parents import resolve_parents
from pipeline.ingest.repeats import merge_repeats
from pipeline.ingest.transcript import FINDING_COLUMNS, Transcript, stack
from pipeline.settings import Settings
from pipeline.text import fold
from pipeline.vocabulary import BLANK

_KEPT = (
    "population id name sex stated_origin birth_date birth_date_precision birth_place location region dam_id "
    "dam_kind sire_id sire_kind gestation_days local_id source_file source_row"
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


def export_id(files: list[InputFile]) -> str:
    hashes = sorted(file.sha256 for file in files)
    return hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()


def interpret(transcript: Transcript, name: str, settings: Settings, corrections: list[overrides.Correction]) -> Export:
    if transcript.needs_events:
        raise StudbookError(transcript.needs_events)
    for rows in (transcript.animals, transcript.events):
        for field in rows.columns.intersection(["id", "dam", "sire"]):
            cells = "\n".join(rows[field].tolist()) + "\n"
            if any(sign in cells for sign in (".0\n", ",0\n", "e+0")):  # that a spreadsheet made numbers of them
                rows[field] = each(rows[field], identifier)
    _name_populations(transcript, name)
    titles = _titles(transcript)
    if transcript.animals.empty:
        raise StudbookError(f"{transcript.files[0].path}: no row has an animal ID. Check the ID column.")
    applied = overrides.apply_to_cells(corrections, transcript.animals)
    reader = CellReader(transcript, settings)
    animals, conflicts = merge_repeats(interpret_animals(transcript, reader), transcript)
    listed = attach(interpret_events(transcript, reader), animals, conflicts, transcript)
    listed = overrides.apply_to_events(corrections, listed)
    reconcile_births(animals, listed, transcript)
    if listed.local_id.notna().any():
        from_moves = at_latest_holder(listed).reindex(animals.index)
        animals["local_id"] = animals.local_id.mask(animals.local_id.isna() & from_moves.notna(), from_moves)
    candidates = resolve_parents(animals, transcript)
    settle_births(animals, listed, transcript)
    settle_fates(animals, listed, transcript)
    events = with_implied(animals, listed, transcript)
    animals["birth_date_precision"] = animals.birth_date_precision.mask(animals.birth_date.isna(), "unknown")

    stated = reader.style.read(transcript.current_through or "").day
    through = stated or _infer_current_through(animals, events, transcript.saved_on) or settings.current_through
    if not through:
        raise StudbookError(f"{transcript.files[0].path}: the export holds no dates. Check the date columns.")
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
        animals[_KEPT.split()],
        events,
        stack([pd.DataFrame(columns=FINDING_COLUMNS), *transcript.findings]),
        transcript.records,
        pd.DataFrame(applied, columns=["population", "animal_id", "field", "old_value", "value", "reason", "row"]),
        list(animals.population.unique()),
        settings.for_reading(),
        candidates,
        titles,
        margins.scope(transcript.titles, transcript.footers, settings.date_order),
    )


def _name_populations(transcript: Transcript, default: str) -> None:
    animals, events = transcript.animals, transcript.events
    # Spellings of a species that differ only in case or punctuation are one population.
    counts = column(animals, "population").value_counts().sort_index().sort_values(ascending=False, kind="stable")
    names: dict[str, str] = {}
    for spelling in counts.index:
        if fold(spelling) not in BLANK:
            names.setdefault(fold(spelling), spelling)
    only = next(iter(names.values()), default) if len(names) <= 1 else None
    animals["population"] = each(column(animals, "population"), lambda cell: names.get(fold(cell), only))
    nameless = animals[animals.population.isna()]
    transcript.set_aside(nameless, "no species")
    message = "The file holds several species and this row names none, so it was set aside. Fill it in."
    transcript.report(nameless, "error", "missing_species", message)
    if len(nameless):
        transcript.animals = animals = animals.drop(nameless.index)
    if "population" in events or only:
        events["population"] = each(column(events, "population"), lambda cell: names.get(fold(cell), only))
    elif len(events):
        owners = animals.drop_duplicates(["population", "id"]).set_index("id").population
        if not owners.index.is_unique:
            raise StudbookError(
                f"{events.source_file.iloc[0]}: ID {owners.index[owners.index.duplicated()][0]} is used in several "
                "species, so its events cannot be assigned. Add the species column to the events."
            )
        events["population"] = events.id.map(owners)


def _titles(transcript: Transcript) -> dict[str, str | None]:
    animals = transcript.animals
    firsts = animals.drop_duplicates("population")
    names = animals[column(animals, "common_name") != ""].drop_duplicates("population")
    common = dict(zip(names.population, column(names, "common_name"), strict=True))
    # A column headed Population names sites, and a sheet's name may be anything.
    states_taxon = fold(transcript.headings.get("population", "population")) != "population"
    lines = transcript.titles if len(firsts) == 1 else []
    return {
        name.lower(): margins.title(lines, common.get(name, ""), name if states_taxon else "")
        for name in firsts.population
    }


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
