"""How much of the last plan was carried out."""

from typing import Any

import pandas as pd

from pipeline.demography.record import Tables
from pipeline.report.plan.blocks import Column, Section, Table
from pipeline.report.plan.names import animal_names
from pipeline.wording import counted, day, is_known

_OUTCOMES = {
    "bred": "Bred",
    "sire_uncertain": "She bred; the sire is not known",
    "other_sire": "She bred with another male",
    "gone": "A mate has died or left",
    "not_bred": "No young so far",
    "unknown_animal": "Unknown to the studbook",
}


def carried_out(rows: pd.DataFrame) -> dict[str, int]:
    """Counts from plan_follow_up. A male with several mates moves once."""
    moves = pd.concat([rows.drop_duplicates("sire_id").sire_moved.astype("boolean"), rows.dam_moved.astype("boolean")])
    return {"pairs": len(rows), "bred": (rows.outcome == "bred").sum(), "moves": moves.count(), "moved": moves.sum()}


def follow_up_text(rows: pd.DataFrame) -> str:
    counts = carried_out(rows)
    first = rows.iloc[0]
    when = day(first.plan_date)
    plan = f"the plan adopted as of {when}" if first.is_adopted else f"the draft of {when}, which was not adopted"
    moves = (
        f", and {counts['moved'] or 'none'} of {counted(counts['moves'], 'transfer')} took place"
        if counts["moves"]
        else ""
    )
    return f"Since {plan}, {counts['bred'] or 'none'} of its {counted(counts['pairs'], 'pair')} bred{moves}."


def last_plan(tables: Tables) -> Section:
    rows = tables["plan_follow_up"]
    names = animal_names(tables)

    def move(pair: Any) -> str:
        return " ".join(
            f"{who} {'went' if moved else 'did not go'} to {pair.holder}."
            for who, moved in (("He", pair.sire_moved), ("She", pair.dam_moved))
            if is_known(moved)
        )

    lines = [
        [
            *(names.get(mate, mate) for mate in (pair.sire_id, pair.dam_id)),
            _OUTCOMES[pair.outcome] + (f": {pair.unknown_ids}" if is_known(pair.unknown_ids) else ""),
            pair.young,
            move(pair),
        ]
        for pair in rows.itertuples()
    ]
    columns = [Column("Male"), Column("Female"), Column("Outcome"), Column("Their young", 0), Column("Transfer")]
    return Section("The last plan", [follow_up_text(rows)], [Table("Last plan", columns, lines)])
