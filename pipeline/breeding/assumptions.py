"""Lay assumed parents over a pedigree, for its genetics alone."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.breeding.animal_ids import AnimalIds
from pipeline.breeding.keeper_files import Line
from pipeline.breeding.possible_parents import Parent, chances_of, one_parent, read_parents, shared_out
from pipeline.errors import StudbookError
from pipeline.genetics.pedigree import in_loops

ROLES = {"dam": "female", "sire": "male"}
_BLANK = {"sex": "unknown", "origin": "unknown", "dam_kind": "unknown", "sire_kind": "unknown"}


@dataclass(frozen=True)
class Overlay:
    """The animals with the assumptions applied and hypothetical ones appended, and who has several possible parents."""

    animals: pd.DataFrame
    choices: dict[tuple[str, str], list[Parent]]  # by animal and role
    hypothetical: list[str]
    applied: list[Line]

    def with_choices(self) -> pd.DataFrame:
        """For kinship: several possible parents become a chain of rows, each a choice between two."""
        animals, links = self.animals.copy(), []
        first: dict[tuple[str, str], Parent] = {}
        for (animal, role), parents in self.choices.items():
            rest, share = parents[-1], parents[-1].chance or 0
            for number, parent in enumerate(parents[:-1]):
                share += parent.chance or 0
                name = f"\t{animal}\t{role}\t{number}"  # no ID holds a tab
                sides = (parent.animal_id, parent.kind, rest.animal_id, rest.kind)
                links.append((name, *sides, (parent.chance or 0) / share, "unknown"))
                rest = Parent(name, "named")
            first[animal, role] = rest
        _set_parents(animals, first)
        columns = ["animal_id", "dam_id", "dam_kind", "sire_id", "sire_kind", "first_chance", "origin"]
        return _appended(animals.assign(first_chance=np.nan), pd.DataFrame(links, columns=columns))


def parents_drawn(
    animals: pd.DataFrame, candidates: pd.DataFrame, assumptions: Sequence[Line], seed: int
) -> pd.DataFrame:
    """For a projection, which can follow only one pedigree: parents as assumed, and each choice settled by lot."""
    assumed = overlay(animals, candidates, [line for line in assumptions if line.field in (*ROLES, "origin")])
    random, choices = np.random.default_rng(seed), sorted(assumed.choices.items())
    _set_parents(assumed.animals, {key: own[random.choice(len(own), p=chances_of(own))] for key, own in choices})
    return assumed.animals


def overlay(animals: pd.DataFrame, candidates: pd.DataFrame, assumptions: Sequence[Line]) -> Overlay:
    """`candidates` is the table parent_candidate. Rows that concern no animal of this pedigree are passed over."""
    if not assumptions and candidates.empty:
        return Overlay(animals, {}, [], [])
    ids = set(animals.animal_id)
    named = {*animals.dam_id.dropna(), *animals.sire_id.dropna(), *candidates.candidate_id}
    lines = reaching(assumptions, ids | named)
    stated: dict[tuple[str, str], list[Parent]] = defaultdict(list)
    known = ids | subjects(lines)
    for line in lines:
        if line.field in ROLES:
            stated[line.animal_id, line.field] += read_parents(line, known)
    line_of = {(line.animal_id, line.field): line for line in lines}
    # If the export names only one of several possible parents, the other is unknown.
    choices = {
        key: shared_out([one_parent(name, ids) for name in sorted(group) + ["UNK"] * (len(group) == 1)], "")
        for key, group in candidates.groupby(["animal_id", "role"]).candidate_id
    } | {key: shared_out(parents, line_of[key].where) for key, parents in stated.items()}

    mentioned = {line.animal_id: line for line in lines}
    mentioned |= {
        p.animal_id: line_of[k] for k, own in stated.items() for p in own if p.kind == "named" and p.animal_id
    }
    new = sorted(mentioned.keys() - ids)
    _check_spelling({name: mentioned[name] for name in new if name not in named}, AnimalIds(ids))
    # The parent of a wild-born animal is wild too, as is WILD1.
    wild = animals[animals.origin == "wild"]
    wild_parents = {*wild.dam_id, *wild.sire_id, *(name for name in new if one_parent(name, ids).kind == "wild")}
    wild_born = set(wild.animal_id)
    wild_parents |= {p.animal_id for (animal, _), own in stated.items() if animal in wild_born for p in own}
    added = pd.DataFrame({"animal_id": new, **_BLANK, "born_in_population": False})
    added.loc[added.animal_id.isin(wild_parents), "origin"] = "wild"
    changed = _appended(animals.copy(), added)

    row_of = pd.Index(changed.animal_id)
    for line in lines:
        if line.field not in ROLES and line.field in changed:
            changed.loc[row_of.get_loc(line.animal_id), line.field] = line.value or None
    for (animal, role), own in stated.items():
        row, other = row_of.get_loc(animal), "dam_kind" if role == "sire" else "sire_kind"
        if changed.origin[row] == "wild" and own[0].kind == "unknown":  # or it would still count as a founder
            changed.loc[row, ["origin", other]] = ["unknown", "named" if changed[other][row] == "named" else "wild"]
    several = {key: own for key, own in choices.items() if len(own) > 1}
    _set_parents(changed, {key: Parent(None, "multiple") if key in several else own[0] for key, own in choices.items()})
    result = Overlay(changed, several, [name for name in new if name not in named], lines)
    _check_parents(result, stated, line_of)
    return result


def reaching(assumptions: Sequence[Line], ids: Collection[str]) -> list[Line]:
    """The rows about these animals, and about the hypothetical animals that they descend from."""
    reached: set[str | None] = set()
    found: list[Line] = []
    known = {*ids, *subjects(assumptions)}
    while len(now := [line for line in assumptions if line.animal_id in ids or line.animal_id in reached]) > len(found):
        found = now
        reached = {parent.animal_id for line in found if line.field in ROLES for parent in read_parents(line, known)}
    return found


def subjects(lines: Sequence[Line]) -> set[str]:
    """A name with rows of its own is an animal, even one such as MULT1. WILD and UNK never are."""
    return {line.animal_id for line in lines if not line.animal_id.isalpha()}


def _appended(animals: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    if rows.empty:
        return animals
    whole = pd.concat([animals, rows[rows.columns.intersection(animals.columns)]], ignore_index=True)
    return whole.astype(animals.select_dtypes("category").dtypes.to_dict())


def _set_parents(animals: pd.DataFrame, parents: dict[tuple[str, str], Parent]) -> None:
    for role in ROLES:
        if own := {animal: parent for (animal, side), parent in parents.items() if side == role}:
            rows = animals.index[pd.Index(animals.animal_id).get_indexer(list(own))]
            animals[f"{role}_id"] = animals[f"{role}_id"].astype(object)
            animals.loc[rows, f"{role}_id"] = [parent.animal_id for parent in own.values()]
            animals.loc[rows, f"{role}_kind"] = [parent.kind for parent in own.values()]


def _check_spelling(hypothetical: dict[str, Line], ids: AnimalIds) -> None:
    for name, line in hypothetical.items():
        if ids.lookalikes(name):
            raise StudbookError(f"{line.where}: {ids.why_no_match(name)}")


def _check_parents(
    result: Overlay, stated: dict[tuple[str, str], list[Parent]], line_of: dict[tuple[str, str], Line]
) -> None:
    animals = result.with_choices()
    sexes = dict(zip(animals.animal_id, animals.sex, strict=True))
    looping = set(animals.animal_id[in_loops(animals)])
    closing = [key for key, own in stated.items() if key[0] in looping and any(p.animal_id in looping for p in own)]
    if closing:
        rows = "; ".join(line_of[key].where for key in closing)
        raise StudbookError(f"{rows}: this makes a loop, with {closing[0][0]} as its own ancestor. Change the parent.")
    for (animal, role), parents in stated.items():
        for parent in parents:
            if sexes.get(parent.animal_id, "unknown") not in ("unknown", ROLES[role]):
                raise StudbookError(
                    f"{line_of[animal, role].where}: {parent.animal_id} is {sexes[parent.animal_id]}, so cannot be the "
                    f"{role} of {animal}. Check the ID and the field."
                )
