"""What a meeting looks at: the pairs, the animals, the holders, the decisions so far and the running totals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipeline.breeding.committee.holders import plan_holders
from pipeline.breeding.keeper.rows import Decision, Ruling
from pipeline.breeding.plan_context import PlanContext
from pipeline.breeding.plan_tables import tables_of_pairs
from pipeline.breeding.selection.given_pairs import Pair, pairs_in_plan
from pipeline.breeding.selection.planning import Plan
from pipeline.breeding.tables import cautions
from pipeline.services.csv_editing import row_number
from pipeline.services.meeting.basis import DECISIONS, EXCLUSIONS, Basis
from pipeline.workspace import digest

Row = dict[str, Any]
_ANIMAL_COLUMNS = [
    "animal_id",
    "name",
    "sex",
    "rank",
    "mean_kinship",
    "age_years",
    "holder",
    "offspring",
    "is_candidate",
    "is_excluded",
    "reason",
]


@dataclass(frozen=True)
class Totals:
    """The same figures as in plan_summary. One that cannot be estimated is None."""

    pairs: int
    accepted: int
    expected_births: float  # a year
    births_needed: float | None
    gene_diversity_now: float | None
    expected_gene_diversity: float | None
    mean_inbreeding: float | None
    highest_inbreeding: float | None
    moves: int
    splits: int
    holders_with_limit: int
    holders_full: int
    holders_over: int

    @property
    def is_short_of_births(self) -> bool:
        """As the two figures are shown, to one decimal."""
        return self.births_needed is not None and round(self.expected_births, 1) < round(self.births_needed, 1)


@dataclass(frozen=True)
class Entry:
    """A decision or an exclusion. One that is in the settings has no row, and cannot be changed here."""

    file: str
    row: int | None
    kind: str  # a Ruling, or "exclude"
    animal_id: str
    mate_id: str = ""
    holder: str = ""
    reason: str = ""

    @property
    def key(self) -> str:
        """What a page knows it by. Its row's number changes when an earlier row is taken back."""
        return digest(self.file, self.kind, self.animal_id, self.mate_id, self.holder)


@dataclass(frozen=True)
class Board:
    pairs: list[Pair]
    details: list[Row]  # for each pair, its row of the table pairing
    animals: dict[str, Row]  # by ID, in order of mean kinship
    holders: list[Row]  # as plan_holder, with the `room` that is left after the moves
    known_holders: list[str]  # with those that have no animal now
    moves: list[Row]  # as plan_transfer
    entries: list[Entry]
    totals: Totals
    notes: list[str]

    def animals_of(self, sex: str, words: str = "") -> list[Row]:
        """Those whose ID, name or holder has these words. Those that can be paired come first."""
        words = words.strip().lower()
        found = [
            one
            for one in self.animals.values()
            if one["sex"] == sex and words in f"{one['animal_id']} {one['name'] or ''} {one['holder'] or ''}".lower()
        ]
        return sorted(found, key=lambda one: not (one["is_candidate"] or one["mates"]))


def board_of(plan: Plan, basis: Basis, notes: list[str]) -> Board:
    context = basis.context
    rulings = plan.constraints.rulings
    tables = tables_of_pairs(plan, context, rulings)
    details = tables["pairing"]
    transfers = tables["plan_transfer"]
    # The pairs that only a holder's wish places are among the rulings too, but nobody has accepted them.
    decided = {frozenset(one.animal_ids) for one in basis.rows.decisions if one.ruling == Ruling.BREED}
    pairs = pairs_in_plan(plan)
    details["is_fixed"] = [frozenset(pair.mates) in decided for pair in pairs]
    about_the_plan = cautions.about_the_plan({}, details, context.pool.members, plan.constraints)
    holders = plan_holders(context.holders, transfers)
    holders["room"] = (holders.space - holders.animals_after).astype("Int64")
    return Board(
        pairs=pairs,
        details=_rows(details),
        animals=_animals(context, pairs, rulings.by_animal(Ruling.DO_NOT_BREED)),
        holders=_rows(holders),
        known_holders=list(context.holders.holder),
        moves=_rows(transfers),
        entries=_entries(basis),
        totals=_totals(plan, basis, details, holders.room.dropna()),
        notes=[*notes, *about_the_plan, *basis.rows.notes],
    )


def _totals(plan: Plan, basis: Basis, details: pd.DataFrame, room: pd.Series) -> Totals:
    context = basis.context
    figures = basis.planner.figures(plan)
    now = _known(context.pool.summary.get("gene_diversity"))
    return Totals(
        pairs=len(details),
        accepted=int(details.is_fixed.sum()),
        expected_births=float(figures.get("expected_births", 0)),
        births_needed=_known(context.summary.get("births_needed")),
        gene_diversity_now=now,
        expected_gene_diversity=_known(figures.get("expected_gene_diversity", now)),
        mean_inbreeding=_known(figures.get("mean_inbreeding")),
        highest_inbreeding=_known(details.offspring_inbreeding.max()),
        moves=figures["transfers"],
        splits=int(figures["splits"]),
        holders_with_limit=len(room),
        holders_full=int((room == 0).sum()),
        holders_over=int((room < 0).sum()),
    )


def _animals(context: PlanContext, pairs: list[Pair], barred: dict[str, Decision]) -> dict[str, Row]:
    members = context.pool.members
    table = members[_ANIMAL_COLUMNS].assign(chance=_chance_with_a_new_mate(context))
    ranked = _rows(table.sort_values(["rank", "animal_id"]))
    animals: dict[str, Row] = {row["animal_id"]: row | {"mates": []} for row in ranked}
    for pair in pairs:
        animals[pair.sire_id]["mates"].append(pair.dam_id)
        animals[pair.dam_id]["mates"].append(pair.sire_id)
    for animal_id in barred:
        animals[animal_id] |= {"is_candidate": False, "reason": "not to breed", "chance": None}
    return animals


def _chance_with_a_new_mate(context: PlanContext) -> pd.Series:
    """A candidate's chance of young in a year with the median candidate of the other sex, at a holder that breeds."""
    members = context.pool.members
    median = members[members.is_candidate].groupby("sex").log_odds.median()
    mate = members.sex.map({"male": median.get("female", np.nan), "female": median.get("male", np.nan)}).astype(float)
    no = np.zeros(len(members), bool)
    chance = context.prospects.model.chance((members.log_odds + mate).to_numpy(), is_established=no, is_untried=no)
    return pd.Series(chance, members.index).where(members.is_candidate)


def _entries(basis: Basis) -> list[Entry]:
    decisions = [
        Entry(DECISIONS, row_number(one.where), one.ruling, one.animal_id, one.mate_id, one.holder, one.reason)
        for one in basis.rows.decisions
    ]
    exclusions = [
        Entry(EXCLUSIONS, row_number(line.where), "exclude", line.animal_id, reason=line.reason)
        for line in basis.rows.exclusions
    ]
    return [*exclusions, *decisions]


def _rows(table: pd.DataFrame) -> list[Row]:
    """With None for what is missing."""
    cells = table.astype(object).where(table.notna(), None).to_numpy()
    return [dict(zip(table.columns.tolist(), row, strict=True)) for row in cells]


def _known(value: Any) -> float | None:
    return None if pd.isna(value) else float(value)
