"""The ID that an animal's holder knows it by, which exports give beside the studbook ID."""

import pandas as pd

from pipeline.text import fold
from pipeline.vocabulary import BLANK, UNKNOWN, UNNUMBERED

_ENTRY_KINDS = ("birth", "capture", "arrival", "transfer")


def local_id(cell: str) -> str | None:
    """The ID, or None for a placeholder such as NONE or ______."""
    word = fold(cell)
    is_placeholder = word in BLANK or word in UNKNOWN or word in UNNUMBERED
    return cell if not is_placeholder and any(map(str.isalnum, cell)) else None


def at_latest_holder(events: pd.DataFrame) -> pd.Series:
    """By animal, the local ID at the place that it last entered. An earlier holder's ID is never used."""
    events = events[events.kind != "ownership"]
    # An undated move keeps its place in the list.
    day = events.event_date.groupby(events.animal).ffill()
    events = events.assign(day=day).sort_values("day", kind="stable", na_position="first")
    has_id = events.local_id.notna()
    if not (has_id & events.animal.duplicated()).any():
        # Filled on each animal's first row alone, the column describes the animal and not the move.
        return events[has_id].set_index("animal").local_id
    entries = events[events.kind.isin(_ENTRY_KINDS)]
    holder = entries.location.astype("string").fillna("row " + entries.source_row.astype(str)).reindex(events.index)
    holder = holder.astype("string").groupby(events.animal).ffill().fillna("")
    is_latest = holder == holder.groupby(events.animal).transform("last")
    return events[is_latest & has_id].groupby("animal").local_id.last()
