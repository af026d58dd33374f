"""Parent cells that are no animal's ID as they stand: a placeholder, a name, a damaged ID or several candidates."""

import re
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.ingest.distinct import distinct, each
from pipeline.ingest.identifiers import identifier, is_rounded, restore_zeros, rounded_from, without_link
from pipeline.ingest.terms import TERM
from pipeline.ingest.transcript import Transcript
from pipeline.text import fold
from pipeline.vocabulary import parent_kind

_SEXES = {"dam": "female", "sire": "male"}
_MULT = re.compile(r"mult(iple)?\d*\b[\s:=_-]*", re.IGNORECASE)
_OR = re.compile(r"\s+(?:or|oder|ou|o|of|eller|and|und|et)\s+", re.IGNORECASE)
_MARKS = "/,;|+&\\"
_CHANCE = re.compile(r"[(\[]?\s*\d+([.,]\d+)?\s*%\s*[)\]]?|\(0?[.,]\d+\)")


def classify_parents(animals: pd.DataFrame, transcript: Transcript) -> None:
    """From `dam_cell` and `sire_cell`, add each parent's kind and, as it is written, its ID."""
    ids = set(animals.id.tolist())
    placeholders = _placeholders(animals, ids, transcript)
    prefix = transcript.profile.outside_parent_prefix
    for role in _SEXES:
        codes, cells = distinct(animals[f"{role}_cell"])
        kinds = ["unknown" if cell in placeholders else parent_kind(cell, ids, prefix) for cell in cells]
        # WILD is a new parent each time, but WILD1 is one animal, whose offspring are siblings.
        own_ids = [
            cell if kind == "named" or (kind == "wild" and re.search(r"\d", cell)) else None
            for cell, kind in zip(cells, kinds, strict=True)
        ]
        animals[f"{role}_kind"] = pd.Categorical(kinds, dtype=TERM).take(codes)
        animals[f"{role}_id"] = pd.Series(np.array(own_ids, object)[codes], animals.index, object)
        # A cell that is no animal's ID as it stands is looked at again, once the animals are merged.
        is_plain = [
            cell in ids if kind == "named" else kind == "unknown" or (kind == "wild" and cell.isalnum())
            for cell, kind in zip(cells, kinds, strict=True)
        ]
        animals[f"{role}_is_plain"] = np.array(is_plain, bool)[codes]
        errors = [cell for cell, kind in zip(cells, kinds, strict=True) if kind == "unknown" and _is_error(cell)]
        message = f"The {role} is a spreadsheet's error, so it counts as unknown. Mend the cell."
        if errors:
            transcript.report(animals[animals[f"{role}_cell"].isin(errors)], "warning", "unknown_code", message)


def _is_error(cell: str) -> bool:
    return cell[:1] == "#" and cell != "#N/A"


def _placeholders(animals: pd.DataFrame, ids: set[str], transcript: Transcript) -> set[str]:
    """No animal is both the dam and the sire of another, so such a cell with no row stands for an unknown parent."""
    dams, sires = (animals[f"{role}_cell"].to_numpy() for role in _SEXES)
    prefix = transcript.profile.outside_parent_prefix
    both = {cell for cell in set(dams[dams == sires]) - ids if parent_kind(cell, ids, prefix) == "named"}
    found = {cell for cell in both if not is_rounded(cell)}
    for cell in sorted(found):
        transcript.report_file(
            "info",
            "placeholder_parent",
            f"'{cell[:40]}' has no row, and is both the dam and the sire of one animal, so it counts as unknown.",
        )
    return found


def report_lost_zeros(respelled: dict[str, str], transcript: Transcript) -> None:
    """One finding for the export, however many cells there are."""
    if any((found.code == "id_lost_zeros").any() for found in transcript.findings):
        return
    cell, own = min(respelled.items())
    transcript.report_file(
        "warning",
        "id_lost_zeros",
        f"Some IDs are written with leading zeros in one place and without them in another, as in {own} and {cell}. "
        "Excel does that to a column that it takes for numbers. Each such pair is read as one animal.",
    )


def resolve_parents(animals: pd.DataFrame, transcript: Transcript) -> pd.DataFrame:
    """Settle `dam_id`, `sire_id` and their kinds, and return each candidate as (population, animal_id, role, id)."""
    candidates = []
    animals["is_dam_erased"] = animals["is_sire_erased"] = False
    for population, herd in animals.id.groupby(animals.population, sort=False, observed=True):
        register = _Register(animals, herd)
        for role in _SEXES:
            found = _resolve_role(animals, register, role, transcript)
            candidates += [(population, herd[row], role, candidate) for row, candidate in found]
    return pd.DataFrame(candidates, columns=["population", "animal_id", "role", "candidate_id"], dtype=object)


def _resolve_role(
    animals: pd.DataFrame, register: "_Register", role: str, transcript: Transcript
) -> list[tuple[int, str]]:
    """Returns each row that has several possible parents, with each of them."""
    kinds, cells, listed = (animals[f"{role}_{part}"].take(register.rows) for part in ("kind", "cell", "candidates"))
    is_open = ~animals[f"{role}_is_plain"].take(register.rows) | ((kinds == "unknown") & (listed != ""))
    if len(register.rows) < len(animals):  # the ID may be another population's
        is_open |= (kinds == "named") & ~each(cells, register.ids.__contains__, bool)
    if not is_open.any():
        return []
    rounded = cells[is_open][each(cells[is_open], is_rounded, bool)]
    if len(rounded):
        transcript.report_file(
            "error",
            "id_rounded",
            f"Excel took the {role}s' long IDs for numbers and rounded them, as in {rounded.iloc[0]}. Such a {role} "
            "is known only where one animal fits. Export the file again, and do not save it from Excel unless the "
            "ID columns are formatted as text.",
        )
    respelled = restore_zeros(cells[is_open].unique(), register.ids)
    by_zeros: dict[int, str] = {}
    by_name: dict[int, str] = {}
    ambiguous: dict[int, str] = {}
    several: dict[int, list[str]] = {}
    erased: list[int] = []
    for row, cell, others in zip(cells.index[is_open], cells[is_open], listed[is_open], strict=True):
        if cell in respelled:
            by_zeros[row] = respelled[cell]
            continue
        text = without_link(cell)
        parts = [text] if is_rounded(text) else register.split(f"MULT {others}" if others else text)
        ids = list(dict.fromkeys(found for part in parts for found in register.find(part, role, row)))
        if parts != [text]:
            several[row] = ids
        elif len(ids) > 1:
            several[row] = ids
            ambiguous[row] = (
                f"The {role} '{cell}' could be any of {', '.join(ids[:10])}, so it is unknown. Give its ID."
            )
        elif is_rounded(text) and ids == [text]:
            erased.append(row)
        elif ids and ids != [text]:
            by_name[row] = ids[0]
        elif text != cell and text in register.ids:
            by_name[row] = text
    if by_zeros:
        report_lost_zeros(respelled, transcript)
    animals.loc[list(several), [f"{role}_kind", f"{role}_id"]] = ["multiple", None]
    # Kept as an ID, a rounded number would make siblings of all the young that have it.
    animals.loc[erased, f"{role}_id"] = None
    animals.loc[erased, f"{role}_kind"] = "multiple"
    animals.loc[erased, f"is_{role}_erased"] = True
    settled = pd.Series(by_zeros | by_name, dtype=object)
    animals.loc[settled.index, f"{role}_id"] = settled
    messages = {row: f"The {role} '{cells[row]}' is no ID, and is taken to be {own}." for row, own in by_name.items()}
    transcript.report(animals.loc[list(messages)], "info", "parent_by_name", pd.Series(messages))
    transcript.report(animals.loc[list(ambiguous)], "warning", "parent_name_ambiguous", pd.Series(ambiguous))
    return [(row, candidate) for row, ids in several.items() for candidate in ids]


class _Member(NamedTuple):
    row: int
    id: str
    sex: str
    birth_date: pd.Timestamp


class _Register:
    """One population's animals, by ID and by name."""

    def __init__(self, animals: pd.DataFrame, ids: pd.Series) -> None:
        self._ids = ids
        self.rows = ids.index
        self._animals = animals
        self._marks = [mark for mark in _MARKS if mark not in "".join(ids[:: 1 + len(ids) // 5000])]
        self._unrounded: dict[str, list[_Member]] = {}

    @cached_property
    def ids(self) -> set[str]:
        return set(self._ids.tolist())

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

    def _members(self, rows: pd.Index) -> list[_Member]:
        return list(map(_Member._make, self._animals.loc[rows, ["id", "sex", "birth_date"]].itertuples()))

    @cached_property
    def _by_name(self) -> dict[str, list[_Member]]:
        names = self._animals.name[self.rows].dropna()
        found = defaultdict(list)
        for name, member in zip(names, self._members(names.index), strict=True):
            found[fold(name)].append(member)
        return found

    def _named(self, text: str) -> list[_Member]:
        return self._by_name.get(fold(text), [])

    def _rounded_to(self, cell: str) -> list[_Member]:
        if cell not in self._unrounded:
            ids = self._ids
            self._unrounded[cell] = self._members(ids.index[ids.isin(rounded_from(cell, ids))])
        return self._unrounded[cell]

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
            for animal in (self._rounded_to(text) if is_rounded(text) else self._named(text))
            if animal.row != child
            and animal.sex in (_SEXES[role], "unknown")
            and not animal.birth_date >= self._animals.birth_date[child]
        ]
        if is_rounded(text) and len(fits) > 1:
            return [text]
        return fits or [text]
