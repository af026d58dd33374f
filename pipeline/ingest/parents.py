"""Parent cells that are no animal's ID: a name, or several candidates."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from pipeline.ingest.codes import identifier
from pipeline.ingest.transcript import Transcript
from pipeline.text import fold
from pipeline.vocabulary import parent_kind

_SEXES = {"dam": "female", "sire": "male"}
_MULT = re.compile(r"mult(iple)?\d*\b[\s:=_-]*", re.IGNORECASE)
_OR = re.compile(r"\s+(?:or|oder|ou|o|of|eller|and|und|et)\s+", re.IGNORECASE)
_MARKS = "/,;|+&\\"
_CHANCE = re.compile(r"[(\[]?\s*\d+([.,]\d+)?\s*%\s*[)\]]?|\(0?[.,]\d+\)")


def resolve_parents(animals: pd.DataFrame, transcript: Transcript) -> pd.DataFrame:
    """Settle `dam_id`, `sire_id` and their kinds, and return each candidate as (population, animal_id, role, id)."""
    candidates = []
    for population, herd in animals[["population", "id"]].groupby("population", sort=False):
        register = _Register(animals, herd.id)
        for role in _SEXES:
            kinds, cells, listed = (
                animals[f"{role}_{part}"].to_numpy()[herd.index] for part in ("kind", "cell", "candidates")
            )
            is_open = (kinds == "multiple") | ((kinds == "unknown") & (listed != ""))
            for kind, is_plain in (("named", register.ids.__contains__), ("wild", str.isalnum)):
                chosen = kinds == kind
                is_open[chosen] = ~np.fromiter(map(is_plain, cells[chosen]), bool)
            settled, several = {}, []
            for row, cell, others in zip(herd.index[is_open], cells[is_open], listed[is_open], strict=True):
                parts = register.split(f"MULT {others}" if others else cell)
                ids = [found for part in parts for found in register.find(part, role, row)]
                if parts != [cell] or len(ids) > 1:
                    several.append(row)
                    candidates += [(population, herd.id[row], role, found) for found in dict.fromkeys(ids)]
                    if parts == [cell]:
                        message = (
                            f"The {role} '{cell}' could be any of {', '.join(ids)}, so it is unknown. Give its ID."
                        )
                        transcript.report(animals.loc[[row]], "warning", "parent_name_ambiguous", message)
                elif ids and ids != [cell]:
                    settled[row] = ids[0]
            if several:
                animals.loc[several, [f"{role}_kind", f"{role}_id"]] = ["multiple", None]
            if settled:
                found = pd.Series(settled)
                animals.loc[found.index, f"{role}_id"] = found
                messages = (
                    f"The {role} '"
                    + animals.loc[found.index, f"{role}_cell"]
                    + "' is no ID, and is taken to be "
                    + found
                    + "."
                )
                transcript.report(animals.loc[found.index], "info", "parent_by_name", messages)
    return pd.DataFrame(candidates, columns=["population", "animal_id", "role", "candidate_id"], dtype=object)


class _Register:
    """One population's animals, by ID and by name."""

    def __init__(self, animals: pd.DataFrame, ids: pd.Series) -> None:
        self.ids = set(ids)
        self._animals, self._rows = animals, ids.index
        self._marks = [mark for mark in _MARKS if mark not in "".join(ids[:: 1 + len(ids) // 5000])]
        self._names: dict[str, list] | None = None

    def split(self, cell: str) -> list[str]:
        """The candidates that a cell lists, or the cell alone. A mark that IDs contain, as in 04/12, parts nothing."""
        declared = _MULT.match(cell)
        text = _CHANCE.sub(" ", cell[declared.end() :] if declared else cell).strip("()[]{} ")
        parts = _OR.split(text)
        is_list = bool(declared) or len(parts) > 1
        for mark in [*_MARKS, " "]:
            pieces = [[piece.strip("? ") for piece in part.split(mark) if piece.strip("? ")] for part in parts]
            parts = [
                piece
                for part, own in zip(parts, pieces, strict=True)
                for piece in (own if self._parts(part, own, mark, is_list) else [part])
            ]
        parts = [identifier(part.strip("? ")) for part in parts if part.strip("? ")]
        if declared and len(parts) == 1:
            return []  # MULT 2 numbers a group of candidates, and is not one of them
        return parts if is_list or len(parts) > 1 else [cell]

    def _parts(self, part: str, pieces: list[str], mark: str, is_list: bool) -> bool:
        if len(pieces) < 2 or self._knows(part):
            return False
        if mark in self._marks:
            return is_list or any(map(self._knows, pieces))
        return all(piece in self.ids for piece in pieces)

    def _knows(self, text: str) -> bool:
        return text in self.ids or bool(self._named(text))

    def _named(self, text: str) -> list:
        if self._names is None:
            self._names = defaultdict(list)
            named = self._animals.loc[self._rows, ["id", "name", "sex", "birth_date"]].dropna(subset="name")
            for animal in named.itertuples():
                self._names[fold(animal.name)].append(animal)
        return self._names.get(fold(text), [])

    def find(self, text: str, role: str, child: int) -> list[str]:
        """The IDs that a parent's text can stand for. Where no animal fits, the text is the ID."""
        if text in self.ids:
            return [text]
        if parent_kind(text, self.ids, "") != "named":
            return []
        if text.strip("? ") in self.ids:
            return [text.strip("? ")]
        # "12 Fern" or "Fern (12)"
        for word in self.ids.intersection(re.split(r"[\s()\[\]#]+", text)):
            if any(animal.id == word for animal in self._named(text.replace(word, "", 1).replace("#", ""))):
                return [word]
        fits = [
            animal.id
            for animal in self._named(text)
            if animal.Index != child
            and animal.sex in (_SEXES[role], "unknown")
            and not animal.birth_date >= self._animals.birth_date[child]
        ]
        return fits or [text]
