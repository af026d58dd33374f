"""One typed row for each animal: its cells, interpreted."""

import re

import pandas as pd

from pipeline.ingest.cells import DATE_FIELDS, ROUGH_FIELDS, CellReader, column, each, number, place, status_word
from pipeline.ingest.disagreements import compare, report_dates
from pipeline.ingest.local_ids import local_id
from pipeline.ingest.transcript import SOURCE, Transcript
from pipeline.ingest.wording import concepts
from pipeline.vocabulary import parent_kind

IDENTITY = ["population", "id"]


def interpret_animals(transcript: Transcript, reader: CellReader) -> pd.DataFrame:
    rows = transcript.animals
    animals = rows[[*IDENTITY, *SOURCE]].copy()
    sex = reader.codes(rows, "sex", "sex", "so the sex counts as unknown")
    animals["sex"] = sex.where(sex.isin(["female", "male"]), "unknown")
    animals["stated_origin"] = _origin(rows, reader, transcript)
    for name in DATE_FIELDS:
        animals[name], animals[f"{name}_precision"] = reader.dates(rows, name)
    for name, rough in zip(("birth_date", "death_date"), ROUGH_FIELDS, strict=True):
        if rough in rows:
            day, precision = reader.dates(rows, rough)
            differ = compare(animals, name, day, precision, "date in the other column", transcript)
            report_dates(animals, name, day[differ], "date in the other column", "warning", transcript)
    ids = set(rows.id)
    for parent in ("dam", "sire"):
        cells = column(rows, parent)
        kind = each(cells, lambda cell: parent_kind(cell, ids, transcript.profile.outside_parent_prefix))
        # WILD is a new parent each time, but WILD1 is one animal, whose offspring are siblings.
        is_wild = kind.to_numpy() == "wild"
        has_id = kind.to_numpy() == "named"
        has_id[is_wild] = each(cells[is_wild], lambda cell: bool(re.search(r"\d", cell)), bool)
        animals[f"{parent}_kind"], animals[f"{parent}_id"] = kind, cells.where(has_id, None)
        animals[f"{parent}_cell"] = cells
        broken = each(cells[kind == "unknown"], lambda cell: cell[:1] == "#" and cell != "#N/A", bool)
        message = f"The {parent} is a spreadsheet's error, so it counts as unknown. Mend the cell."
        transcript.report(rows.loc[broken.index[broken]], "warning", "unknown_code", message)
        animals[f"{parent}_candidates"] = column(rows, f"{parent}_candidates")
    for name in ("birth_place", "location", "region"):
        animals[name] = each(column(rows, name), place)
    animals["name"] = each(column(rows, "name"), lambda cell: cell or None)
    animals["local_id"] = each(column(rows, "local_id"), local_id)
    animals["gestation_days"] = each(column(rows, "gestation_days"), number, float)
    animals["status"], animals["is_flagged_alive"] = _status(rows, reader, transcript)
    in_death_cell = each(column(rows, "death_date"), status_word) == "stillborn"
    animals["status"] = animals.status.mask(in_death_cell, "stillborn")
    _apply_ages(animals, rows, transcript.profile.days_per_year_of_age)
    animals["birth_date"] = animals.birth_date.mask(animals.birth_date_precision == "unknown")
    _report_gaps(transcript, reader)
    return animals


def _origin(rows: pd.DataFrame, reader: CellReader, transcript: Transcript) -> pd.Series:
    """The birth type. A column of places under such a heading gives the place of birth, if no other does."""
    cells = column(rows, "origin")
    is_place = reader.strange(rows, "origin") & each(cells, lambda cell: len(cell) > 2 and not cell.isdigit(), bool)
    is_typed = "type" in concepts(transcript.headings.get("origin", "type"))[0]
    if is_typed or is_place.sum() <= each(cells, lambda cell: place(cell) not in (None, "UNKNOWN"), bool).sum() / 4:
        origin = reader.codes(rows, "origin", "origin", "so the origin counts as unknown")
        # Where others have a birth type, a blank one is unknown. Where none has, parents and events decide.
        return origin.mask((origin == "unrecognised") | (origin.isna() & origin.notna().any()), "unknown")
    heading, example = transcript.headings["origin"], cells[is_place].iloc[0][:40]
    use = "which are not used" if "birth_place" in rows else "which are taken as places of birth"
    transcript.report_file(
        "warning",
        "origin_is_a_place",
        f"The column '{heading}' is no birth type: it holds places such as '{example}', {use}. If they are birth "
        "types, give their meanings under [codes.origin]. If only those born at one place are births here, set `home`.",
    )
    origin = reader.codes(rows.assign(origin=cells.mask(is_place, "")), "origin", "origin", "so it is ignored")
    origin = origin.where(origin.isin(["wild", "captive"]), None)
    if "birth_place" in rows:
        return origin
    rows["birth_place"] = cells.where(is_place, "")
    # It may be a supplier or a country, so only a named dam then shows a birth in the population.
    orphaned = each(column(rows, "dam"), lambda cell: parent_kind(cell, set(), "") != "named", bool)
    return origin.mask(is_place & orphaned & ("dam" in rows or not is_place.all()), "unknown")


def _status(rows: pd.DataFrame, reader: CellReader, transcript: Transcript) -> tuple[pd.Series, pd.Series]:
    """The status, and whether a yes-or-no column says that the animal is alive."""
    consequence = "so only the dates decide whether the animal is alive"
    status = reader.codes(rows, "status", "status", consequence)
    status = status.mask(status == "unrecognised", None)
    dead, alive = (reader.codes(rows, name, "flag", consequence) for name in ("dead", "alive"))
    flagged_dead, flagged_alive = (dead == "yes") | (alive == "no"), (dead == "no") | (alive == "yes")
    differ = (flagged_dead & (status == "living")) | (flagged_alive & (status == "dead"))
    message = "The status and the column that says dead or alive disagree, and the status is used. Correct one of them."
    transcript.report(rows[differ], "warning", "status_contradicts_death", message)
    # "Not alive" beside an exit date, where deaths have a column of their own, may only mean "not here".
    left = (dead != "yes") & (column(rows, "exit_date") != "") & ("death_date" in rows)
    return status.mask(status.isna() & flagged_dead, left.map({True: "gone", False: "dead"})), flagged_alive


def _apply_ages(animals: pd.DataFrame, rows: pd.DataFrame, year_days: float) -> None:
    """Some registers give an age in place of a date. They reckon it even from a placeholder birth date."""

    def reached(name: str) -> pd.Series:
        days = (each(column(rows, name), number, float) * year_days).round()
        return animals.birth_date + days.to_numpy().astype("timedelta64[D]")

    animals["alive_on"] = reached("living_age_years")
    seen = reached("last_seen_age_years")
    animals["last_seen_precision"] = animals.last_seen_precision.mask(seen.notna() & animals.last_seen.isna(), "day")
    animals["last_seen"] = animals.last_seen.fillna(seen)
    if "living_age_years" in rows:
        unaccounted = animals[["status", "alive_on", "death_date"]].isna().all(axis=1)
        animals["status"] = animals.status.mask(unaccounted, "lost")


def _report_gaps(transcript: Transcript, reader: CellReader) -> None:
    rows = transcript.animals
    for parent in ("dam", "sire"):
        if parent not in rows:
            transcript.report_file(
                "warning",
                "missing_column",
                f"No {parent} column was found, so those parents are unknown and their fecundity cannot be "
                f"estimated. If there is one, map `{parent}` under [columns] in studbook.toml.",
            )
    unselected = reader.codes(rows, "selected", "flag", "and is ignored") == "no"
    message = (
        "The export marks this animal as not selected, but it is counted. Export again without it if it should not be."
    )
    transcript.report(rows[unselected], "warning", "not_selected", message)
