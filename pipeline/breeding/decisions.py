"""Check the committee's decisions against the living animals and against each other."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.breeding.holders import holder_named
from pipeline.breeding.keeper_files import Decision, Ruling
from pipeline.errors import StudbookError, suggest
from pipeline.plan_settings import PlanSettings


def from_settings(settings: PlanSettings) -> list[Decision]:
    """The settings `fix`, `forbid` and `hold`, as the decisions that they are."""
    where = "studbook.toml, plan."
    return [
        *(Decision(f"{where}fix", "", Ruling.BREED, one, other) for one, other in settings.fix),
        *(Decision(f"{where}forbid", "", Ruling.DO_NOT_PAIR, one, other) for one, other in settings.forbid),
        *(Decision(f"{where}hold", "", Ruling.HOLD, animal) for animal in settings.hold),
    ]


@dataclass(frozen=True)
class Rulings:
    """Decisions about living animals, in their order. A pair has its sire first, and a holder its own spelling."""

    decisions: tuple[Decision, ...] = ()

    def of_kind(self, ruling: Ruling) -> list[Decision]:
        return [decision for decision in self.decisions if decision.ruling == ruling]

    def by_animal(self, ruling: Ruling) -> dict[str, Decision]:
        return {animal: decision for decision in self.of_kind(ruling) for animal in decision.animal_ids}

    @cached_property
    def pairs(self) -> dict[tuple[str, str], Decision]:
        return {(decision.animal_id, decision.mate_id): decision for decision in self.of_kind(Ruling.BREED)}

    @cached_property
    def destinations(self) -> dict[str, Decision]:
        """By animal, the decision that says where it is to be. It may be there already."""
        placing = [*self.of_kind(Ruling.BREED), *self.of_kind(Ruling.MOVE)]
        return {animal: decision for decision in placing if decision.holder for animal in decision.animal_ids}


def check_decisions(
    decisions: list[Decision], members: pd.DataFrame, holders: pd.DataFrame, settings: PlanSettings, today: date
) -> tuple[Rulings, list[str]]:
    """The decisions that apply, and a note for each pair or move that has lapsed. Every fault is raised at once."""
    living = members.set_index("animal_id")
    kept = []
    notes = []
    faults = []
    plan_end = today + timedelta(settings.years * YEAR_DAYS)
    for decision in decisions:
        gone = [animal for animal in decision.animal_ids if animal not in living.index]
        if gone and decision.ruling in (Ruling.BREED, Ruling.MOVE):
            notes.append(f"{decision.where} no longer applies to {gone[0]}, which is not in the population now.")
        if gone and decision.ruling in (Ruling.MOVE, Ruling.HOLD) and len(gone) < len(decision.animal_ids):
            [left] = set(decision.animal_ids) - set(gone)
            decision = replace(decision, animal_id=left, mate_id="")
        elif gone:
            continue
        if decision.ruling == Ruling.MOVE and decision.not_before and decision.not_before > plan_end:
            notes.append(f"{decision.where} is a move for after this plan ends, so it is left to a later plan.")
            continue
        try:
            kept.append(_checked(decision, living, holders))
        except StudbookError as error:
            faults.append(str(error))
    rulings = Rulings(tuple(kept))
    faults += _contradictions(rulings, living, holders) + _too_many_mates(rulings, settings.mates_per_male)
    if faults:
        raise StudbookError("\n".join(dict.fromkeys(faults)))
    return rulings, notes


def _checked(decision: Decision, living: pd.DataFrame, holders: pd.DataFrame) -> Decision:
    if decision.ruling in (Ruling.BREED, Ruling.MOVE) and decision.holder:
        holder = holder_named(decision.holder, holders)
        if holder is None:
            raise StudbookError(
                f"{decision.where}: there is no holder '{decision.holder}'. "
                f"{suggest(decision.holder, holders.holder)} A new holder needs a row in holders.csv."
            )
        decision = replace(decision, holder=holder)
    if decision.ruling == Ruling.HOLD and decision.holder:
        for animal in decision.animal_ids:
            if holder_named(decision.holder, holders) != living.holder[animal]:
                raise StudbookError(
                    f"{decision.where}: {animal} is not at {decision.holder}, and `hold` keeps an animal where it is. "
                    "Write `move`, or leave the holder empty."
                )
    if decision.ruling in (Ruling.BREED, Ruling.DO_NOT_PAIR):
        sexes = [living.sex[animal] for animal in decision.animal_ids]
        if sexes == ["female", "male"]:
            decision = replace(decision, animal_id=decision.mate_id, mate_id=decision.animal_id)
        elif sexes != ["male", "female"] and decision.ruling == Ruling.BREED:
            raise StudbookError(
                f"{decision.where}: a pair needs a male and a female, and {' and '.join(decision.animal_ids)} are "
                f"{' and '.join(sexes)}. Check the IDs, or give the sex in assumptions.csv."
            )
    if decision.ruling == Ruling.BREED:
        for animal in decision.animal_ids:
            if living.is_excluded[animal]:
                raise StudbookError(f"{decision.where}: {animal} is in exclusions.csv. Remove it from one of the two.")
    return decision


def _contradictions(rulings: Rulings, living: pd.DataFrame, holders: pd.DataFrame) -> list[str]:
    faults = []

    def clash(one: Decision, other: Decision, what: str) -> None:
        faults.append(f"{one.where} and {other.where} contradict each other: {what}. Remove one.")

    for veto in rulings.of_kind(Ruling.DO_NOT_PAIR):
        if pair := rulings.pairs.get((veto.animal_id, veto.mate_id)):
            clash(pair, veto, f"{veto.animal_id} and {veto.mate_id} are to breed, and are not to be paired")
    barred = rulings.by_animal(Ruling.DO_NOT_BREED)
    held = rulings.by_animal(Ruling.HOLD)
    not_breeding = set(holders.holder[~holders.may_breed])
    for decision in (*rulings.of_kind(Ruling.BREED), *rulings.of_kind(Ruling.MOVE)):
        is_pair = decision.ruling == Ruling.BREED
        for animal in decision.animal_ids:
            if is_pair and animal in barred:
                clash(decision, barred[animal], f"{animal} is to breed, and is not to breed")
            if not decision.holder:
                continue
            if (other := rulings.destinations[animal]).holder != decision.holder:
                clash(decision, other, f"{animal} is to be at {decision.holder} and at {other.holder}")
            if animal in held and living.holder[animal] != decision.holder:
                clash(decision, held[animal], f"{animal} is to go to {decision.holder}, and is to stay")
        placed = [rulings.destinations[animal] for animal in decision.animal_ids if animal in rulings.destinations]
        if is_pair and not decision.holder and len({one.holder for one in placed}) > 1:
            clash(placed[0], placed[1], f"{' and '.join(decision.animal_ids)} are to breed, but at different holders")
        if is_pair and decision.holder in not_breeding:
            faults.append(f"{decision.where}: holders.csv says that {decision.holder} wants no breeding. Change one.")
    return faults


def _too_many_mates(rulings: Rulings, mates_per_male: int) -> list[str]:
    mates = Counter(animal for pair in rulings.pairs for animal in pair)
    faults = []
    for (sire, dam), decision in rulings.pairs.items():
        if mates[sire] > mates_per_male:
            faults.append(
                f"{decision.where}: {sire} is in {mates[sire]} pairs, but mates_per_male is {mates_per_male}. Raise "
                "that in studbook.toml, or remove a pair."
            )
        if mates[dam] > 1:
            faults.append(f"{decision.where}: {dam} is in {mates[dam]} pairs, but a female has one mate. Keep one.")
    return faults


def decision_table(rulings: Rulings) -> pd.DataFrame:
    """The table plan_decision."""
    rows = [
        {
            "decision": str(decision.ruling),
            "animal_id": decision.animal_id,
            "mate_id": decision.mate_id or None,
            "holder": decision.holder or None,
            "not_before": pd.Timestamp(decision.not_before),
            "reason": decision.reason or None,
            "source": decision.where,
        }
        for decision in rulings.decisions
    ]
    return pd.DataFrame(rows)
