"""Give each animal and event its population."""

import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest import margins
from pipeline.ingest.distinct import column, each
from pipeline.ingest.transcript import Transcript
from pipeline.text import fold
from pipeline.vocabulary import BLANK, UNKNOWN


def name_populations(transcript: Transcript, default: str) -> None:
    animals, events = transcript.animals, transcript.events
    # Spellings of a species that differ only in case or punctuation are one population.
    counts = column(animals, "population").value_counts()
    names: dict[str, str] = {}
    for spelling in sorted(counts.index[counts > 0], key=lambda spelling: (-counts[spelling], spelling)):
        if fold(spelling) not in BLANK and fold(spelling) not in UNKNOWN:
            names.setdefault(fold(spelling), spelling)
    only = next(iter(names.values()), default) if len(names) <= 1 else None
    dtype = pd.CategoricalDtype(sorted(names.values()) or [default])
    animals["population"] = each(column(animals, "population"), lambda cell: names.get(fold(cell), only), dtype)
    if animals.population.hasnans:
        _place_the_nameless(transcript)
    if "population" in events or only:
        events["population"] = each(column(events, "population"), lambda cell: names.get(fold(cell), only), dtype)
    if len(events) and ("population" not in events or events.population.hasnans):
        _place_events(transcript.animals, events)


def _place_the_nameless(transcript: Transcript) -> None:
    """An animal whose species is not stated is of its dam's."""
    animals = transcript.animals
    of_dam = column(animals, "dam").astype(object).map(_by_id(animals))
    placed = animals.population.isna() & of_dam.notna()
    animals.loc[placed, "population"] = of_dam[placed]
    message = "The row names no species, so the animal is taken to be of its dam's. Fill it in."
    transcript.report(animals[placed], "warning", "species_of_dam", message)
    nameless = animals[animals.population.isna()]
    transcript.set_aside(nameless, "no species")
    message = "The file holds several species and this row names none, so it was set aside. Fill it in."
    transcript.report(nameless, "error", "missing_species", message)
    transcript.animals = animals.drop(nameless.index)


def _by_id(animals: pd.DataFrame) -> pd.Series:
    """The population of each ID that only one has."""
    pairs = animals[["id", "population"]].dropna().drop_duplicates()
    return pairs.drop_duplicates("id", keep=False).set_index("id").population


def _place_events(animals: pd.DataFrame, events: pd.DataFrame) -> None:
    owners = _by_id(animals)
    if "population" in events:
        events["population"] = events.population.fillna(events.id.map(owners))
        return
    if len(shared := animals.id[~animals.id.isin(owners.index)]):
        raise StudbookError(
            f"{events.source_file.iloc[0]}: ID {shared.iloc[0]} is used in several species, so its events cannot be "
            "assigned. Add the species column to the events."
        )
    events["population"] = events.id.map(owners)


def titles(transcript: Transcript) -> dict[str, str | None]:
    """By population, in lower case."""
    animals = transcript.animals
    populations = animals.population.unique()
    names = animals[column(animals, "common_name") != ""].drop_duplicates("population")
    common = dict(zip(names.population, column(names, "common_name"), strict=True))
    # A column headed Population names sites, and a sheet's name may be anything.
    states_taxon = fold(transcript.headings.get("population", "population")) != "population"
    lines = transcript.titles if len(populations) == 1 else []
    return {
        name.lower(): margins.title(lines, common.get(name, ""), name if states_taxon else "") for name in populations
    }
