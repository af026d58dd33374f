"""Say which columns were not used, and warn of any that seems to say who is dead or missing."""

import re

import pandas as pd

from pipeline.ingest.codes import codebook, meaning_of
from pipeline.ingest.dates import looks_like_date
from pipeline.ingest.distinct import each
from pipeline.ingest.terms import EXIT_KINDS
from pipeline.ingest.transcript import Transcript
from pipeline.ingest.wording import concepts
from pipeline.settings import Settings
from pipeline.text import fold
from pipeline.vocabulary import BLANK, CODES, UNKNOWN, Profile

_MOST_ANIMALS = 5_000  # of the living, and of the others, whose cells are looked at
_GONE = {"dead", "stillborn", "released", "lost", "departed", "gone"}


def report_unused(transcript: Transcript, animals: pd.DataFrame, events: pd.DataFrame, settings: Settings) -> None:
    if not transcript.unused:
        return
    has_left = animals.index.isin(events.animal[events.kind.isin(EXIT_KINDS)])
    for source_file, table in transcript.unused.items():
        is_dated = any(map(_is_dated, table.items()))
        message = (
            f"These columns were not used: {', '.join(table.columns)}. If one holds parents, arrivals or exits, "
            "map it under [columns] in studbook.toml."
        )
        transcript.report_file("warning" if is_dated else "info", "unused_column", message, source_file)
        is_here = (animals.source_file == source_file).to_numpy()
        living, gone = (table.loc[_spread(animals.source_row[is_here & side])] for side in (~has_left, has_left))
        for heading in table.columns:
            if _tells_fates(heading, _stated(living[heading]), _stated(gone[heading]), settings):
                transcript.report_file(
                    "warning",
                    "unused_status_column",
                    f"The column '{heading}' seems to say which animals are dead or missing, but it is not used, so "
                    "some may be counted as living. Under [columns] in studbook.toml, map it as `status`, `dead`, "
                    "`alive` or `missing`, or as `death_date`, `exit_date` or `last_seen` if it holds dates. If it "
                    "says no such thing, list it in `ignore_columns`.",
                    source_file,
                )


def _spread(rows: pd.Series) -> pd.Series:
    return rows[:: 1 + len(rows) // _MOST_ANIMALS]


def _stated(cells: pd.Series) -> pd.Series:
    return each(cells, lambda cell: "" if fold(cell) in BLANK or fold(cell) in UNKNOWN else cell)


def _is_dated(column: tuple[str, pd.Series]) -> bool:
    heading, cells = column
    filled = [cell for cell in _stated(_spread(cells)) if cell][:200]
    holds_dates = sum(map(looks_like_date, filled)) >= 0.7 * len(filled) > 0
    return holds_dates or bool(re.search("date|dat[uoa]|fecha", heading, re.IGNORECASE))


def _tells_fates(heading: str, living: pd.Series, gone: pd.Series, settings: Settings) -> bool:
    """Whether the column sets apart some of the animals that are read as living, by its words or its pattern."""
    known, others = concepts(heading)
    if known & {"dam", "sire", "parent"} or living.empty:
        return False
    statuses = codebook("status", Profile(), settings)
    spelled_out = [cell for cell in living.unique() if len(cell) > 2 or not cell.isascii()]
    if any(meaning_of(cell, "status", statuses) in _GONE - {"departed"} for cell in spelled_out):
        return True
    if living.nunique() < 2:
        return False
    if known & {"death", "missing", "exit"} or ("status" in known and not others) or "alive" in fold(heading):
        return True
    return not known and _flags_the_gone(living, gone)


def _flags_the_gone(living: pd.Series, gone: pd.Series) -> bool:
    """A yes or no that is the same for all that have gone, and differs among the living, by more than chance."""
    flags = {cell: CODES["flag"].get(fold(cell)) for cell in {*living, *gone}}
    if None in flags.values() or gone.map(flags).nunique() != 1:
        return False
    alike = (living.map(flags) == flags[gone.iloc[0]]).mean()
    return bool(alike ** len(gone) < 0.001)
