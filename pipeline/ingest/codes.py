"""What one export's codes mean: the vocabulary, its profile, the settings, and what the export itself shows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from pipeline.ingest.identifiers import identifier
from pipeline.ingest.terms import UNRECOGNISED
from pipeline.settings import Settings
from pipeline.text import fold, words
from pipeline.vocabulary import BLANK, CODES, DOUBT, UNKNOWN, Profile

Codebook = dict[str, str | None]
_PLAIN_EXITS = ("dead", "died", "sold")  # no remark on a living animal begins with these


def codebook(kind: str, profile: Profile, settings: Settings) -> Codebook:
    """By folded code. A blank means None."""
    own = {**profile.codes.get(kind, {}), **settings.codes.get(kind, {})}
    known: Codebook = dict.fromkeys(BLANK) | dict.fromkeys(UNKNOWN, "unknown") | CODES[kind]
    return known | {fold(code): meaning for code, meaning in own.items()}


def code_key(cell: str) -> str:
    return fold(identifier(cell))


def meaning_of(cell: str, kind: str, known: Codebook) -> str | None:
    """None for a blank, and `unrecognised` for a strange code."""
    if (key := code_key(cell)) in known:
        return known[key]
    return (_leading_status(cell, known) if kind == "status" else None) or UNRECOGNISED


def _leading_status(cell: str, known: Codebook) -> str | None:
    """The status that free text begins with, as in "Sent to Northpark", unless what follows says something else."""
    parts = words(cell[:200])
    for length in range(min(5, len(parts) - 1), 0, -1):
        phrase = "".join(parts[:length])
        status = known.get(phrase)
        if status in (None, "unknown") or _is_abbreviation(phrase):
            continue
        rest = [word for word in parts[length:] if not _is_abbreviation(word)]
        is_doubted = "?" in cell or any(word in DOUBT or CODES["status"].get(word, status) != status for word in rest)
        is_arrival = status == "departed" and (parts[length] == "from" or parts[length:] == ["in"])
        return None if is_doubted or is_arrival else status
    return None


def may_be_a_remark(cell: str, known: Codebook) -> bool:
    """Whether an exit was taken from the first words of a phrase, which "Lost weight" shows to be unsafe.

    A status that is set apart from its comment, as in "Dead (old age)", is no such phrase.
    """
    if code_key(cell) in known or _leading_status(cell, known) in (None, "living", "censored"):
        return False
    lead = re.split(r"[,;:(/\d]| [-–—] ", unicodedata.normalize("NFKC", cell), maxsplit=1)[0]
    return code_key(lead) not in known and words(cell)[0] not in _PLAIN_EXITS


def _is_abbreviation(word: str) -> bool:
    return word.isascii() and len(word) == 1


def sexes_in_heading(heading: str) -> dict[str, str]:
    """The key in a heading such as sexF1M2 or Sex (1 = male, 2 = female)."""
    meanings = CODES["sex"] | dict.fromkeys(UNKNOWN, "unknown")
    parts = [word for word in words(heading) if word.isdigit() or word in meanings]
    pairs = [sorted(pair, key=str.isalpha) for pair in zip(parts[::2], parts[1::2], strict=False)]
    if not pairs or len(parts) % 2 or not all(code.isdigit() and word.isalpha() for code, word in pairs):
        return dict.fromkeys("Hh", "female") if "sexo" in words(heading) else {}  # hembra
    return {"0": "unknown"} | {code: meanings[word] for code, word in pairs}


def sexes_shown(
    known: Codebook, ids: Sequence[str], sexes: Sequence[str], dams: Iterable[str], sires: Iterable[str]
) -> dict[str, str]:
    """The meanings of sex codes that are not known, where the other codes or the pedigree leave no doubt."""
    counts: Counter[str] = Counter()
    for cell, count in Counter(sexes).items():
        counts[code_key(cell)] += count
    strange = {code for code in counts if code not in known}
    if not strange:
        return {}
    if {"0.1", "0,1"} & set(sexes):  # zoos count males.females
        return {"01": "female", "1": "male", "00": "unknown"}
    in_use = {known.get(code) for code in counts}
    found = {"h": "unknown"} if "h" in strange and {"female", "male"} <= in_use else {}  # or it may be hembra, or hen
    code_of = {animal: cell for animal, cell in zip(ids, sexes, strict=True) if cell}
    for sex, parents in (("female", dams), ("male", sires)):
        used = Counter(code_key(code_of[parent]) for parent in set(parents) if parent and parent in code_of)
        for code, count in used.most_common(1):
            if sex not in in_use and code in strange and count >= max(3, 0.9 * used.total()):
                found[code] = sex if code not in found else ""
    if "" in found.values():
        return {}
    # Where one sex is settled, a sole other code that is about as common is the other sex.
    left, unseen = strange - found.keys(), {"female", "male"} - in_use - set(found.values())
    if found and len(left) == len(unseen) == 1 and 0.25 <= counts[min(left)] / counts.total() <= 0.75:
        found[min(left)] = min(unseen)
    return found
