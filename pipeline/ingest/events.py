"""One typed row for each event: those the export lists, and those that an animal's own cells imply."""

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.cells import CellReader, place
from pipeline.ingest.distinct import column, each
from pipeline.ingest.identifiers import restore_zeros
from pipeline.ingest.local_ids import local_id
from pipeline.ingest.parents import report_lost_zeros
from pipeline.ingest.terms import TERM
from pipeline.ingest.transcript import IDENTITY, SOURCE, Transcript
from pipeline.text import fold
from pipeline.vocabulary import CODES

_ORIGINS = {word: origin for word, origin in CODES["origin"].items() if origin != "arrival"}


def interpret_events(transcript: Transcript, reader: CellReader) -> pd.DataFrame:
    rows = transcript.events
    events = rows.reindex(columns=[*IDENTITY, *SOURCE, "animal_row"])
    kind = reader.codes(rows, "event", "event", "so the event is ignored", transcript.event_profile)
    untyped = kind.isna() | (kind == "unknown")
    if untyped.sum() >= max(3, len(rows) / 4):
        first = rows[untyped].iloc[0]
        raise StudbookError(
            f"{first.source_file}, row {first.source_row}: this and many other events have a date but no type, so "
            "deaths would be missed. Fill them in, or map `event` under [columns] in studbook.toml."
        )
    message = "The event has a date but no type, so it is ignored. Say what happened."
    transcript.report(rows[untyped], "warning", "unknown_code", message)
    kind = kind.mask(untyped, "unrecognised")
    on_paper = reader.codes(rows, "physical", "flag", "so the move is taken as physical") == "no"
    events["kind"] = kind.mask(on_paper & (kind == "transfer"), "ownership")
    events["event_date"], events["date_precision"] = reader.dates(rows, "event_date")
    events["event_date"] = events.event_date.mask(events.date_precision == "unknown")
    events["location"] = each(column(rows, "event_location"), place, "category")
    events["local_id"] = each(column(rows, "event_local_id"), local_id, "category")
    events["origin"] = each(column(rows, "event"), lambda cell: _ORIGINS.get(fold(cell)), TERM)
    is_ignored = (events.kind == "ignore") | _others_births(events, column(rows, "event"), transcript)
    if is_ignored.any():
        ignored = events[is_ignored]
        transcript.set_aside(ignored[_positions(ignored[SOURCE], transcript.animals[SOURCE]) < 0], "ignored event")
        events = events[~is_ignored].copy()
    return events


def _others_births(events: pd.DataFrame, words: pd.Series, transcript: Transcript) -> pd.Series:
    """An animal is born once. So of two words for birth, one that follows its other events means that it gave birth."""
    is_birth = events.kind == "birth"
    found = pd.Series(False, events.index)
    if len({fold(word) for word in words[is_birth].unique()}) < 2:
        return found
    first_day = events.event_date.groupby([events.population, events.id], observed=True).transform("min")
    is_late = events.event_date - first_day > pd.Timedelta(days=31)
    spelled = each(words, fold)
    late_share = is_late[is_birth].groupby(spelled[is_birth]).mean()
    for word in late_share.index[(late_share > 1 / 3) & (late_share.min() < 0.1)]:
        found |= spelled == word
        written = words[spelled == word].iloc[0]
        transcript.report_file(
            "warning",
            "event_ignored",
            f"The event '{written}' comes later in animals' lives, so it is taken to mean that they gave birth, and "
            f'is ignored. To confirm that, set "{written}" = "ignore" under [codes.event] in studbook.toml.',
        )
    return found


def attach(
    events: pd.DataFrame, animals: pd.DataFrame, conflicts: pd.DataFrame, transcript: Transcript
) -> pd.DataFrame:
    """Number each event's animal, and set aside events that have none or are repeats."""
    if events.empty:
        return events.assign(animal=0, is_listed=True)
    disowned = _positions(events[["source_file", "animal_row"]], conflicts[SOURCE].drop_duplicates()) >= 0
    if disowned.any():
        transcript.set_aside(events[disowned], "conflicts with another row of the same ID")
        events = events[~disowned].copy()
    events["animal"] = _positions(events[IDENTITY], animals[IDENTITY])
    events["is_listed"] = True
    if respelled := restore_zeros(events.id[events.animal < 0].unique(), animals.id):
        report_lost_zeros(respelled, transcript)
        events["id"] = each(events.id, lambda cell: respelled.get(cell, cell))
        events["animal"] = _positions(events[IDENTITY], animals[IDENTITY])
    orphans = events[events.animal < 0]
    transcript.set_aside(orphans, "no such animal")
    message = "The event's animal is not in the list of animals, so it was set aside. Add the animal, or mend the ID."
    transcript.report(orphans, "error", "event_without_animal", message)
    events = events[events.animal >= 0] if len(orphans) else events
    steps = events.event_date.diff()[events.animal == events.animal.shift()].dt.days
    if (steps < 0).sum() > max(1, 3 * (steps > 0).sum()):
        events = events[::-1]  # listed newest first, so that is also the order of each day's events
    is_repeat = _repeats(events)
    repeats = events[is_repeat]
    transcript.set_aside(repeats[_positions(repeats[SOURCE], animals[SOURCE]) < 0], "repeats another row")
    return events[~is_repeat] if len(repeats) else events


def _positions(keys: pd.DataFrame, among: pd.DataFrame) -> np.ndarray:
    """Where each row of keys stands among the others, or −1."""
    if keys.empty or among.empty:
        return np.full(len(keys), -1)
    # Each row becomes one number, with a digit for each column. pandas's own MultiIndex sorts the values first.
    wanted = np.zeros(len(keys), np.int64)
    held = np.zeros(len(among), np.int64)
    for own, other in zip(keys, among, strict=True):
        codes, values = pd.factorize(among[other])
        base = len(values) + 1
        held = held * base + codes + 1
        wanted = wanted * base + pd.Index(values).get_indexer(keys[own]) + 1
    return pd.Index(held).get_indexer(wanted)


def _repeats(events: pd.DataFrame) -> pd.Series:
    """An animal can be released, caught and released on one day, so only a doubled row or a second listing repeats."""
    content = pd.util.hash_pandas_object(events[["animal", "kind", "event_date", "location"]], index=False)
    if content.is_unique:
        return pd.Series(False, events.index)
    is_doubled = content == content.shift(fill_value=0)
    listing = ((events.animal != events.animal.shift()) | (events.kind == "birth")).cumsum()
    occurrence = (~is_doubled).groupby([listing, content]).cumsum()
    return is_doubled | pd.concat([content, occurrence], axis=1).duplicated()


def having(animals: pd.DataFrame, events: pd.DataFrame, *kinds: str) -> pd.Series:
    """Whether each animal has an event of one of these kinds, or with none given, of any."""
    found = np.zeros(len(animals), bool)
    found[events.animal[events.kind.isin(kinds)] if kinds else events.animal] = True
    return pd.Series(found)


def last_kinds(animals: pd.DataFrame, events: pd.DataFrame) -> pd.Series:
    """The kind of each animal's last event, other than a change of owner. An undated one counts as last."""
    moves = events.loc[events.kind != "ownership", ["animal", "kind", "event_date"]]
    last = moves.sort_values("event_date", kind="stable").drop_duplicates("animal", keep="last")
    return last.set_index("animal").kind.reindex(animals.index)
