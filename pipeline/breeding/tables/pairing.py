"""A chosen plan as tables: its pairs, who moves, alternative mates, and the established pairs' fate."""

from itertools import compress, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.breeding.committee.decisions import Rulings
from pipeline.breeding.frames import rows_of, values_at
from pipeline.breeding.selection.constraints import Constraints
from pipeline.breeding.selection.planning import Plan
from pipeline.breeding.selection.prospects import Prospects
from pipeline.breeding.selection.selection_problem import DAM, SIRE, SITE, Limits, pairs_of_each

TRANSFER_COLUMNS = ["animal_id", "from_holder", "to_holder", "not_before", "reason"]


def pair_table(plan: Plan, prospects: Prospects, rulings: Rulings, past: pd.DataFrame) -> pd.DataFrame:
    """The table pairing, but for its words and the mates left. `past` is the table pool_pair."""
    candidates = plan.constraints.candidates
    genes = candidates.genes
    sires, dams, sites = plan.pairs.T
    ids = candidates.ids.to_numpy()
    holders = candidates.rows.holder.to_numpy()
    mean_kinship = candidates.rows.mean_kinship.to_numpy()
    named = _named_pairs(plan)
    past_row = {pair: row for row, pair in enumerate(zip(past.sire_id, past.dam_id, strict=True))}
    past_rows = np.array([past_row.get(pair, -1) for pair in named], int)
    outlook = prospects.of(plan.pairs, plan.constraints)
    diversity_now = genes.diversity_after(plan.pairs[:0])
    return pd.DataFrame(
        {
            "pair": np.arange(len(sires)) + 1,
            "sire_id": ids[sires],
            "dam_id": ids[dams],
            "sire_holder": holders[sires],
            "dam_holder": holders[dams],
            "holder": np.array([candidates.site_names[site] for site in sites], object),
            "needs_transfer": pd.array([_needs_transfer(pair, plan) for pair in plan.pairs], "boolean"),
            "is_fixed": [pair in rulings.pairs for pair in named],
            "offspring_inbreeding": genes.kinship[sires, dams],
            "recorded_inbreeding": candidates.recorded[sires, dams],
            "offspring_known_share": (genes.known[sires] + genes.known[dams]) / 2,
            "mean_kinship_gap": np.abs(mean_kinship[sires] - mean_kinship[dams]),
            "gene_diversity_change": [genes.diversity_after(pair[None]) - diversity_now for pair in plan.pairs],
            "is_established": candidates.mate[dams] == sires,
            "chance": outlook.chance,
            "expected_births": outlook.births,
            "not_before": _if_later(outlook.start, prospects),
            "young": np.nan_to_num(values_at(past.young, past_rows)).astype(int),
            "last_birth": values_at(past.last_birth, past_rows),
        }
    )


def _named_pairs(plan: Plan) -> list[tuple[str, str]]:
    """The IDs of each pair's sire and dam."""
    ids = plan.constraints.candidates.ids.to_numpy()
    return [(ids[sire], ids[dam]) for sire, dam, _ in plan.pairs]


def _if_later(days: np.ndarray, prospects: Prospects) -> np.ndarray:
    """NaT for a day that is not after the record's last."""
    days = days.astype("datetime64[us]")
    return np.where(days > np.datetime64(prospects.today), days, np.datetime64("NaT", "D"))


def _needs_transfer(pair: np.ndarray, plan: Plan) -> bool | None:
    """None if the location of either mate is unknown."""
    candidates = plan.constraints.candidates
    homes = candidates.home[pair[:SITE]]
    if not all(candidates.site_names[home] for home in homes):
        return None
    return bool((homes != pair[SITE]).any())


def transfer_table(plan: Plan, prospects: Prospects) -> pd.DataFrame:
    """The moves that the committee decided, and those that bring a pair together."""
    constraints = plan.constraints
    candidates = constraints.candidates
    moves = {
        animal: (decision.holder, decision.not_before, decision.reason or None)
        for animal, decision in constraints.decided_moves.items()
    }
    for pair in plan.pairs:
        for mate in pair[:SITE]:
            if constraints.limits.holder[mate] != pair[SITE]:
                destination = candidates.site_names[pair[SITE]]
                moves[candidates.ids[mate]] = (destination, _first_day_to_move(mate, pair, constraints), None)
    rows = [(animal, constraints.holder_of[animal], *move) for animal, move in moves.items()]
    table = pd.DataFrame(rows, columns=TRANSFER_COLUMNS)
    table["not_before"] = _if_later(pd.to_datetime(table.not_before).to_numpy(), prospects)
    return table


def _first_day_to_move(mate: int, pair: np.ndarray, constraints: Constraints) -> pd.Timestamp | None:
    """None if it may move at once. It does not go ahead of a mate that the committee moves later."""
    rows = constraints.candidates.rows
    sire_id, dam_id = constraints.candidates.ids[pair[:SITE]]
    decisions = [
        constraints.rulings.pairs.get((sire_id, dam_id)),
        constraints.decided_moves.get(sire_id),
        constraints.decided_moves.get(dam_id),
    ]
    days = [rows.nursing_until[mate], rows.dependent_until[mate]]
    days += [decision.not_before for decision in decisions if decision]
    return max((pd.Timestamp(day) for day in days if pd.notna(day)), default=None)


class _Outcome(NamedTuple):
    """What a plan does to an established pair."""

    sire_leaves: bool
    dam_leaves: bool
    outcome: str  # kept, split or rested


def established_outcomes(past: pd.DataFrame, pairs: pd.DataFrame, transfers: pd.DataFrame) -> pd.DataFrame:
    """The established pairs of `past`, with whether the plan takes either mate from the other, and the `outcome`."""
    established = past[past.is_established]
    outcomes = _outcomes(past, list(zip(pairs.sire_id, pairs.dam_id, strict=True)), transfers)
    return established.assign(**{name: [getattr(one, name) for one in outcomes] for name in _Outcome._fields})


def _outcomes(past: pd.DataFrame, pairs: list[tuple[str, str]], transfers: pd.DataFrame) -> list[_Outcome]:
    """For each established pair of `past`, in its order."""
    established = list(compress(zip(past.sire_id, past.dam_id, strict=True), past.is_established))
    kept = set(established) & set(pairs)
    # A male that stays with one of his mates has not left the others.
    sires_paired_anew = {sire for sire, _ in pairs} - {sire for sire, _ in kept}
    paired_dams = {dam for _, dam in pairs}
    destination = dict(zip(transfers.animal_id, transfers.to_holder, strict=True))

    def outcome(sire: str, dam: str) -> _Outcome:
        if (sire, dam) in kept:
            return _Outcome(False, False, "kept")
        go_together = pd.notna(destination.get(sire)) and destination[sire] == destination.get(dam)
        sire_leaves = sire in sires_paired_anew or (sire in destination and not go_together)
        dam_leaves = dam in paired_dams or (dam in destination and not go_together)
        return _Outcome(sire_leaves, dam_leaves, "split" if sire_leaves or dam_leaves else "rested")

    return [outcome(sire, dam) for sire, dam in established]


def with_mates_left(pairs: pd.DataFrame, outcomes: pd.DataFrame) -> pd.DataFrame:
    """Adds sire_leaves_id and dam_leaves_id. Of several mates that a male leaves, the latest is named."""
    rows = rows_of(outcomes.sort_values("last_birth"))
    his = {row.sire_id: row.dam_id for row in rows if row.sire_leaves}
    hers = {row.dam_id: row.sire_id for row in rows if row.dam_leaves}
    return pairs.assign(
        sire_leaves_id=pd.Series([his.get(sire) for sire in pairs.sire_id], dtype=object),
        dam_leaves_id=pd.Series([hers.get(dam) for dam in pairs.dam_id], dtype=object),
    )


def figures(plan: Plan, prospects: Prospects, past: pd.DataFrame, seed: int) -> dict[str, Any]:
    """A row of plan_comparison, whose columns are also in plan_summary."""
    candidates = plan.constraints.candidates
    genes = candidates.genes
    sires, dams, _ = plan.pairs.T
    transfers = transfer_table(plan, prospects)
    outcomes = [one.outcome for one in _outcomes(past, _named_pairs(plan), transfers)]
    counts = {
        "pairs": len(plan.pairs),
        "transfers": len(transfers),
        "established_kept": outcomes.count("kept"),
        "splits": outcomes.count("split"),
    }
    if not len(plan.pairs):
        return counts
    outlook = prospects.of(plan.pairs, plan.constraints)
    random = np.random.default_rng(seed)
    return counts | {
        "expected_births": outlook.births.sum() / prospects.years,
        "expected_gene_diversity": prospects.expected_diversity(plan.pairs, outlook, genes, random),
        "gene_diversity_after": genes.diversity_after(plan.pairs),
        "mean_inbreeding": genes.kinship[sires, dams].mean(),
    }


def alternative_table(plan: Plan, prospects: Prospects) -> pd.DataFrame:
    """For each mate, the best alternative; and if that one must travel, also the best that need not."""
    candidates = plan.constraints.candidates
    genes = candidates.genes
    diversity_as_planned = genes.diversity_after(plan.pairs)
    rows = []
    new_pairs = []
    for index, side in product(range(len(plan.pairs)), (SIRE, DAM)):
        for trial in _plans_with_alternative(plan, index, side):
            new_pair = trial[index]
            new_pairs.append(new_pair)
            rows.append(
                {
                    "pair": index + 1,
                    "replaces": "sire" if side == SIRE else "dam",
                    "animal_id": candidates.ids[new_pair[side]],
                    "holder": candidates.site_names[new_pair[SITE]],
                    "needs_transfer": _needs_transfer(new_pair, plan),
                    "offspring_inbreeding": genes.kinship[new_pair[SIRE], new_pair[DAM]],
                    "gene_diversity_change": genes.diversity_after(trial) - diversity_as_planned,
                }
            )
    if not rows:
        return pd.DataFrame(columns=["pair", "animal_id"])
    return pd.DataFrame(rows).assign(chance=prospects.of(np.array(new_pairs), plan.constraints).chance)


def _plans_with_alternative(plan: Plan, index: int, side: int) -> list[np.ndarray]:
    """Up to two plans in which one mate of this pair is replaced: by the best animal, and by the best at hand."""
    limits = plan.constraints.limits
    alternatives = _alternatives(plan, index, side)
    best = first_that_fits(plan.pairs, index, side, alternatives, limits)
    if best is None:
        return []
    holder_of_mate = limits.holder[plan.pairs[index, 1 - side]]
    if limits.holder[best[index, side]] == holder_of_mate:
        return [best]
    at_hand = alternatives[limits.holder[alternatives] == holder_of_mate]
    best_at_hand = first_that_fits(plan.pairs, index, side, at_hand, limits)
    return [best] if best_at_hand is None else [best, best_at_hand]


def _alternatives(plan: Plan, index: int, side: int) -> np.ndarray:
    """The unpaired animals that could replace one mate of this pair, the best first."""
    limits = plan.constraints.limits
    pair = plan.pairs[index]
    if side == SIRE:
        animals = np.flatnonzero(limits.allowed[:, pair[DAM] - limits.males])
    else:
        animals = np.flatnonzero(limits.allowed[pair[SIRE]]) + limits.males
    animals = animals[pairs_of_each(plan.pairs, len(limits.holder))[animals] == 0]
    scores = plan.alternative_scores(pair, side, animals)
    return animals[np.argsort(-scores, kind="stable")][: np.isfinite(scores).sum()]


def first_that_fits(pairs: np.ndarray, index: int, side: int, among: np.ndarray, limits: Limits) -> np.ndarray | None:
    """The plan with one mate of a pair replaced by the first of these animals that keeps it within the limits."""
    trial = pairs.copy()
    for animal in among:
        trial[index, side] = animal
        for host in sorted(trial[index, :SITE], key=lambda mate: -limits.reluctance[mate]):
            trial[index, SITE] = limits.holder[host]
            if limits.moves(trial) >= 0:
                return trial
    return None
