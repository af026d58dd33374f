"""The sections that the committee goes through: pairs, transfers, established pairs left out, and its decisions."""

from collections import defaultdict
from typing import Any

from pipeline.breeding.phrases import listed, month
from pipeline.demography.record import Tables
from pipeline.report.plan.blocks import UNPLACED, Column, Section, Table, only_row
from pipeline.report.plan.names import animal_names, living_by_id, place
from pipeline.wording import day, is_known, number, percent

_PAIR_COLUMNS = [
    Column("Pair", 0),
    Column("Male"),
    Column("Age", 0),
    Column("Female"),
    Column("Age", 0),
    Column("Breed at"),
    Column("Their young", 0),
    Column("Last birth"),
    Column("Chance a year", 0, is_share=True),
    Column("Inbreeding of young", 4),
    Column("Check", style="warning"),
    Column("Move", style="prose"),
    Column("Why", style="prose"),
    Column("Alternatives", style="prose"),
    Column("His mean kinship", 4, style="detail"),
    Column("Hers", 4, style="detail"),
    Column("Gap", 4, style="detail"),
    Column("Ancestry known", 0, is_share=True, style="detail"),
    Column("Diversity from one young", 3, is_share=True, is_signed=True, style="detail"),
]


def pairs(tables: Tables) -> Section:
    living = living_by_id(tables)
    names = animal_names(tables)
    moves = {move.animal_id: move for move in tables["plan_transfer"].itertuples()}
    alternatives = defaultdict(list)
    for row in tables["pairing_alternative"].itertuples():
        alternatives[row.pair, row.replaces].append(_stand_in(row, names[row.animal_id], living[row.animal_id].holder))

    def line(pair: Any) -> list[Any]:
        sire = living[pair.sire_id]
        dam = living[pair.dam_id]
        mates = (("He", pair.sire_id), ("She", pair.dam_id))
        travel = [_journey(who, moves[animal]) for who, animal in mates if animal in moves]
        stand_ins = [
            f"{sex} {' or '.join(own)}"
            for role, sex in (("sire", "male"), ("dam", "female"))
            if (own := alternatives[pair.pair, role])
        ]
        return [
            pair.pair,
            names[pair.sire_id],
            sire.age_years // 1,
            names[pair.dam_id],
            dam.age_years // 1,
            pair.holder,
            pair.young,
            month(pair.last_birth) if is_known(pair.last_birth) else None,
            pair.chance,
            pair.offspring_inbreeding,
            " ".join(pair.warnings),
            " ".join(travel),
            pair.reasons + (f" They are not to breed before {day(pair.not_before)}." if _waits(pair, living) else ""),
            f"{'; '.join(stand_ins)}." if stand_ins else "",
            sire.mean_kinship,
            dam.mean_kinship,
            pair.mean_kinship_gap,
            pair.offspring_known_share,
            pair.gene_diversity_change,
        ]

    rows = [line(pair) for pair in tables["pairing"].sort_values("pair").itertuples()]
    average = only_row(tables["pool_summary"]).mean_kinship
    usual = f" (the average is {number(average, 4)})" if is_known(average) else ""
    text = (
        "The pair that adds most gene diversity comes first. The chance is that of young in any one year. A low mean "
        f"kinship{usual} marks an animal with few relatives. An alternative mate is in no other pair, and can fill "
        "only one place."
    )
    return Section("Pairs", [text], [Table("Pairs", _PAIR_COLUMNS, rows)])


def _waits(pair: Any, living: dict[str, Any]) -> bool:
    """Whether the pair starts late for another cause than coming of age, which its reasons give already."""
    of_age = (living[mate].of_age_from for mate in (pair.sire_id, pair.dam_id))
    return is_known(pair.not_before) and pair.not_before not in of_age


def _journey(who: str, move: Any) -> str:
    when = f", not before {day(move.not_before)}" if is_known(move.not_before) else ""
    return f"{who} comes from {place(move.from_holder)}{when}."


def _stand_in(row: Any, name: str, holder: Any) -> str:
    details = [f"chance {percent(row.chance)}"]
    if is_known(row.needs_transfer) and row.needs_transfer:
        details.insert(0, f"at {holder}")
    return f"{name} ({', '.join(details)})"


def transfers(tables: Tables) -> Section:
    living = living_by_id(tables)
    names = animal_names(tables)
    mates = mates_of(tables)
    rows = [
        [
            names[move.animal_id],
            living[move.animal_id].local_id,
            living[move.animal_id].sex.capitalize(),
            living[move.animal_id].age_years // 1,
            *(holder if is_known(holder) else UNPLACED for holder in (move.from_holder, move.to_holder)),
            day(move.not_before) if is_known(move.not_before) else None,
            listed(names[mate] for mate in mates.get(move.animal_id, [])),
            move.reason,
        ]
        for move in tables["plan_transfer"].sort_values(["from_holder", "to_holder", "animal_id"]).itertuples()
    ]
    columns = [Column("Animal"), Column("Local ID"), Column("Sex"), Column("Age", 0)]
    columns += map(Column, ("From", "To", "Not before", "To breed with", "Reason"))
    return Section("Transfers", [], [Table("Transfers", columns, rows)])


def mates_of(tables: Tables) -> dict[str, list[str]]:
    mates: dict[str, list[str]] = {}
    for pair in tables["pairing"].sort_values("pair").itertuples():
        mates.setdefault(pair.sire_id, []).append(pair.dam_id)
        mates[pair.dam_id] = [pair.sire_id]
    return mates


def established_left_out(tables: Tables) -> Section:
    past = tables["pool_pair"]
    left_out = past[past.outcome.isin(["split", "rested"])].sort_values(["outcome", "last_birth"], ascending=False)
    living = living_by_id(tables)
    names = animal_names(tables)
    mates = mates_of(tables)
    max_inbreeding = only_row(tables["plan_summary"]).max_inbreeding
    destination = dict(zip(tables["plan_transfer"].animal_id, tables["plan_transfer"].to_holder, strict=True))

    def instead(pair: Any) -> str:
        sentences = []
        if pair.inbreeding > max_inbreeding + 1e-9:
            sentences.append(f"Their young are inbred ({number(pair.inbreeding, 3)}), over the plan's limit.")
        for who, animal in (("He", pair.sire_id), ("She", pair.dam_id)):
            if animal in mates:
                sentences.append(f"{who} is paired with {listed(names[mate] for mate in mates[animal])}.")
            elif not living[animal].is_candidate:
                sentences.append(f"{who} is not paired: {living[animal].reason}.")
            if animal in destination:
                sentences.append(f"{who} goes to {place(destination[animal])}.")
        return " ".join(sentences)

    rows = [
        [
            names[pair.sire_id],
            names[pair.dam_id],
            living[pair.dam_id].holder,
            pair.young,
            month(pair.last_birth),
            "Split" if pair.outcome == "split" else "Rested",
            instead(pair),
        ]
        for pair in left_out.itertuples()
    ]
    columns = [*map(Column, ("Male", "Female", "Holder")), Column("Their young", 0)]
    columns += map(Column, ("Last birth", "In this plan", "Notes"))
    text = "A rested pair may stay together, but is not to breed. To keep a pair breeding, name it in decisions.csv."
    return Section("Established pairs left out", [text] if rows else [], [Table("Pairs left out", columns, rows)])


def decisions(tables: Tables) -> Section:
    names = animal_names(tables)
    rows = [
        [
            row.decision.capitalize(),
            names[row.animal_id],
            names.get(row.mate_id),
            row.holder,
            day(row.not_before) if is_known(row.not_before) else None,
            row.reason,
            row.source,
        ]
        for row in tables["plan_decision"].itertuples()
    ]
    columns = [*map(Column, ("Decision", "Animal", "Mate", "Holder", "Not before", "Reason", "Where it is written"))]
    return Section("The committee's decisions", [], [Table("Decisions", columns, rows)])
