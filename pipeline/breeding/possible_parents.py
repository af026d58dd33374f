"""An assumed parent as a keeper writes it: one animal, or several with their chances."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pipeline.breeding.keeper_files import Line
from pipeline.errors import StudbookError
from pipeline.vocabulary import parent_kind

_WITH_CHANCE = re.compile(r"(.+?)\s*[:=(]\s*(\d*[.,]?\d+)\s*(%?)\)?|(.+?)\s+(\d*[.,]?\d+)\s*(%)")


@dataclass(frozen=True)
class Parent:
    animal_id: str | None
    kind: str  # as animal.dam_kind
    chance: float | None = None


def read_parents(line: Line, ids: Collection[str]) -> list[Parent]:
    """One parent, or several as `A | B` or `A:0.7 | B:0.3`."""
    if line.value in ids:
        return [one_parent(line.value, ids)]
    parts = re.split(r"\s*[|;]\s*|\s+or\s+", line.value)
    loose = re.split(r"\s*[,/ ]\s*", line.value)
    if len(parts) == 1 and ("," in line.value or all(part in ids for part in loose)):
        parts = re.split(r"\s*,\s*", line.value) if "," in line.value else loose
    parents = []
    for part in filter(None, parts):
        match = None if part in ids else _WITH_CHANCE.fullmatch(part)
        name, number, sign = (match.groups()[:3] if match[1] else match.groups()[3:]) if match else (part, "", "")
        parents.append(
            one_parent(name, ids, float(number.replace(",", ".")) / (100 if sign else 1) if number else None)
        )
    return parents or [Parent(None, "unknown")]


def written(parents: list[Parent]) -> str:
    """The text that `read_parents` reads as these."""
    words = {"wild": "WILD", "multiple": "MULT", "unknown": "UNK"}
    parts = []
    for parent in parents:
        name = parent.animal_id or words[parent.kind]
        parts.append(name if parent.chance is None else f"{name}:{parent.chance:g}")
    return " | ".join(parts)


def one_parent(name: str, ids: Collection[str], chance: float | None = None) -> Parent:
    kind = "named" if name in ids else parent_kind(name, set(), "")
    is_one_animal = kind == "named" or (kind == "wild" and name[-1].isdigit())
    return Parent(name if is_one_animal else None, kind, chance)


def shared_out(parents: list[Parent], where: str) -> list[Parent]:
    """What is not stated goes equally to those with no chance of their own, or else to an unknown parent."""
    rest, open_ended = 1 - sum(p.chance or 0 for p in parents), sum(p.chance is None for p in parents)
    if rest < -0.015 or (open_ended and rest <= 0):
        raise StudbookError(
            f"{where}: the chances of the possible parents come to over 1. Write them as A:0.7 | B:0.3."
        )
    parents = [Parent(p.animal_id, p.kind, rest / open_ended if p.chance is None else p.chance) for p in parents]
    if not open_ended and rest > 0.015:  # but thirds may be written as 0.33
        parents.append(Parent(None, "unknown", rest))
    return [parent for parent in parents if parent.chance]


def chances_of(parents: list[Parent]) -> np.ndarray:
    chances = np.array([parent.chance for parent in parents])
    return chances / chances.sum()
