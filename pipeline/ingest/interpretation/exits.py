"""Settle how and when each animal left, where its status, its date columns and its listed events disagree."""

import numpy as np
import pandas as pd

from pipeline.ingest.cells.terms import EXIT_KINDS
from pipeline.ingest.columns.heading_words import concepts_of
from pipeline.ingest.distinct import each
from pipeline.ingest.interpretation.events import has_event, last_event_kinds
from pipeline.ingest.interpretation.second_dates import merge_second_date, report_unused_dates
from pipeline.ingest.transcript import DATE_FIELDS, IDENTITY, SOURCE, Transcript
from pipeline.text.cells import heading_key
from pipeline.vocabulary import HEADINGS


def settle_exits(animals: pd.DataFrame, events: pd.DataFrame, transcript: Transcript) -> None:
    _reconcile_death_events(animals, events, transcript)
    _move_other_exits_from_death_date(animals, events, transcript)
    _settle_dates_of_last_check(animals, transcript)
    _report_living_that_died_or_left(animals, events, transcript)
    _report_exits_before_death(animals, events, transcript)
    _report_sightings_after_death(animals, transcript)


def start_of_last_year(animals: pd.DataFrame) -> pd.Timestamp:
    """The day one year before the latest date in the animals' own cells."""
    return animals[list(DATE_FIELDS)].max().max() - pd.Timedelta(365, "D")


def _reconcile_death_events(animals: pd.DataFrame, events: pd.DataFrame, transcript: Transcript) -> None:
    """The date of the death event is used, unless the animal's own cell is more precise."""
    deaths = events.loc[events.kind == "death", ["animal", "event_date", "date_precision"]].drop_duplicates("animal")
    if deaths.empty:
        return
    needed = [*IDENTITY, *SOURCE, "death_date", "death_date_precision"]
    own = animals[needed].take(deaths.animal).set_index(deaths.index)
    settled = own.assign(death_date=deaths.event_date, death_date_precision=deaths.date_precision)
    source = "date in the animal's row"
    unused = merge_second_date(settled, "death_date", own.death_date, own.death_date_precision, source, transcript)
    report_unused_dates(settled, "death_date", unused, source, "warning", transcript)
    events.loc[settled.index, "event_date"] = settled.death_date
    events.loc[settled.index, "date_precision"] = settled.death_date_precision


def _move_other_exits_from_death_date(animals: pd.DataFrame, events: pd.DataFrame, transcript: Transcript) -> None:
    """Some keepers put the date of every kind of exit in the column for deaths. Those become exit dates."""
    has_no_other_exit = (
        ~has_event(animals, events, *EXIT_KINDS) & animals.release_date.isna() & animals.exit_date.isna()
    )
    is_not_dead = animals.status.notna() & (animals.status != "dead")
    in_question = has_no_other_exit & is_not_dead & animals.death_date.notna()
    if not in_question.any():
        return
    is_exit = in_question & animals.status.isin(_statuses_dated_as_deaths(animals, has_no_other_exit, transcript))
    _report_status(
        animals[in_question & ~is_exit & animals.status.isin(["released", "departed", "lost"])],
        "but a death is recorded. It counts as a death in the population. If the animal died after it left, add the "
        "date on which it left.",
        transcript,
    )
    _report_status(
        animals[is_exit & (animals.status != "living")],
        "so the death date is read as the day on which the animal left, and no death is counted. If that column holds "
        "the date of every kind of exit, set `exit_date` to its heading under [columns] in studbook.toml.",
        transcript,
    )
    animals.loc[is_exit, "exit_date"] = animals.death_date
    animals.loc[is_exit, "exit_date_precision"] = animals.death_date_precision
    animals.loc[is_exit, "death_date"] = pd.NaT
    animals.loc[is_exit, "death_date_precision"] = "blank"


def _statuses_dated_as_deaths(animals: pd.DataFrame, has_no_other_exit: pd.Series, transcript: Transcript) -> list[str]:
    """The statuses for which a date in the column for deaths is not a death."""

    def most_are_dated(*statuses: str) -> bool:
        group = has_no_other_exit & animals.status.isin(statuses)
        return bool(animals.death_date[group].count() > group.sum() / 2)

    if _heading_says_death(transcript):
        return ["released", "departed"] if most_are_dated("released", "departed") else []
    statuses = ["released", "departed", "lost", "unknown"]
    if most_are_dated("living", "censored"):
        statuses += ["living", "censored"]
    return statuses


def _heading_says_death(transcript: Transcript) -> bool:
    heading = transcript.headings.get("death_date", "death")
    is_synonym = heading_key(heading) in HEADINGS["death_date"] + HEADINGS["death_year"]
    return is_synonym or "death" in concepts_of(heading)


def _report_status(animals: pd.DataFrame, rest_of_message: str, transcript: Transcript) -> None:
    messages = each(animals.status, lambda status: f"The status is {status}, {rest_of_message}")
    transcript.report(animals, "warning", "status_contradicts_death", messages)


def _settle_dates_of_last_check(animals: pd.DataFrame, transcript: Transcript) -> None:
    """If the living have exit dates too, those say when each was last checked."""
    is_date_of_status = bool(concepts_of(transcript.headings.get("exit_date", "")) & {"status", "seen"})
    had_censored = _settle_censored(animals, is_date_of_status)
    is_living = animals.status == "living"
    is_checked = is_living & animals.exit_date.notna()
    if is_date_of_status:
        are_checks = is_checked.any()
    else:
        fewest = 1 if had_censored else 2
        are_checks = is_checked.sum() >= fewest and is_checked.sum() > is_living.sum() / 2
    if not are_checks:
        return
    transcript.report_file(
        "info",
        "exit_date_for_living",
        "Living animals also have exit dates. Each such date is read as the day on which the animal was last checked, "
        "and the animal stays in the population.",
    )
    animals.loc[is_checked, "last_seen"] = np.fmax(animals.last_seen, animals.exit_date)
    animals.loc[is_checked, "exit_date"] = pd.NaT
    animals.loc[is_checked, "exit_date_precision"] = "blank"


def _settle_censored(animals: pd.DataFrame, is_date_of_status: bool) -> bool:
    """A censored animal is lost if its date is before the record's last year, and otherwise living.

    Returns whether there were any.
    """
    is_censored = animals.status == "censored"
    if is_date_of_status:
        is_censored |= animals.status.isna() & animals.exit_date.notna()
    is_censored &= animals.death_date.isna()
    if not is_censored.any():
        return False
    is_lost = is_censored & (animals.exit_date < start_of_last_year(animals))
    animals["status"] = animals.status.mask(is_censored, "living").mask(is_lost, "lost")
    return True


def _report_living_that_died_or_left(animals: pd.DataFrame, events: pd.DataFrame, transcript: Transcript) -> None:
    is_living = animals.status == "living"
    has_died = animals.death_date.notna() | has_event(animals, events, "death")
    is_called_alive = is_living | (animals.is_flagged_alive & (animals.status != "dead"))
    message = "The status is living, but a death is recorded. The death is used. Correct one of them."
    transcript.report(animals[is_called_alive & has_died], "warning", "status_contradicts_death", message)

    if "status" in transcript.profile.codes or not is_living.any():
        return  # in a known program's export, "living" says only that the animal is not dead
    left_by_event = last_event_kinds(animals, events).isin(["lost", "departure"])
    left_by_date = animals.exit_date.notna() & animals.release_date.isna() & ~has_event(animals, events)
    has_left = left_by_event | left_by_date
    message = "The status is living, but an exit is recorded. The animal counts as having left. Correct one of them."
    transcript.report(animals[is_living & has_left & ~has_died], "warning", "status_contradicts_exit", message)


def _report_exits_before_death(animals: pd.DataFrame, events: pd.DataFrame, transcript: Transcript) -> None:
    left_first = (animals.status == "dead") & (animals.exit_date < animals.death_date) & ~has_event(animals, events)
    message = "The animal left the population before it died, so its death is not counted."
    transcript.report(animals[left_first], "warning", "left_before_death", message)


def _report_sightings_after_death(animals: pd.DataFrame, transcript: Transcript) -> None:
    days_after_death = (np.fmax(animals.last_seen, animals.exit_date) - animals.death_date).dt.days
    is_rough = (animals.last_seen_precision == "year") | (animals.exit_date_precision == "year")
    is_contradiction = (days_after_death > 31) & (animals.death_date_precision == "exact") & ~is_rough
    message = (
        "The animal was last seen, or left, more than a month after its death. The death is used. "
        "Correct one of the dates."
    )
    transcript.report(animals[is_contradiction], "warning", "seen_after_death", message)
