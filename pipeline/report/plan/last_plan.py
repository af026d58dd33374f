"""How much of the last plan was carried out."""

from typing import TYPE_CHECKING

from pipeline.report.plan.blocks import Column, Section, Table
from pipeline.report.plan.source import PlanSource, rows_of_frame
from pipeline.report.source import Row, Rows
from pipeline.text.wording import counted, day

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = [Column("Male"), Column("Female"), Column("Outcome"), Column("Their young", 0), Column("Transfer")]
_OUTCOMES = {
    "bred": "Bred",
    "sire_uncertain": "She bred; the sire is not known",
    "other_sire": "She bred with another male",
    "gone": "A mate has died or left",
    "not_bred": "No young so far",
    "unknown_animal": "Not found in the studbook",
}


def last_plan(source: PlanSource) -> Section:
    pairs = source["plan_follow_up"]
    rows = [
        [
            source.names.get(pair.sire_id, pair.sire_id),
            source.names.get(pair.dam_id, pair.dam_id),
            _outcome(pair),
            pair.young,
            _moves(pair),
        ]
        for pair in pairs
    ]
    return Section("The last plan", [_summary(pairs)], [Table("Last plan", _COLUMNS, rows)])


def follow_up_text(plan_follow_up: pd.DataFrame) -> str:
    return _summary(rows_of_frame(plan_follow_up, "plan_follow_up"))


def _summary(pairs: Rows) -> str:
    when = day(pairs[0].plan_date)
    plan = f"the plan adopted as of {when}" if pairs[0].is_adopted else f"the draft of {when}, which was not adopted"
    bred = len(pairs.where(outcome="bred"))
    text = f"Since {plan}, {bred or 'none'} of its {counted(len(pairs), 'pair')} bred"

    # A male with several mates moves only once. NULL means that no move was planned.
    males_moved = [own[0].sire_moved for own in pairs.by("sire_id").values()]
    planned = [moved for moved in [*males_moved, *pairs.column("dam_moved")] if moved is not None]
    if planned:
        text += f", and {sum(planned) or 'none'} of {counted(len(planned), 'transfer')} took place"
    return f"{text}."


def _outcome(pair: Row) -> str:
    words = _OUTCOMES[pair.outcome]
    return words if pair.unknown_ids is None else f"{words}: {pair.unknown_ids}"


def _moves(pair: Row) -> str:
    sentences = []
    for who, moved in (("He", pair.sire_moved), ("She", pair.dam_moved)):
        if moved is not None:
            sentences.append(f"{who} {'went' if moved else 'did not go'} to {pair.holder}.")
    return " ".join(sentences)
