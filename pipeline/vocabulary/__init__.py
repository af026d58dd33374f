"""Headings and codes by synonym (vocabulary.toml), and the particulars of known exports (profiles/)."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.text import fold

_HERE = Path(__file__).parent
_WORDS = tomllib.loads((_HERE / "vocabulary.toml").read_text("utf-8"))


def _folded(words: str) -> list[str]:
    return [fold(word) for word in words.split(",")]


HEADINGS = {name: _folded(words) for name, words in _WORDS["headings"].items()}
CODES = {
    kind: {word: meaning for meaning, words in meanings.items() for word in _folded(words)}
    for kind, meanings in _WORDS["codes"].items()
}
BLANK = {"", *_folded(_WORDS["words"]["blank"])}
UNKNOWN = set(_folded(_WORDS["words"]["unknown"]))
UNNUMBERED = set(_folded(_WORDS["words"]["unnumbered"]))
DOUBT = set(_folded(_WORDS["words"]["doubt"]))
SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#{3,}|Err:\d+")
# "Unknown female" and "Wild caught" are no more one animal than UNK and WILD are.
_QUALIFIED = {
    spelling: word
    for word in ("wild", "unknown", "unk")
    for qualifier in _folded(_WORDS["words"]["of_a_parent"])
    for spelling in (word + qualifier, qualifier + word)
}
_MEMBERS = {concept: _folded(words) for concept, words in _WORDS["concepts"].items()}
CONCEPTS = {word: {c for c in _MEMBERS if word in _MEMBERS[c]} for members in _MEMBERS.values() for word in members}
WORDINGS = [
    (name, {word for word in form.split() if "?" not in word}, {word[:-1] for word in form.split() if "?" in word})
    for name, forms in _WORDS["wordings"].items()
    for form in forms.split(",")
]


@dataclass(frozen=True)
class Profile:
    """How one program or institution writes its tables. It applies where all of `signature` are headings."""

    name: str = ""
    signature: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    codes: dict[str, dict[str, str]] = field(default_factory=dict)
    home: list[str] = field(default_factory=list)
    outside_parent_prefix: str = ""
    days_per_year_of_age: float = 365.25


PROFILES = {
    path.stem: Profile(**tomllib.loads(path.read_text("utf-8"))) for path in sorted((_HERE / "profiles").glob("*.toml"))
}


def profile_for(headings: list[str]) -> Profile:
    seen = set(map(fold, headings))
    fits = (p for p in PROFILES.values() if p.signature and seen.issuperset(map(fold, p.signature)))
    return next(fits, Profile())


def parent_kind(cell: str, ids: set[str], prefix: str) -> str:
    if cell in ids and not cell.isalpha():
        return "named"
    word = fold(cell.removeprefix(prefix))
    if cell not in ids:
        word = _QUALIFIED.get(word, word)
    if re.fullmatch(r"wild\d*", word):
        return "wild"
    if re.fullmatch(r"mult(iple)?\d*", word):
        return "multiple"
    is_mark = not any(map(str.isalnum, cell))  # such as * or ___
    unknown = is_mark or word in BLANK or word in UNKNOWN or word == "0" or SHEET_ERROR.fullmatch(cell)
    return "unknown" if unknown else "named"
