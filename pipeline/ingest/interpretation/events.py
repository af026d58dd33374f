"""Interpret the events that an export lists, as one typed row each, and link them to their animals."""

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.cells.identifiers import restore_zeros
from pipeline.ingest.cells.terms import TERM, UNRECOGNISED
from pipeline.ingest.cells.values import read_local_id, read_place
from pipeline.ingest.distinct import column, each
from pipeline.ingest.interpretation.cell_reader import CellReader
from pipeline.ingest.interpretation.parents import report_lost_zeros
from pipeline.ingest.transcript import CONFLICT, IDENTITY, REPEAT, SOURCE, Transcript
from pipeline.text.cells import fold
from pipeline.vocabulary import CODES

# An event such as "Wild birth" also gives the birth type.
_BIRTH_TYPES = {word: origin for word, origin in CODES["origin"].items() if origin != "arrival"}


def interpret_events(transcript: Transcript, reader: CellReader) -> pd.DataFrame:
    rows = transcript.events
    events = rows.reindex(columns=[*IDENTITY, *SOURCE, "animal_row"])
    events["kind"] = _kinds(transcript, reader)
    days, precision = reader.dates(rows, "event_date")
    events["event_date"] = days.mask(precision == "unknown")
    events["date_precision"] = precision
    events["location"] = each(column(rows, "event_location"), read_place, "category")
    events["local_id"] = each(column(rows, "event_local_id"), read_local_id, "category")
    events["origin"] = each(column(rows, "event"), lambda cell: _BIRTH_TYPES.get(fold(cell)), TERM)
    is_ignored = (events.kind == "ignore") | _means_gave_birth(events, transcript)
    if not is_ignored.any():
        return events
    _set_aside_unless_an_animal(events[is_ignored], transcript.animals, "ignored event", transcript)
    return events[~is_ignored].copy()


def _kinds(transcript: Transcript, reader: CellReader) -> pd.Series:
    rows = transcript.events
    kinds = reader.codes(rows, "event", "event", "the event is ignored", transcript.event_profile)
    has_no_type = kinds.isna() | (kinds == "unknown")
    _report_missing_types(rows[has_no_type], transcript)
    kinds = kinds.mask(has_no_type, UNRECOGNISED)
    is_not_physical = reader.codes(rows, "physical", "flag", "the move is treated as physical") == "no"
    return kinds.mask(is_not_physical & (kinds == "transfer"), "ownership")


def _report_missing_types(untyped: pd.DataFrame, transcript: Transcript) -> None:
    if len(untyped) >= max(3, len(transcript.events) / 4):
        first = untyped.iloc[0]
        raise StudbookError(
            f"{first.source_file}, row {first.source_row}: this and many other events have a date but no type, so "
            "deaths would be missed. Fill in the types, or set `event` to the heading of the column that has them, "
            "under [columns] in studbook.toml."
        )
    message = "The event has a date but no type, so it is ignored. Add its type, such as Transfer or Death."
    transcript.report(untyped, "warning", "unknown_code", message)


def _means_gave_birth(events: pd.DataFrame, transcript: Transcript) -> pd.Series:
    """Whether each event is a birth that the animal gave, and not its own.

    An animal is born once. So if an export has two words for birth, and one often comes after an animal's other
    events while the other does not, the late one means that the animal gave birth.
    """
    cells = column(transcript.events, "event")
    is_birth = events.kind == "birth"
    gave_birth = pd.Series(False, events.index)
    if len({fold(cell) for cell in cells[is_birth].unique()}) < 2:
        return gave_birth
    first_day = events.event_date.groupby([events.population, events.id], observed=True).transform("min")
    is_late = events.event_date - first_day > pd.Timedelta(31, "D")
    words = each(cells, fold)
    late_share = is_late[is_birth].groupby(words[is_birth]).mean()
    if late_share.min() >= 0.1:
        return gave_birth
    for word in late_share.index[late_share > 1 / 3]:
        gave_birth |= words == word
        written = cells[words == word].iloc[0]
        transcript.report_file(
            "warning",
            "event_ignored",
            f"The event '{written}' comes later in the animals' lives, so it is read as giving birth, and is ignored. "
            f'To confirm that, set "{written}" = "ignore" under [codes.event] in studbook.toml.',
        )
    return gave_birth


def link_to_animals(
    events: pd.DataFrame, animals: pd.DataFrame, conflicts: pd.DataFrame, transcript: Transcript
) -> pd.DataFrame:
    """The events, with each one's row of `animals` as `animal`. Those with no animal, and repeats, are set aside.

    `conflicts` are the animals' rows that were set aside. Their events go with them.
    """
    if events.empty:
        return events.assign(animal=0, is_listed=True)
    events = _without_events_of(conflicts, events, transcript)
    _number_animals(events, animals, transcript)
    events["is_listed"] = True
    events = _without_unknown_animals(events, transcript)
    if _is_newest_first(events):
        events = events[::-1]  # this also puts the events of one day in order
    is_repeat = _is_repeat(events)
    if not is_repeat.any():
        return events
    _set_aside_unless_an_animal(events[is_repeat], animals, REPEAT, transcript)
    return events[~is_repeat]


def _without_events_of(conflicts: pd.DataFrame, events: pd.DataFrame, transcript: Transcript) -> pd.DataFrame:
    is_conflict = _positions(events[["source_file", "animal_row"]], conflicts[SOURCE].drop_duplicates()) >= 0
    if not is_conflict.any():
        return events
    transcript.set_aside(events[is_conflict], CONFLICT)
    return events[~is_conflict].copy()


def _number_animals(events: pd.DataFrame, animals: pd.DataFrame, transcript: Transcript) -> None:
    """Set `animal`, which is −1 if no animal has the ID, even with other leading zeros."""
    events["animal"] = _positions(events[IDENTITY], animals[IDENTITY])
    restored = restore_zeros(events.id[events.animal < 0].unique(), animals.id)
    if restored:
        report_lost_zeros(restored, transcript)
        events["id"] = each(events.id, lambda cell: restored.get(cell, cell))
        events["animal"] = _positions(events[IDENTITY], animals[IDENTITY])


def _without_unknown_animals(events: pd.DataFrame, transcript: Transcript) -> pd.DataFrame:
    unlinked = events[events.animal < 0]
    if unlinked.empty:
        return events
    transcript.set_aside(unlinked, "no such animal")
    message = (
        "The event's animal is not in the list of animals, so the event was not loaded. Add the animal, or correct "
        "the ID."
    )
    transcript.report(unlinked, "error", "event_without_animal", message)
    return events[events.animal >= 0]


def _is_newest_first(events: pd.DataFrame) -> bool:
    same_animal_as_above = events.animal == events.animal.shift()
    days_after_above = events.event_date.diff()[same_animal_as_above].dt.days
    backwards = (days_after_above < 0).sum()
    forwards = (days_after_above > 0).sum()
    return bool(backwards > max(1, 3 * forwards))


def _is_repeat(events: pd.DataFrame) -> pd.Series:
    """Whether each event repeats the row above it, or is in a second listing of the same animal.

    Other equal events are real, since an animal can be released, caught and released again on one day.
    """
    content = pd.util.hash_pandas_object(events[["animal", "kind", "event_date", "location"]], index=False)
    if content.is_unique:
        return pd.Series(False, events.index)
    repeats_row_above = content == content.shift(fill_value=0)
    starts_listing = (events.animal != events.animal.shift()) | (events.kind == "birth")
    listing = starts_listing.cumsum()
    occurrence_in_listing = (~repeats_row_above).groupby([listing, content]).cumsum()
    is_in_earlier_listing = pd.concat([content, occurrence_in_listing], axis=1).duplicated()
    return repeats_row_above | is_in_earlier_listing


def _set_aside_unless_an_animal(
    events: pd.DataFrame, animals: pd.DataFrame, reason: str, transcript: Transcript
) -> None:
    """A row that also describes an animal still counts as loaded."""
    describes_animal = _positions(events[SOURCE], animals[SOURCE]) >= 0
    transcript.set_aside(events[~describes_animal], reason)


def _positions(keys: pd.DataFrame, among: pd.DataFrame) -> np.ndarray:
    """The position of each row of `keys` among the rows of the other frame, or −1."""
    if keys.empty or among.empty:
        return np.full(len(keys), -1)
    # Each row becomes one number, with a digit for each column. A MultiIndex is slower, as it sorts the values first.
    key_numbers = np.zeros(len(keys), np.int64)
    among_numbers = np.zeros(len(among), np.int64)
    for key_column, among_column in zip(keys, among, strict=True):
        codes, values = pd.factorize(among[among_column])
        base = len(values) + 1
        among_numbers = among_numbers * base + codes + 1
        key_numbers = key_numbers * base + pd.Index(values).get_indexer(keys[key_column]) + 1
    return pd.Index(among_numbers).get_indexer(key_numbers)


def has_event(animals: pd.DataFrame, events: pd.DataFrame, *kinds: str) -> pd.Series:
    """Whether each animal has an event of one of these kinds. If no kind is given, any event counts."""
    owners = events.animal[events.kind.isin(kinds)] if kinds else events.animal
    found = np.zeros(len(animals), bool)
    found[owners] = True
    return pd.Series(found)


def last_event_kinds(animals: pd.DataFrame, events: pd.DataFrame) -> pd.Series:
    """The kind of each animal's last event, other than a change of owner. An undated event counts as the last."""
    moves = events.loc[events.kind != "ownership", ["animal", "kind", "event_date"]]
    last = moves.sort_values("event_date", kind="stable").drop_duplicates("animal", keep="last")
    return last.set_index("animal").kind.reindex(animals.index)
