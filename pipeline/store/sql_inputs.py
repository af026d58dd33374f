"""Hand exports and their settings to the SQL in sql/, as the tables of sql/staging/_inputs.sql."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pipeline import YEAR_DAYS, bundled
from pipeline.genetics.pedigree import in_loops
from pipeline.ingest.distinct import each, frame_of
from pipeline.ingest.export import Export
from pipeline.settings import Settings
from pipeline.store.database import Database
from pipeline.text.cells import fold


@dataclass(eq=False)
class Snapshot:
    """One population in one export."""

    population: str
    export: Export
    settings: Settings
    snapshot_id: int = 0
    previous: Snapshot | None = None


def animals_in(snapshots: Iterable[Snapshot]) -> int:
    """The number of animals in these snapshots' exports, each export counted once."""
    sizes = {id(snapshot.export): len(snapshot.export.animals) for snapshot in snapshots}
    return sum(sizes.values())


def load_inputs(database: Database, snapshots: list[Snapshot]) -> None:
    """In the SQL, a snapshot goes by its position in this list, and the animals are numbered across all of them."""
    database.execute(bundled("sql/staging/_inputs.sql").read_text("utf-8"))
    database.fit_threads_to(animals_in(snapshots))
    parts = []
    first_animal = 0
    for key, snapshot in enumerate(snapshots):
        inputs = _input_tables(snapshot, first_animal)
        inputs["input_setting"] = _setting(snapshot, snapshots)
        parts += [(table, rows, key) for table, rows in inputs.items()]
        first_animal += len(inputs["input_animal"])
    database.insert_all(parts, "snapshot")


def _input_tables(snapshot: Snapshot, first_animal: int) -> dict[str, pd.DataFrame]:
    export = snapshot.export
    population = snapshot.population
    # An export's animals are sorted by population, so each population's have consecutive numbers.
    numbers = export.animals.index[_belongs_to(population, export.animals)]
    first = numbers[0]
    last = numbers[-1]
    shift = first_animal - first
    events = export.events
    if len(export.populations) > 1:
        events = events[events.animal.between(first, last)]
    return {
        "input_place": _places(snapshot),
        "input_animal": _input_animals(export.animals.loc[first:last], export, shift),
        "input_event": frame_of({**events, "animal": events.animal + shift, "place": _place_keys(events.location)}),
        "input_candidate": _rows_of(population, export.candidates),
        "input_finding": _rows_of(population, export.findings),
        "input_column": pd.DataFrame(export.uses, dtype=object),
        "correction": _rows_of(population, export.corrections).drop(columns="row"),
    }


def _input_animals(animals: pd.DataFrame, export: Export, shift: int) -> pd.DataFrame:
    """The export's own columns are shared with it, since pandas takes seconds to copy a million animals."""
    columns: dict[str, Any] = dict(animals)
    del columns["population"]
    columns["animal_id"] = columns.pop("id")
    columns["animal"] = animals.index + shift
    columns["birth_place_key"] = _place_keys(animals.birth_place)
    columns["current_place"] = _place_keys(animals.location)
    columns["is_in_loop"] = in_loops(frame_of(columns))
    return frame_of(columns | _parents_elsewhere(animals, export))


def _belongs_to(population: str, rows: pd.DataFrame) -> pd.Series:
    """A row that names no population belongs to all."""
    return each(rows.population, lambda name: name is None or name.lower() == population.lower(), bool)


def _rows_of(population: str, rows: pd.DataFrame) -> pd.DataFrame:
    return rows[_belongs_to(population, rows)].drop(columns="population")


def _parents_elsewhere(animals: pd.DataFrame, export: Export) -> dict[str, pd.Series | bool]:
    """Whether each parent has a row in another population. That shows nothing where populations share IDs."""
    if len(export.populations) == 1 or not export.animals.id.is_unique:
        return {"is_dam_elsewhere": False, "is_sire_elsewhere": False}
    others = export.animals.id.drop(animals.index)
    return {f"is_{role}_elsewhere": animals[f"{role}_id"].isin(others) for role in ("dam", "sire")}


def _place_keys(places: pd.Series) -> pd.Series:
    return each(places, lambda name: fold(name) if isinstance(name, str) else None)


def _setting(snapshot: Snapshot, snapshots: list[Snapshot]) -> pd.DataFrame:
    settings = snapshot.settings
    export = snapshot.export
    basis = "stated" if export.is_date_stated else "inferred"
    row = {
        "previous_snapshot": snapshots.index(snapshot.previous) if snapshot.previous else None,
        "snapshot_id": snapshot.snapshot_id,
        "population": snapshot.population,
        "export_id": export.export_id,
        "current_through": settings.current_through or export.current_through,
        "current_through_basis": "set" if settings.current_through else basis,
        "export_title": export.titles.get(snapshot.population.lower()),
        **vars(export.scope),
        "class_days": YEAR_DAYS * settings.class_months / 12,
        "has_home": bool(settings.home or export.home),
        "has_border": bool(settings.region or settings.institutions),
        **settings.model_dump(include={"window_from", "window_to", "litter_days", "region"}),
        **settings.limits.model_dump(),
    }
    return pd.DataFrame([row])


def _places(snapshot: Snapshot) -> pd.DataFrame:
    settings = snapshot.settings
    roles = {
        "wild": settings.wild_places,
        "managed": settings.managed_places,
        "home": settings.home,
        "institution": settings.institutions,
    }
    rows: list[tuple] = [(fold(name), name, role, None) for role, names in roles.items() for name in names]
    # No name, so no finding where they are absent: these lists serve many exports.
    rows += [(fold(name), None, "region", region) for region, names in settings.regions.items() for name in names]
    rows += [(fold(name), None, "home", None) for name in snapshot.export.home if not settings.home]
    return pd.DataFrame(rows, columns=["place", "name", "role", "region"])
