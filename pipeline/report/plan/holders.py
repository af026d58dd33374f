"""A page for each holder, complete enough to be sent by itself."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pipeline.breeding.phrases import listed
from pipeline.demography.record import Tables
from pipeline.report.plan.blocks import UNPLACED, Column, Section, Table, only_row
from pipeline.report.plan.names import MOST_LISTED, animal_names, place, sex_counts
from pipeline.report.plan.pairs import mates_of
from pipeline.wording import counted, is_known, number, percent, sentence

_COLUMNS = [
    Column("ID"),
    Column("Local ID"),
    Column("Name"),
    Column("Sex"),
    Column("Age", 1),
    Column("Move", style="instruction"),
    Column("Breeding", style="instruction"),
    Column("Notes"),
]


def by_holder(tables: Tables) -> Section:
    """An animal that moves is listed under both holders."""
    plan = only_row(tables["plan_summary"])
    has_locations = plan.has_locations
    advice = tables["recommendation"][["animal_id", "to_holder", "reason"]].rename(columns={"reason": "advice"})
    animals = tables["breeding_pool"].merge(advice)
    animals["moves"] = animals.animal_id.isin(tables["plan_transfer"].animal_id)
    animals["acts"] = animals.moves | animals.animal_id.isin(mates_of(tables))
    arrivals = animals[animals.to_holder.notna()]
    rows = pd.concat(
        [
            animals.assign(under=animals.holder.astype("string"), is_arrival=False),
            arrivals.assign(under=arrivals.to_holder.astype("string"), is_arrival=True),
        ]
    )
    rows = rows.sort_values(["moves", "acts", "age_years", "animal_id"], ascending=[False, False, False, True])
    details = {holder.holder: holder for holder in tables["plan_holder"].itertuples()}
    lines = _Lines(tables)
    is_large = len(animals) > MOST_LISTED

    pages = []
    for holder, group in rows.groupby("under", dropna=False):
        name = holder if is_known(holder) else UNPLACED if has_locations else "All animals"
        own = details.get(holder) if is_known(holder) else None
        title = f"{own.name} ({name})" if own and is_known(own.name) and own.name != name else name
        shown = group[group.acts] if is_large else group
        letter = [*_about_holder(own), *_contacts(group, holder, details)]
        if plan.departures > 0:
            letter.append("The plan does not choose the animals to be released or sent out of the population.")
        if len(shown) < len(group):
            letter.append("Only the animals that breed or move are listed. For all others: HOLD, and DO NOT BREED.")
        own_lines = [lines.line(animal) for animal in shown.itertuples()]
        pages.append(Table(name, _COLUMNS, own_lines, title, _counts(group), letter=letter, is_own_page=True))
    if not has_locations and len(pages) == 1:
        return Section("Animal by animal", [], pages, starts_page=True)
    text = "Each holder's list prints on a page of its own. An animal that moves is listed under both holders."
    return Section("Holder by holder", [text], [_overview(tables), *pages], starts_page=True)


def _overview(tables: Tables) -> Table:
    pairs = tables["pairing"].holder.value_counts()
    rows = [
        [
            holder.holder + (" (new)" if holder.is_new else ""),
            holder.name,
            holder.animals,
            holder.animals_after,
            number(holder.space) if is_known(holder.space) else None,
            pairs.get(holder.holder, 0),
            holder.wants,
            holder.contact,
        ]
        for holder in tables["plan_holder"].itertuples()
    ]
    columns = [Column("Holder"), Column("Name"), Column("Now", 0), Column("After moves", 0), Column("Space")]
    return Table("Holders", [*columns, Column("Pairs", 0), Column("Wants"), Column("Contact")], rows)


def _counts(group: pd.DataFrame) -> str:
    text = f"Now {sex_counts(group[~group.is_arrival])} (males.females.unsexed)."
    if group.moves.any():
        text += f" After the moves, {sex_counts(group[group.is_arrival | ~group.moves])}."
    return f"{text} Ages are in years."


def _about_holder(holder: Any) -> Iterator[str]:
    if holder is None:
        return
    if is_known(holder.contact):
        yield f"Contact: {holder.contact}"
    if is_known(holder.space):
        yield f"Space for {counted(holder.space, 'animal')}."
    if is_known(holder.wants):
        yield sentence(f"Wants: {holder.wants}")
    if is_known(holder.notes):
        yield sentence(f"Notes: {holder.notes}")


def _contacts(group: pd.DataFrame, holder: Any, details: dict[str, Any]) -> Iterator[str]:
    """Of the holders that this one sends to or receives from."""
    moving = group[group.moves]
    for other in sorted({*moving.holder.dropna(), *moving.to_holder.dropna()} - {holder}):
        if other in details and is_known(details[other].contact):
            yield f"For the transfers with {other}, contact: {details[other].contact}"
    if moving.local_id[moving.is_arrival].notna().any():
        yield "The local ID of an animal to be received is that of its present holder."


class _Lines:
    def __init__(self, tables: Tables) -> None:
        self.names = animal_names(tables)
        for animal in tables["breeding_pool"].dropna(subset="local_id").itertuples():
            self.names[animal.animal_id] += f" (local ID {animal.local_id})"
        self.mates = mates_of(tables)
        self.pairs = defaultdict(list)
        for pair in tables["pairing"].itertuples():
            self.pairs[pair.sire_id].append(pair)
            self.pairs[pair.dam_id].append(pair)

    def line(self, animal: Any) -> list[Any]:
        move = "HOLD"
        if animal.is_arrival:
            move = f"RECEIVE FROM {place(animal.holder)}"
        elif animal.moves:
            move = f"SEND TO {place(animal.to_holder)}"
        breeding = "DO NOT BREED"
        if mates := self.mates.get(animal.animal_id):
            breeding = f"BREED WITH {listed(self.names[mate] for mate in mates)}"
        notes = [animal.advice]
        if len(own := self.pairs.get(animal.animal_id, [])) == 1:
            [pair] = own
            notes.append(f"The chance of young is {percent(pair.chance)} a year.")
            if len(pair.warnings):
                notes.append(f"Check: {' '.join(pair.warnings)}")
        sex = animal.sex.capitalize()
        return [animal.animal_id, animal.local_id, animal.name, sex, animal.age_years, move, breeding, " ".join(notes)]
