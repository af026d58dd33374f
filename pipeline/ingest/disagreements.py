"""Two cells that speak of one fact. Where they disagree one prevails, and a finding says which."""

import numpy as np
import pandas as pd

from pipeline.ingest.cells import DATE_FIELDS
from pipeline.ingest.distinct import each, filled_from
from pipeline.ingest.events import having, last_kinds
from pipeline.ingest.terms import EXIT_KINDS
from pipeline.ingest.transcript import SOURCE, Transcript
from pipeline.ingest.wording import concepts
from pipeline.text import heading_key
from pipeline.vocabulary import HEADINGS

# How far the true day may lie from a date, by its precision. A range's own ends are not kept.
_MARGIN_DAYS = {"exact": 0, "day": 7, "month": 16, "year": 184, "range": 1830}


def _iso(days: pd.Series) -> pd.Series:
    return days.dt.strftime("%Y-%m-%d")


def _margin_days(precision: pd.Series) -> pd.Series:
    return each(precision, lambda word: _MARGIN_DAYS.get(word, np.nan), float)


def _covers(day: pd.Series, precision: pd.Series, other: pd.Series) -> pd.Series:
    """Whether `other` lies within what the date leaves open. Some write "1990" as 1 January, flagged as a year."""
    same_year = day.dt.year == other.dt.year
    is_named = same_year & ((precision == "year") | ((precision == "month") & (day.dt.month == other.dt.month)))
    return is_named | ((other - day).dt.days.abs() <= _margin_days(precision))


def compare(
    animals: pd.DataFrame, name: str, day: pd.Series, precision: pd.Series, source: str, transcript: Transcript
) -> pd.Series:
    """Fill in or sharpen the date `name` from another. Return where the two cannot both be true."""
    if day.isna().all():
        return day.notna()
    both = animals.index[animals[name].notna() & day.notna() & (animals[name] != day)]
    own, own_precision = animals[name][both], animals[f"{name}_precision"][both]
    is_finer = _margin_days(precision[both]) < _margin_days(own_precision)
    inside = _covers(own, own_precision, day[both])
    sharper = both[is_finer & inside]
    transcript.report(
        animals.loc[sharper],
        "info",
        "estimate_replaced",
        f"The {name.replace('_', ' ')} is an estimate, so the {source} within it, " + _iso(day[sharper]) + ", is used.",
    )
    taken = animals.index[animals[name].isna() & day.notna()].union(sharper)
    animals.loc[taken, name], animals.loc[taken, f"{name}_precision"] = day[taken], precision[taken]
    differ = both[~inside & ~_covers(day[both], precision[both], own)]
    return pd.Series(animals.index.isin(differ), index=animals.index)


def report_dates(
    animals: pd.DataFrame, name: str, unused: pd.Series, source: str, severity: str, transcript: Transcript
) -> None:
    """`unused` holds the dates that lost, for those animals alone."""
    if unused.empty:
        return
    transcript.report(
        animals.loc[unused.index],
        severity,
        f"{name}s_differ",
        f"The {source} is "
        + _iso(unused)
        + f", but the {name.replace('_', ' ')} "
        + _iso(animals[name][unused.index])
        + " is used. Make them agree.",
    )


def reconcile_births(animals: pd.DataFrame, events: pd.DataFrame, transcript: Transcript) -> None:
    """The animal's own birth date prevails; its birth event fills in what its cells leave out or leave open."""
    is_birth = events.kind == "birth"
    if not is_birth.any():
        return
    births = events.loc[is_birth, ["animal", "event_date", "date_precision", "location", "origin"]]
    birth = births.drop_duplicates("animal").set_index("animal").reindex(animals.index)
    differ = compare(animals, "birth_date", birth.event_date, birth.date_precision, "birth event", transcript)
    report_dates(animals, "birth_date", birth.event_date[differ], "date of the birth event", "info", transcript)
    animals["birth_place"] = filled_from(animals.birth_place, birth.location)
    animals["stated_origin"] = filled_from(animals.stated_origin, birth.origin)
    born = births.animal.to_numpy()
    events.loc[is_birth, "event_date"] = animals.birth_date.array[born]
    events.loc[is_birth, "date_precision"] = animals.birth_date_precision.array[born]


def settle_births(animals: pd.DataFrame, listed: pd.DataFrame, transcript: Transcript) -> None:
    """An estimated birth gives way to the day on which the animal was stillborn, or entered the register."""
    stillborn = animals.status == "stillborn"
    if stillborn.any():
        death = animals.death_date.fillna(animals.exit_date).where(stillborn)
        precision = animals.death_date_precision.where(animals.death_date.notna(), animals.exit_date_precision)
        differ = compare(animals, "birth_date", death, precision, "day of the stillbirth", transcript)
        report_dates(animals, "birth_date", death[differ], "day of the stillbirth", "warning", transcript)
        for suffix in ("", "_precision"):
            animals.loc[stillborn, f"death_date{suffix}"] = animals[f"birth_date{suffix}"]
        animals.loc[stillborn, ["status", "exit_date"]] = ["dead", pd.NaT]
    if animals.arrival_date.isna().all():
        return
    entered = animals[animals.arrival_date.notna() & animals.birth_date_precision.isin(["day", "month", "year"])]
    is_native = (entered.stated_origin == "captive") | (entered.stated_origin.isna() & (entered.dam_kind == "named"))
    birth_place, location = entered.birth_place.to_numpy(), entered.location.to_numpy()
    moved = entered.birth_place.notna() & entered.location.notna() & (birth_place != location)
    entered = entered[is_native & ~moved & entered.capture_date.isna() & ~entered.index.isin(listed.animal)]
    arrival = entered.arrival_date.reindex(animals.index)
    compare(animals, "birth_date", arrival, animals.arrival_date_precision, "entry date", transcript)


def settle_fates(animals: pd.DataFrame, listed: pd.DataFrame, transcript: Transcript) -> None:
    """Make the status, the date columns and the listed events tell one story."""
    deaths = listed.loc[listed.kind == "death", ["animal", "event_date", "date_precision"]].drop_duplicates("animal")
    if len(deaths):
        _settle_deaths(animals, listed, deaths, transcript)
    _move_other_exits(animals, ~having(animals, listed, *EXIT_KINDS), transcript)
    _keep_the_watched(animals, transcript)

    def warn(where: pd.Series, code: str, message: str) -> None:
        if where.any():
            transcript.report(animals[where], "warning", code, f"{message} Correct one of them.")

    living = animals.status == "living"
    died = animals.death_date.notna() | having(animals, listed, "death")
    message = "The status is living, but a death is recorded, and the death is used."
    warn((living | (animals.is_flagged_alive & (animals.status != "dead"))) & died, "status_contradicts_death", message)
    left = last_kinds(animals, listed).isin(["lost", "departure"])
    left |= animals.exit_date.notna() & ~having(animals, listed) & animals.release_date.isna()
    message = "The status is living, but an exit is recorded, so it has left the population."
    if "status" not in transcript.profile.codes:  # a program's flag says only that the animal is not dead
        warn(living & left & ~died, "status_contradicts_exit", message)
    message = "The status is dead, but it left before the death, which is therefore not counted in the population."
    left_first = (animals.status == "dead") & (animals.exit_date < animals.death_date)
    transcript.report(animals[left_first & ~having(animals, listed)], "warning", "left_before_death", message)
    message = "It was last seen, or left, more than a month after its death. The death is used."
    seen = np.fmax(animals.last_seen, animals.exit_date) - animals.death_date
    is_exact = (animals.death_date_precision == "exact") & (animals.last_seen_precision != "year")
    warn((seen.dt.days > 31) & is_exact & (animals.exit_date_precision != "year"), "seen_after_death", message)


def _settle_deaths(animals: pd.DataFrame, listed: pd.DataFrame, deaths: pd.DataFrame, transcript: Transcript) -> None:
    """The death event prevails, unless the animal's own cell is the surer."""
    needed = ["population", "id", *SOURCE, "death_date", "death_date_precision"]
    own = animals[needed].take(deaths.animal).set_index(deaths.index)
    events = own.assign(death_date=deaths.event_date, death_date_precision=deaths.date_precision)
    differ = compare(events, "death_date", own.death_date, own.death_date_precision, "animal's own", transcript)
    report_dates(events, "death_date", own.death_date[differ], "date in the animal's row", "warning", transcript)
    listed.loc[events.index, "event_date"] = events.death_date
    listed.loc[events.index, "date_precision"] = events.death_date_precision


def _move_other_exits(animals: pd.DataFrame, unlisted: pd.Series, transcript: Transcript) -> None:
    """A column taken for deaths may date whatever the status says."""
    heading = transcript.headings.get("death_date", "death")
    says_death = (
        heading_key(heading) in HEADINGS["death_date"] + HEADINGS["death_year"] or "death" in concepts(heading)[0]
    )
    only_date = unlisted & animals.release_date.isna() & animals.exit_date.isna()
    dated = animals.death_date.notna() & only_date
    if not (dated & animals.status.notna() & (animals.status != "dead")).any():
        return
    moved = pd.Series(False, index=animals.index)
    for statuses in (["released", "departed"], ["lost", "unknown"], ["living", "censored"]):
        group = animals.status.isin(statuses) & only_date
        is_usual = (dated & group).sum() > group.sum() / 2
        if "released" in statuses:
            moved |= group & dated & (is_usual or not says_death)
        elif not says_death:
            moved |= group & dated & (is_usual or "lost" in statuses)
    doubted = dated & ~moved & animals.status.isin(["released", "departed", "lost"])
    transcript.report(
        animals[doubted],
        "warning",
        "status_contradicts_death",
        "The status is "
        + animals.status[doubted].astype(str)
        + ", but a death is recorded, and it counts as a death in the "
        "population. If it died after leaving, add the date on which it left.",
    )
    left = moved & (animals.status != "living")
    transcript.report(
        animals[left],
        "warning",
        "status_contradicts_death",
        "The status is "
        + animals.status[left].astype(str)
        + ", so its death date is taken as the day it left, and no death is "
        "counted. If the column dates every kind of exit, map it as `exit_date`.",
    )
    for suffix, blank in (("", pd.NaT), ("_precision", "blank")):
        animals.loc[moved, f"exit_date{suffix}"] = animals[f"death_date{suffix}"]
        animals.loc[moved, f"death_date{suffix}"] = blank


def _keep_the_watched(animals: pd.DataFrame, transcript: Transcript) -> None:
    """Where the living have exit dates too, those say when each was last checked."""
    dates_the_status = bool(concepts(transcript.headings.get("exit_date", ""))[0] & {"status", "seen"})
    censored = (animals.status == "censored") | (animals.status.isna() & animals.exit_date.notna() & dates_the_status)
    censored &= animals.death_date.isna()
    if censored.any():
        since = animals[list(DATE_FIELDS)].max().max() - pd.Timedelta(days=365)
        animals["status"] = animals.status.mask(censored, "lost").mask(
            censored & ~(animals.exit_date < since), "living"
        )
    living = animals.status == "living"
    checked = living & animals.exit_date.notna()
    if checked.sum() > (0 if dates_the_status else max(not censored.any(), living.sum() / 2)):
        transcript.report_file(
            "info",
            "exit_date_for_living",
            "The living have exit dates too. Those are taken as the day each was last checked, and they stay.",
        )
        animals.loc[checked, "last_seen"] = np.fmax(animals.last_seen, animals.exit_date)
        animals.loc[checked, ["exit_date", "exit_date_precision"]] = [pd.NaT, "blank"]
