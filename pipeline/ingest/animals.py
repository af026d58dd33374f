"""One typed row for each animal: its cells, interpreted."""

import pandas as pd

from pipeline.ingest.cells import DATE_FIELDS, ROUGH_FIELDS, CellReader, number, place, status_word
from pipeline.ingest.dates import looks_like_date
from pipeline.ingest.disagreements import compare, report_dates
from pipeline.ingest.distinct import column, each, overwritten
from pipeline.ingest.local_ids import local_id
from pipeline.ingest.parents import classify_parents
from pipeline.ingest.terms import TERM, UNRECOGNISED
from pipeline.ingest.transcript import IDENTITY, SOURCE, Transcript
from pipeline.ingest.wording import concepts
from pipeline.text import fold, words
from pipeline.vocabulary import CODES, DOUBT, parent_kind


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
    for role in ("dam", "sire"):
        animals[f"{role}_cell"] = column(rows, role)
        animals[f"{role}_candidates"] = column(rows, f"{role}_candidates")
    classify_parents(animals, transcript)
    for name in ("birth_place", "location", "region"):
        animals[name] = each(column(rows, name), place, "category")
    animals["name"] = each(column(rows, "name"), lambda cell: cell or None, "category")
    animals["local_id"] = each(column(rows, "local_id"), local_id, "category")
    animals["gestation_days"] = each(column(rows, "gestation_days"), number, float)
    animals["status"], animals["is_flagged_alive"] = _status(rows, reader, transcript)
    in_death_cell = each(column(rows, "death_date"), status_word, TERM) == "stillborn"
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
        others_have_one = (origin.notna() & (origin != "arrival")).any()
        return origin.mask((origin == "unrecognised") | (origin.isna() & others_have_one), "unknown")
    heading, example = transcript.headings["origin"], cells[is_place].iloc[0][:40]
    use = "which are not used" if "birth_place" in rows else "which are taken as places of birth"
    transcript.report_file(
        "warning",
        "origin_is_a_place",
        f"The column '{heading}' is no birth type: it holds places such as '{example}', {use}. If they are birth "
        "types, give their meanings under [codes.origin]. If only those born at one place are births here, set `home`.",
    )
    origin = reader.codes(rows.assign(origin=overwritten(cells, is_place, "")), "origin", "origin", "so it is ignored")
    origin = origin.where(origin.isin(["wild", "captive", "arrival"]), None)
    if "birth_place" in rows:
        return origin
    rows["birth_place"] = overwritten(cells, ~is_place, "")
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
    status = status.mask(status.isna() & flagged_dead & left, "gone")
    status = status.mask(status.isna() & flagged_dead, "dead")
    if "death_cause" in rows:
        status = status.mask(status.isna() & ~flagged_alive, _status_by_cause(rows, reader, transcript))
    if "missing" in rows:
        is_missing = reader.codes(rows, "missing", "flag", consequence) == "yes"
        status = status.mask(is_missing & (status.isna() | (status == "living")), "lost")
    return status, flagged_alive


def _status_by_cause(rows: pd.DataFrame, reader: CellReader, transcript: Transcript) -> pd.Series:
    """An animal with a cause of death is dead, though no date says so. The cell may also name another fate."""
    causes = rows.death_cause
    dates = column(rows, "death_date" if "death_date" in rows else "death_year")
    is_dated = each(dates, looks_like_date, bool)
    undated = causes[~is_dated].value_counts()
    of_dated_deaths = set(causes[is_dated])
    # A placeholder for the date, such as 0, shows a death too, unless the living all have it.
    has_placeholder = ~is_dated & (dates != "") & ((dates == "")[~is_dated].mean() > 0.5)

    def is_a_note(cause: str) -> bool:
        """What most of the undated have is the word for no cause. So may be what recurs, but never beside a death."""
        count = undated.get(cause, 0)
        is_filler = count > undated.sum() / 2 and count >= 3
        return bool(is_dated.any() and (is_filler or (count > 1 and cause not in of_dated_deaths)))

    def stated(cause: str) -> str | None:
        if not any(map(str.isalnum, cause)) or CODES["flag"].get(fold(cause)) == "no":
            return None
        return reader.meaning(cause, "status")

    def status(cause: str) -> str | None:
        meaning = stated(cause)
        if meaning == UNRECOGNISED and not is_a_note(cause) and DOUBT.isdisjoint(words(cause)):
            return "dead"
        return None if meaning in (UNRECOGNISED, "unknown") else meaning

    is_unclear = each(causes, lambda cause: stated(cause) in (UNRECOGNISED, "unknown"), bool) & ~is_dated
    statuses = each(causes, status, TERM).mask(is_unclear & has_placeholder, "dead").mask(is_dated, None)
    for outcome, chosen in (("dead", statuses == "dead"), ("not dead", statuses.isna())):
        if (is_unclear & chosen).any():
            examples = "', '".join(cause[:40] for cause in causes[is_unclear & chosen].unique()[:5])
            transcript.report_file(
                "warning",
                "cause_without_date",
                f"{(is_unclear & chosen).sum():,} animals have no date of death, but have text such as '{examples}' in "
                f"the column '{transcript.headings['death_cause']}'. They are taken to be {outcome}. If that is wrong, "
                "give them a status or a date of death.",
            )
    return statuses


def _apply_ages(animals: pd.DataFrame, rows: pd.DataFrame, year_days: float) -> None:
    """Some registers give an age in place of a date. They reckon it even from a placeholder birth date."""

    if "living_age_years" not in rows and "last_seen_age_years" not in rows:
        animals["alive_on"] = pd.NaT
        return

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
    for name in ("sex", "birth_date"):
        if name in transcript.lacks and name not in rows and (name == "sex" or transcript.events.empty):
            transcript.report_file(
                "warning",
                "missing_column",
                f"No column was found for the {name.replace('_', ' ')}, so there is no life table, λ or plan. "
                f"If there is one, map `{name}` under [columns] in studbook.toml.",
            )
    unselected = reader.codes(rows, "selected", "flag", "and is ignored") == "no"
    message = (
        "The export marks this animal as not selected, but it is counted. Export again without it if it should not be."
    )
    transcript.report(rows[unselected], "warning", "not_selected", message)
