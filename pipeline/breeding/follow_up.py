"""Which of the last plan's pairs have bred, and which of its moves were made."""

from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from pipeline.breeding.animal_ids import AnimalIds
from pipeline.breeding.inputs import EarlierPlans, Holdings, LastPlan
from pipeline.breeding.phrases import listed
from pipeline.text import fold


def with_own_plan_ids(earlier: EarlierPlans, animals: pd.DataFrame) -> tuple[EarlierPlans, list[str]]:
    """The plans with the studbook's own IDs, and a note for each adopted list that names animals which it lacks."""
    ids = AnimalIds(animals.animal_id)
    notes = []

    def matched(plan: LastPlan) -> LastPlan:
        own = {column: [ids.match(name) or name for name in plan.pairs[column]] for column in ("sire_id", "dam_id")}
        unknown = [name for pair in zip(*own.values(), strict=True) for name in pair if name not in ids]
        if unknown and plan.file:
            notes.append(
                f"plans/{plan.file} names animals that are unknown to the studbook: "
                f"{listed(dict.fromkeys(unknown), most=20)}. Check those IDs."
            )
        return replace(plan, pairs=plan.pairs.assign(**own))

    own_plans = EarlierPlans(
        adopted_before=tuple(matched(plan) for plan in earlier.adopted_before),
        adopted_now=matched(earlier.adopted_now) if earlier.adopted_now else None,
        draft=matched(earlier.draft) if earlier.draft else None,
    )
    return own_plans, notes


def follow_up(animals: pd.DataFrame, holdings: Holdings, today: date) -> pd.DataFrame:
    if not (plan := holdings.earlier.followed_up):
        return pd.DataFrame()
    ids = set(animals.animal_id)
    since = (animals.birth_date > pd.Timestamp(plan.day)) & (animals.birth_date <= pd.Timestamp(today))
    young = animals[since & animals.dam_id.isin(plan.pairs.dam_id)]
    holder_of = holdings.living.set_index("animal_id").holder
    been = {
        (animal, fold(place))
        for animal, place in [*holdings.visits.itertuples(index=False), *holder_of.items()]
        if pd.notna(place)
    }

    def moved(animal: str, start: Any, end: Any) -> bool | None:
        if animal not in ids or pd.isna(end) or (pd.notna(start) and fold(start) == fold(end)):
            return None
        if (animal, fold(end)) in been:
            return True
        return None if animal in holder_of.index and pd.isna(holder_of[animal]) else False

    rows = []
    for pair in plan.pairs.itertuples(index=False):
        sires = young.sire_id[young.dam_id == pair.dam_id]
        unknown = [mate for mate in (pair.sire_id, pair.dam_id) if mate not in ids]
        outcomes = {
            "unknown_animal": unknown,
            "bred": (sires == pair.sire_id).any(),
            "sire_uncertain": sires.isna().any(),
            "other_sire": len(sires),
            "gone": pair.sire_id not in holder_of.index or pair.dam_id not in holder_of.index,
            "not_bred": True,
        }
        rows.append(
            pair._asdict()
            | {
                "outcome": next(word for word, holds in outcomes.items() if holds),
                "young": (sires == pair.sire_id).sum(),
                "sire_moved": moved(pair.sire_id, pair.sire_holder, pair.holder),
                "dam_moved": moved(pair.dam_id, pair.dam_holder, pair.holder),
                "unknown_ids": listed(unknown) or None,
            }
        )
    table = pd.DataFrame(rows).astype({"sire_moved": "boolean", "dam_moved": "boolean"})
    return table.assign(plan_date=pd.Timestamp(plan.day), is_adopted=plan.is_adopted)
