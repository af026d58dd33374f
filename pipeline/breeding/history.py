"""Each animal's breeding so far, as it stood on a given day: whether it has bred, how lately, and with whom."""

import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.breeding.assumptions import ROLES

RECENT_YEARS = 3  # a pair has ended once either mate has gone on breeding for this long without the other
_RECENT = pd.Timedelta(days=RECENT_YEARS * YEAR_DAYS)


def years_between(start: pd.Series, end: pd.Series | pd.Timestamp) -> pd.Series:
    return (end - start).dt.days / YEAR_DAYS


def latest_before(rows: pd.DataFrame, events: pd.DataFrame, when: str) -> pd.DataFrame:
    """For each row's animal_id and day, the last of the events that is dated, in the column `when`, no later."""
    keys = rows[["animal_id", "day"]].astype({"animal_id": object, "day": "datetime64[us]"})
    keys = keys.sort_values("day", kind="stable")
    events = events.dropna(subset=["animal_id", when]).astype({"animal_id": object, when: "datetime64[us]"})
    events = events.sort_values(when, kind="stable")
    found = pd.merge_asof(keys, events, left_on="day", right_on=when, by="animal_id")
    return found.set_axis(keys.index).reindex(rows.index)


def breeding_states(present: pd.DataFrame, animals: pd.DataFrame) -> pd.DataFrame:
    """`present` has a row for each day and animal_id, with its holder. Only births up to that day are used.

    The result adds last_birth. For a female it adds last_sire_id, the last known sire of her young. If he is present,
    and neither has long since bred with others, he is also:

    - her mate_id, if they are not known to be apart. Then they are an established pair;
    - her last_mate_id, if they are such a pair, or are apart but bred recently.
    """
    young = animals.sort_values("animal_id")
    parents = pd.concat(
        pd.DataFrame({"animal_id": young[f"{role}_id"].astype(object), "last_birth": young.birth_date})
        for role in ROLES
    )
    states = present.assign(last_birth=latest_before(present, parents, "last_birth").last_birth)

    matings = pd.DataFrame(
        {"animal_id": young.dam_id, "mate_id": young.sire_id.astype(object), "born": young.birth_date}
    )
    last = latest_before(states, matings.dropna(subset="mate_id"), "born")
    mate = states.set_index(["day", "animal_id"]).reindex(pd.MultiIndex.from_arrays([states.day, last.mate_id]))
    mate = mate.set_axis(states.index)
    is_together = (mate.holder == states.holder) | mate.holder.isna() | states.holder.isna()
    is_current = (states.last_birth - last.born <= _RECENT) & (mate.last_birth - last.born <= _RECENT)
    return states.assign(
        last_sire_id=last.mate_id,
        last_mate_id=last.mate_id.where(is_current & (is_together | (states.day - last.born <= _RECENT))),
        mate_id=last.mate_id.where(is_current & is_together),
    )


def past_pairs(animals: pd.DataFrame, states: pd.DataFrame) -> pd.DataFrame:
    """The table pool_pair: each two living animals that have had young together. `states` are today's."""
    young = animals[animals.dam_id.isin(states.animal_id) & animals.sire_id.isin(states.animal_id)]
    pairs = young.groupby(["sire_id", "dam_id"], as_index=False).agg(
        young=("animal_id", "size"), last_birth=("birth_date", "max")
    )
    dams = states.set_index("animal_id")
    return pairs.assign(
        is_last_mate=pairs.dam_id.map(dams.last_mate_id) == pairs.sire_id,
        is_established=pairs.dam_id.map(dams.mate_id) == pairs.sire_id,
    )
