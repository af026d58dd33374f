"""Animals with no ID get one made from their own cells, so that it is the same in the next export."""

import hashlib

import numpy as np
import pandas as pd

from pipeline.ingest.dates import looks_like_date
from pipeline.ingest.distinct import column, each
from pipeline.ingest.identifiers import is_rounded
from pipeline.ingest.transcript import Transcript
from pipeline.text import fold
from pipeline.vocabulary import BLANK, CODES, SHEET_ERROR, UNKNOWN, UNNUMBERED

_TELLING = ("population", "sex", "birth_date", "birth_year", "dam", "name", "death_date", "death_year", "exit_date")
_NO_ID = BLANK | UNKNOWN | UNNUMBERED


def lacks_id(ids: pd.Series) -> pd.Series:
    odd = ids[~np.fromiter(map(str.isdigit, ids.tolist()), bool, len(ids))]
    odd = odd[each(odd, lambda cell: not cell[-1:].isdigit(), bool)]  # folding a million IDs is slow
    none = odd[each(odd, lambda cell: fold(cell) in _NO_ID or bool(SHEET_ERROR.fullmatch(cell)), bool)]
    # Field studies name animals by two or three letters, and one of them may be NA.
    codes = odd.drop(none.index)
    for index, cell in none.drop_duplicates(keep=False).items():
        if cell.isalpha() and sum(code.isalpha() and len(code) == len(cell) for code in codes) > len(ids) / 2:
            none = none.drop(index)
    return pd.Series(ids.index.isin(none.index), index=ids.index)


def describes_animal(rows: pd.DataFrame) -> pd.Series:
    """Whether each row has enough to be an animal: two of a sex, a date of birth or death, a dam and a name."""

    def has(*names: str) -> pd.Series:
        return sum(each(column(rows, name), looks_like_date, bool) for name in names) > 0

    born = has("birth_date", "birth_year") | (
        each(column(rows, "event"), lambda cell: CODES["event"].get(fold(cell)) == "birth", bool)
    )
    sexed = each(column(rows, "sex"), lambda cell: fold(cell) not in BLANK, bool)
    signs = [each(column(rows, name), lambda cell: fold(cell) not in BLANK, bool) for name in ("dam", "sire", "name")]
    others = sum([*signs, has("death_date", "death_year", "exit_date", "event_date", "arrival_date", "capture_date")])
    return (born & sexed) | ((born | sexed) & (others > 0))


def number(rows: pd.DataFrame, chosen: pd.Series, transcript: Transcript) -> pd.Series:
    """The IDs, with one made up for each chosen row."""
    if not chosen.any():
        return rows.id
    made_up = _made_up(rows[chosen])
    message = "The animal has no ID, so this one was made up, and it is counted. Give it an ID of its own."
    transcript.report(rows[chosen].assign(id=made_up), "warning", "made_up_id", message)
    return rows.id.mask(chosen, made_up)


def number_the_rounded(rows: pd.DataFrame, transcript: Transcript) -> pd.Series:
    """The IDs, with one made up for each animal whose own Excel has rounded to the same number as another's."""
    if "E+" not in "".join(rows.id.tolist()):
        return rows.id
    rounded = each(rows.id, is_rounded, bool)
    if not rounded.any():
        return rows.id
    transcript.report_file(
        "error",
        "id_rounded",
        f"Excel took long IDs for numbers and rounded {rounded.sum():,} of them, as in {rows.id[rounded].iloc[0]}. "
        "Their last digits are lost. Animals that now share an ID are all counted, under IDs that were made up. "
        "Export the file again, and do not save it from Excel unless the ID columns are formatted as text.",
        rows.source_file.iloc[0],
    )
    shared = rounded & rows.id.duplicated(keep=False)
    return rows.id.mask(shared, _made_up(rows[shared])) if shared.any() else rows.id


def _made_up(own: pd.DataFrame) -> pd.Series:
    cells = own.reindex(columns=[*_TELLING, "event_date"], fill_value="").to_numpy()
    digests = pd.Series([hashlib.sha256("\t".join(row).encode()).hexdigest()[:8] for row in cells], index=own.index)
    littermate = digests.groupby(digests).cumcount()
    return "unnumbered-" + digests + littermate.map(lambda count: f"-{count + 1}" if count else "")


def number_animals(transcript: Transcript) -> None:
    """For the layouts in which an animal's events follow its own line."""
    animals, events = transcript.animals, transcript.events
    if (nameless := lacks_id(animals.id)).any():
        animals["id"] = number(animals, nameless, transcript)
        if len(events):
            events["id"] = events.animal_row.map(animals.set_index("source_row").id)
