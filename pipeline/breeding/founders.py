"""Who the founders are: the wild-born, or where too little is traced to them, the first animals on record."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.breeding.assumptions import ROLES
from pipeline.breeding.pool import descendants_known_share, living_pedigree

_TOO_LITTLE_KNOWN = 0.5


class Founding(NamedTuple):
    animals: pd.DataFrame  # with the stand-in founders marked as wild
    basis: str  # as pool_summary.founder_basis


def choose_founders(animals: pd.DataFrame, wanted: str | None) -> Founding:
    """`wanted` is the setting `founders`. Unset, the first animals stand in only where nothing better is known."""
    if wanted == "wild":
        return Founding(animals, "wild")
    living = animals.animal_id[animals.status == "living"]
    known = np.nan if wanted else descendants_known_share(living_pedigree(animals), living)
    if known > _TOO_LITTLE_KNOWN:
        return Founding(animals, "wild")
    earliest = with_earliest_as_founders(animals, is_asked_for=bool(wanted))
    if wanted:
        return earliest
    pedigree = living_pedigree(earliest.animals)
    has_new_living_founder = (earliest.animals.origin != animals.origin)[living.index].any()
    is_better = descendants_known_share(pedigree, living) > known or has_new_living_founder
    return earliest if is_better else Founding(animals, "wild")


def with_earliest_as_founders(animals: pd.DataFrame, is_asked_for: bool = False) -> Founding:
    """The first animals of each line become founders. A parent that is missing later on stays unknown."""
    ids = set(animals.animal_id)
    has_row = pd.DataFrame({role: animals[f"{role}_id"].isin(ids) for role in ROLES})
    is_named = pd.DataFrame({role: animals[f"{role}_kind"] == "named" for role in ROLES})
    lacks_row = is_named & ~has_row
    is_arrival = animals.born_in_population.eq(False)
    is_early = _is_early(animals, has_row.any(axis=1), is_asked_for)
    # Where the young born here mostly name parents that have no row, the links are broken, and those are no founders.
    is_broken = lacks_row[~is_arrival].to_numpy().sum() > has_row[~is_arrival].to_numpy().sum()
    comes_from_outside = is_arrival | (is_early & ~(is_broken & lacks_row.any(axis=1)))

    # A late arrival with no parents would rank first as a founder. While it lives, its parents can still be traced.
    is_untraced = (animals.status == "living") & ~is_early & ~is_named.any(axis=1)
    has_choice = (animals.dam_kind == "multiple") | (animals.sire_kind == "multiple")
    is_first = comes_from_outside & ~has_row.any(axis=1) & ~has_choice & ~is_untraced & (animals.origin != "wild")

    changed = animals.copy()
    changed.loc[is_first, "origin"] = "wild"
    for role in ROLES:
        parent = animals[f"{role}_id"]
        is_outside_parent = lacks_row[role] & comes_from_outside
        changed.loc[is_outside_parent, f"{role}_kind"] = "wild"
        # A parent that several animals name stays in the pedigree, as the founder that makes them siblings.
        changed.loc[is_outside_parent & is_first & ~parent.duplicated(keep=False), f"{role}_id"] = None
    return Founding(changed, "earliest")


def _is_early(animals: pd.DataFrame, is_linked: pd.Series, is_asked_for: bool) -> pd.Series:
    """Whether each was born before the first animal whose parent has a row."""
    if is_linked.any():
        is_undated_parent = animals.birth_date.isna() & (
            animals.animal_id.isin(animals.dam_id) | animals.animal_id.isin(animals.sire_id)
        )
        return (animals.birth_date < animals.birth_date[is_linked].min()) | (
            is_undated_parent & (animals.status != "living")
        )
    # With no link at all, a new herd cannot be told from a list that leaves out its parents, unless all arrived.
    return pd.Series(is_asked_for or animals.born_in_population.eq(False).all(), animals.index)
