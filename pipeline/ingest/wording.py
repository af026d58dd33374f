"""What a heading means, word by word. The words are in vocabulary.toml."""

import re
from functools import lru_cache

from pipeline.text import words
from pipeline.vocabulary import CODES, CONCEPTS, WORDINGS


@lru_cache(maxsize=4096)
def concepts(heading: str) -> tuple[frozenset[str], tuple[str, ...]]:
    """What a heading's words stand for, and the words that stand for nothing known."""
    plain = re.sub(r"(?<=\S)\s*[(\[].*[)\]]\s*$", "", heading)
    parts = [part for joined in words(plain) for part in _parted(joined)]
    known = {concept for word in parts for concept in CONCEPTS.get(word, ())}
    others = [word for word in parts if word not in CONCEPTS]
    if not known & {"parent", "sex"}:  # in Female ID, that is the table's word for an animal
        others += sorted(known & {"female", "male"})
        known -= {"female", "male"}
    if "sex" in known:  # sexF1M2
        others = [word for word in others if not word.isdigit() and word not in CODES["sex"]]
    return frozenset(known - {"filler"}), tuple(others)


def _parted(word: str) -> list[str]:
    """Capitals hide the joins, and some languages write none: STATUSDATE, DOLPHINID, Sterbejahr, 母親番号."""
    if word in CONCEPTS or len(word) > 30:
        return [word]
    if parts := _known_parts(word):
        return parts
    return [word[:-2], "id"] if word.endswith("id") and len(word) > 6 else [word]


def _known_parts(word: str) -> list[str]:
    """Known words that together spell this one. In Latin letters short ones would fit by chance, except at the end."""
    if word in CONCEPTS and (len(word) > 1 or not word.isascii()):
        return [word]
    for at in range(3 if word[:1].isascii() else 1, len(word)):
        if word[:at] in CONCEPTS and (rest := _known_parts(word[at:])):
            return [word[:at], *rest]
    return []


def worded(heading: str, subject: tuple[str, ...] = ()) -> str | None:
    """The field that a heading names in other words. `subject` is the table's word for an animal, as in Calf ID."""
    known, others = concepts(heading)
    if set(others) <= set(subject):
        return next((name for name, needed, allowed in WORDINGS if needed <= known <= needed | allowed), None)
    return None
