"""How far can the data be trusted?"""

import pandas as pd

from pipeline.answers import Answer
from pipeline.answers.standing import Standing
from pipeline.wording import counted, is_known, number, percent

_MANY_ANIMALS = 0.05
_MANY_BIRTHS = 0.1
_MOST_OF_PEDIGREE = 0.85


def _unused_status_columns(findings: pd.DataFrame) -> str:
    """The first sentence of each such finding, which names the column."""
    found = findings[findings.code == "unused_status_column"]
    return " ".join(dict.fromkeys(row.message.partition(" Under [columns]")[0] for row in found.itertuples()))


def trust(standing: Standing, known_share: float) -> Answer:
    record, spread = standing.record, standing.long_run.spread_share
    is_unlinked = record.has_finding("unlinked_parents")
    problems = record.findings[record.findings.severity != "info"]
    errors = (problems.severity == "error").sum()
    affected = problems.animal_id.nunique() / len(record.animals)
    counts = f"{counted(errors, 'error')} and {counted(len(problems) - errors, 'warning')}"
    details = [
        f"The checks raise {counts}" + f", touching {percent(affected)} of the animals" * (affected > 0)
        if len(problems)
        else "The checks raise no error or warning",
        f"{percent(known_share)} of the pedigree of the living is known"
        if is_known(known_share) and not is_unlinked
        else None,
        "The export's closing date is inferred" if record.is_date_inferred else None,
    ]
    unplaced, uncounted = (
        problems.animal_id[problems.code == code].nunique() for code in ("no_spell", "uncounted_birth")
    )
    outside = len(standing.living.index.difference(record.spells.animal[record.spells.exit_date.isna()]))
    cautions = {
        "unlinked_parents": is_unlinked and "Many of the named parents match no animal, so the pedigree is not known",
        "unused_status_column": _unused_status_columns(problems),
        "deaths_missing": record.lacks_deaths and "Deaths are missing or undated",
        "outside_census": unplaced
        and f"The census leaves out {counted(unplaced, 'animal')} with no dated arrival"
        + f", {number(outside)} of them living" * bool(outside),
        "births_uncounted": uncounted and f"λ leaves out {counted(uncounted, 'birth')} to dams in the population",
        "births_spread": spread > _MANY_BIRTHS
        and f"{percent(spread)} of births have no dam of known age in the population",
    }
    raised = {code: text for code, text in cautions.items() if text and isinstance(text, str)}
    if errors:
        return Answer("errors", "There are errors to mend", "bad", details, raised)
    is_of_the_whole = problems.animal_id.isna().any()
    if is_of_the_whole or affected > _MANY_ANIMALS or spread > _MANY_BIRTHS or known_share < _MOST_OF_PEDIGREE:
        return Answer("gaps", "With care: there are gaps", "unsure", details, raised)
    return Answer("sound", "Few problems were found", "good", details, raised)
