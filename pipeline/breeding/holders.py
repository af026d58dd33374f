"""The holders: those that the export names, with what holders.csv and the settings add."""

import re

import pandas as pd

from pipeline.breeding.inputs import Holdings
from pipeline.breeding.keeper_files import HolderLine
from pipeline.errors import suggest
from pipeline.settings import Settings
from pipeline.text import fold

_DETAILS = ("name", "region", "space", "wants", "contact", "notes")
_NO_BREEDING = {"nobreeding", "nonbreeding", "donotbreed", "holdonly", "holdingonly", "exhibitonly"}
_WANTED_PAIRS = re.compile(r"(?:(\d+)|a|one)?(?:breeding)?pairs?|breeding|tobreed|breed")


def holder_table(members: pd.DataFrame, holdings: Holdings, settings: Settings) -> tuple[pd.DataFrame, list[str]]:
    """A row for each holder, indexed by its folded name, and the faults in what the keeper says of them."""
    places = holdings.places.assign(key=holdings.places.location.map(fold)).groupby("key")
    spellings = [*members.holder.dropna().unique(), *holdings.places.location]
    rows = {fold(name): {"holder": name, "is_new": False} for name in reversed(spellings)}
    for key, region in places.region.first().dropna().items():
        rows[key]["region"] = region
    faults = _add_lines(rows, holdings.files.holders)
    for region, names in settings.regions.items():
        for key in rows.keys() & map(fold, names):
            rows[key].setdefault("region", region)
    for name, space in settings.plan.space.items():
        if fold(name) in rows:
            rows[fold(name)].setdefault("space", space)
        else:
            known = [row["holder"] for row in rows.values()]
            faults.append(f"studbook.toml, plan.space: there is no holder '{name}'. {suggest(name, known)}")

    table = pd.DataFrame(list(rows.values()), list(rows), ["holder", "is_new", *_DETAILS]).sort_index()
    has_birth = table.index.isin(places.first_birth.min().dropna().index)
    wants = table.wants.astype("string").fillna("").map(fold)
    pairs_wanted = wants.map(_pairs_wanted).astype(int)
    is_release_site = table.index.isin([key for key, is_site in places.is_release_site.any().items() if is_site])
    table = table.astype({"space": float, "is_new": bool}).assign(
        animals=members.holder.dropna().map(fold).value_counts().reindex(table.index, fill_value=0),
        is_untried=~has_birth & has_birth.any(),
        is_release_site=is_release_site & (pairs_wanted == 0),
        may_breed=~wants.isin(_NO_BREEDING),
        pairs_wanted=pairs_wanted,
    )
    return table, faults


def plan_holders(holders: pd.DataFrame, transfers: pd.DataFrame) -> pd.DataFrame:
    """The table plan_holder: those that have animals, are to get some, or have a row of their own."""
    arriving = transfers.to_holder.value_counts().reindex(holders.holder, fill_value=0).to_numpy()
    leaving = transfers.from_holder.value_counts().reindex(holders.holder, fill_value=0).to_numpy()
    table = holders.assign(animals_after=holders.animals + arriving - leaving)
    has_details = table[["name", "space", "wants", "contact", "notes"]].notna().any(axis=1) | table.is_new
    return table[(table.animals > 0) | (table.animals_after > 0) | has_details].reset_index(drop=True)


def holder_named(name: str, holders: pd.DataFrame) -> str | None:
    """The holder's own spelling, from its code or from its name in holders.csv."""
    if fold(name) in holders.index:
        return holders.holder[fold(name)]
    matches = [row.holder for row in holders.dropna(subset="name").itertuples() if fold(row.name) == fold(name)]
    return matches[0] if len(matches) == 1 else None


def _add_lines(rows: dict[str, dict], lines: tuple[HolderLine, ...]) -> list[str]:
    """A row for one population overrides a row for all. Returns a fault for each two of one kind that disagree."""
    faults = []
    stated: dict[tuple[str, bool, str], HolderLine] = {}
    for line in sorted(lines, key=lambda line: bool(line.population)):
        row = rows.setdefault(fold(line.holder), {"holder": line.holder, "is_new": True})
        for detail in _DETAILS:
            value = getattr(line, detail)
            if value in ("", None):
                continue
            first = stated.setdefault((fold(line.holder), bool(line.population), detail), line)
            if getattr(first, detail) != value:
                faults.append(
                    f"{line.where}: {line.holder} has another {detail} in {first.where}. Keep one row for each holder."
                )
            row[detail] = value
    return faults


def _pairs_wanted(wants: str) -> int:
    """From folded words such as "breeding", "a pair" or "2 pairs". Any other wish is only shown."""
    match = _WANTED_PAIRS.fullmatch(wants)
    return int(match[1] or 1) if match else 0
