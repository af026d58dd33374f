"""The events that an animal's own cells imply: its dates, and its status."""

import numpy as np
import pandas as pd

from pipeline.ingest.cells import DATE_FIELDS
from pipeline.ingest.distinct import as_objects, each, frame_of
from pipeline.ingest.events import having, last_kinds
from pipeline.ingest.terms import EXIT_KINDS, TERM
from pipeline.ingest.transcript import SOURCE, Transcript

_EXITS = {
    "dead": "death",
    "released": "release",
    "lost": "lost",
    "unknown": "lost",
    "departed": "departure",
    "gone": "departure",
}
_COLUMNS = ["animal", "kind", "event_date", "date_precision", "location", *SOURCE, "is_listed"]


def with_implied(animals: pd.DataFrame, listed: pd.DataFrame, transcript: Transcript) -> pd.DataFrame:
    """Add the events that date columns and a status imply, where the list of events lacks them."""

    def lists(*kinds: str) -> pd.Series:
        return having(animals, listed, *kinds)

    def filled(name: str) -> pd.Series:
        return animals[f"{name}_precision"] != "blank"

    living = animals.status == "living"
    died = animals.death_date.notna() | (filled("death_date") & (animals.status.isna() | (animals.status == "dead")))
    released = animals.release_date.notna() | (filled("release_date") & ~living & ~died)
    list_ends = last_kinds(animals, listed).isin(EXIT_KINDS) | lists("death")
    left = animals.exit_date.notna() & ~(animals.exit_date >= np.fmin(animals.death_date, animals.release_date))
    left &= ~list_ends
    way_out = each(animals.status, lambda status: _EXITS.get(status, "departure"), TERM)
    way_out = way_out.mask(died & animals.death_date.notna(), "departure")
    way_out = way_out.mask(died & animals.death_date.isna(), "death")
    dated_exit = animals.death_date.notna() | animals.release_date.notna() | left | list_ends
    unseen = animals.last_seen.notna() & ~living & ~dated_exit
    if animals.status.isna().all() and unseen.sum() > 1 and (unseen | dated_exit | died | released).all():
        unseen &= ~_seen_lately(animals, transcript)
    # A status such as dead, with no date to go with it.
    stated_only = animals.status.isin(_EXITS) & ~(dated_exit | died | released | unseen)
    stated_only |= (animals.status == "dead") & ~died & ~left & ~lists("death")
    stated_only |= (animals.last_seen_precision == "unreadable") & ~living & ~dated_exit
    born = ~lists("birth") & (animals.birth_date.notna() | animals.birth_place.notna())
    arrived = animals.arrival_date.notna() & ~lists("birth", "capture", "transfer", "arrival")

    parts = [
        _implied(animals, "birth", "birth_date", born),
        {name: listed[name] for name in _COLUMNS},
        _implied(animals, "capture", "capture_date", animals.capture_date.notna() & ~lists("capture")),
        _implied(animals, "arrival", "arrival_date", arrived),
        _implied(animals, "release", "release_date", released & ~lists("release")),
        _implied(animals, way_out, "exit_date", left | stated_only),
        _implied(animals, "lost", "last_seen", unseen),
        _implied(animals, "death", "death_date", died & ~lists("death") & ~(left & (way_out == "death"))),
    ]
    parts = [part for part in parts if len(part["animal"])] or parts[:1]
    for part in parts:
        part["location"] = as_objects(part["location"])
        part["source_file"] = as_objects(part["source_file"])
    events = {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in _COLUMNS}
    events["date_precision"] = events["date_precision"].mask(events["event_date"].isna(), "unknown")
    return frame_of(events | {"sequence": pd.Series(events["animal"].index)})


def _implied(animals: pd.DataFrame, kind: str | pd.Series, name: str, where: pd.Series) -> dict[str, pd.Series]:
    """The columns of an event for each chosen animal, on its date `name`."""
    chosen = np.flatnonzero(where)

    def own(cells: pd.Series) -> pd.Series:
        return pd.Series(cells.array.take(chosen), dtype=cells.dtype, copy=False)

    def repeated(word: str | None) -> pd.Series:
        return pd.Series(pd.Categorical([word], dtype=TERM).repeat(len(chosen)))

    return {
        "animal": pd.Series(chosen),
        "kind": repeated(kind) if isinstance(kind, str) else own(kind),
        "event_date": own(animals[name]),
        "date_precision": own(animals[f"{name}_precision"]),
        # An animal's location is where it is now, which says nothing sure about the place of an event.
        "location": own(animals.birth_place) if name == "birth_date" else repeated(None),
        "is_listed": pd.Series(np.zeros(len(chosen), bool)),
        **{key: own(animals[key]) for key in SOURCE},
    }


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
