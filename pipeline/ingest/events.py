"""One typed row for each event: those the export lists, and those that an animal's own cells imply."""

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest.animals import IDENTITY
from pipeline.ingest.cells import DATE_FIELDS, CellReader, column, each, place
from pipeline.ingest.disagreements import compare, report_dates
from pipeline.ingest.local_ids import local_id
from pipeline.ingest.transcript import SOURCE, Transcript
from pipeline.text import fold
from pipeline.vocabulary import CODES

_EXITS = {
    "dead": "death",
    "released": "release",
    "lost": "lost",
    "unknown": "lost",
    "departed": "departure",
    "gone": "departure",
}
_COLUMNS = ["animal", "kind", "event_date", "date_precision", "location", *SOURCE, "is_listed"]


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
    events["location"] = each(column(rows, "event_location"), place)
    events["local_id"] = each(column(rows, "event_local_id"), local_id)
    events["origin"] = each(column(rows, "event"), lambda cell: CODES["origin"].get(fold(cell)))
    return events


def attach(
    events: pd.DataFrame, animals: pd.DataFrame, conflicts: pd.DataFrame, transcript: Transcript
) -> pd.DataFrame:
    """Number each event's animal, and set aside events that have none or are repeats."""
    if events.empty:
        return events.assign(animal=0, is_listed=True)
    disowned = _positions(events[["source_file", "animal_row"]], conflicts[SOURCE].drop_duplicates()) >= 0
    transcript.set_aside(events[disowned], "conflicts with another row of the same ID")
    events = events[~disowned]
    events = events.assign(animal=_positions(events[IDENTITY], animals[IDENTITY]), is_listed=True)
    orphans = events[events.animal < 0]
    transcript.set_aside(orphans, "no such animal")
    message = "The event's animal is not in the list of animals, so it was set aside. Add the animal, or mend the ID."
    transcript.report(orphans, "error", "event_without_animal", message)
    events = events[events.animal >= 0]
    steps = events.event_date.diff()[events.animal == events.animal.shift()].dt.days
    if (steps < 0).sum() > max(1, 3 * (steps > 0).sum()):
        events = events[::-1]  # listed newest first, so that is also the order of each day's events
    is_repeat = _repeats(events)
    repeats = events[is_repeat]
    transcript.set_aside(repeats[_positions(repeats[SOURCE], animals[SOURCE]) < 0], "repeats another row")
    return events[~is_repeat]


def _positions(keys: pd.DataFrame, among: pd.DataFrame) -> np.ndarray:
    """Where each row of keys stands among the others, or −1."""
    if keys.empty or among.empty:
        return np.full(len(keys), -1)
    return pd.MultiIndex.from_frame(among).get_indexer(pd.MultiIndex.from_frame(keys))


def _repeats(events: pd.DataFrame) -> pd.Series:
    """An animal can be released, caught and released on one day, so only a doubled row or a second listing repeats."""
    content = pd.util.hash_pandas_object(events[["animal", "kind", "event_date", "location"]], index=False)
    is_doubled = content == content.shift(fill_value=0)
    listing = ((events.animal != events.animal.shift()) | (events.kind == "birth")).cumsum()
    occurrence = (~is_doubled).groupby([listing, content]).cumsum()
    return is_doubled | pd.concat([content, occurrence], axis=1).duplicated()


def reconcile_births(animals: pd.DataFrame, events: pd.DataFrame, transcript: Transcript) -> None:
    """The animal's own birth date prevails; its birth event fills in what its cells leave out or leave open."""
    is_birth = events.kind == "birth"
    birth = events[is_birth].drop_duplicates("animal").set_index("animal").reindex(animals.index)
    differ = compare(animals, "birth_date", birth.event_date, birth.date_precision, "birth event", transcript)
    report_dates(animals, "birth_date", birth.event_date[differ], "date of the birth event", "info", transcript)
    for name, source in (("birth_place", birth.location), ("stated_origin", birth.origin)):
        animals[name] = animals[name].mask(animals[name].isna() & source.notna(), source)
    born = events.animal[is_birth]
    events.loc[is_birth, "event_date"] = animals.birth_date.to_numpy()[born]
    events.loc[is_birth, "date_precision"] = animals.birth_date_precision.to_numpy()[born]


def with_implied(animals: pd.DataFrame, listed: pd.DataFrame, transcript: Transcript) -> pd.DataFrame:
    """Add the events that date columns and a status imply, where the list of events lacks them."""

    def lists(*kinds: str) -> pd.Series:
        return pd.Series(animals.index.isin(listed.animal[listed.kind.isin(kinds)]))

    def filled(name: str) -> pd.Series:
        return animals[f"{name}_precision"] != "blank"

    def implied(kind: str | pd.Series, name: str, where: pd.Series) -> dict[str, np.ndarray]:
        # Location is where the animal is now, which says nothing sure about the place of an event.
        cells = {
            "animal": animals.index,
            "kind": kind,
            "event_date": animals[name],
            "date_precision": animals[f"{name}_precision"],
            "location": animals.birth_place if name == "birth_date" else None,
            "is_listed": False,
            **{key: animals[key] for key in SOURCE},
        }
        chosen = np.flatnonzero(where)
        return {
            key: np.broadcast_to(np.asarray(cell, object if isinstance(cell, str) else None), len(animals))[chosen]
            for key, cell in cells.items()
        }

    living = animals.status == "living"
    died = animals.death_date.notna() | (filled("death_date") & (animals.status.isna() | (animals.status == "dead")))
    released = animals.release_date.notna() | (filled("release_date") & ~living & ~died)
    last_listed = (
        listed[listed.kind != "ownership"]
        .sort_values("event_date", kind="stable")
        .drop_duplicates("animal", keep="last")
    )
    list_ends = pd.Series(animals.index.isin(last_listed.animal[last_listed.kind.isin(_EXITS.values())])) | lists(
        "death"
    )
    left = animals.exit_date.notna() & ~(animals.exit_date >= animals[["death_date", "release_date"]].min(axis=1))
    left &= ~list_ends
    way_out = animals.status.map(_EXITS).fillna("departure").mask(died & animals.death_date.notna(), "departure")
    way_out = way_out.mask(died & animals.death_date.isna(), "death")
    dated_exit = animals.death_date.notna() | animals.release_date.notna() | left | list_ends
    unseen = animals.last_seen.notna() & ~living & ~dated_exit
    if animals.status.isna().all() and unseen.sum() > 1 and (unseen | dated_exit | died | released).all():
        unseen &= ~_seen_lately(animals, transcript)
    # A status such as dead, with no date to go with it.
    stated_only = animals.status.isin(_EXITS) & ~(dated_exit | died | released | unseen)
    stated_only |= (animals.status == "dead") & ~died & ~left & ~lists("death")
    stated_only |= (animals.last_seen_precision == "unreadable") & ~living & ~dated_exit

    parts = [
        implied("birth", "birth_date", ~lists("birth") & (animals.birth_date.notna() | animals.birth_place.notna())),
        listed,
        implied("capture", "capture_date", animals.capture_date.notna() & ~lists("capture")),
        implied(
            "arrival", "arrival_date", animals.arrival_date.notna() & ~lists("birth", "capture", "transfer", "arrival")
        ),
        implied("release", "release_date", released & ~lists("release")),
        implied(way_out, "exit_date", left | stated_only),
        implied("lost", "last_seen", unseen),
        implied("death", "death_date", died & ~lists("death") & ~(left & (way_out == "death"))),
    ]
    parts = [part for part in parts if len(part["animal"])] or parts[:1]
    events = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in _COLUMNS})
    events["date_precision"] = events.date_precision.mask(events.event_date.isna(), "unknown")
    return events.assign(sequence=events.index)


def _seen_lately(animals: pd.DataFrame, transcript: Transcript) -> pd.Series:
    """Where every survivor has a last sighting, the column is a record of checks and not of losses."""
    since = animals[list(DATE_FIELDS)].max().max() - pd.Timedelta(days=365)
    transcript.report_file(
        "warning",
        "last_seen_for_all",
        f"Every animal with no exit has a last-seen date, so those seen since {since:%Y-%m-%d} are taken as living and "
        "the rest as lost. Add a status column to say which is which.",
    )
    return animals.last_seen >= since
