"""Hand exports to the SQL in sql/, run it for all populations at once, and fetch each one's record."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import TopologicalSorter

import pandas as pd

from pipeline import YEAR_DAYS, bundled
from pipeline.demography.record import Record
from pipeline.genetics.pedigree import in_loops
from pipeline.ingest.cells import each
from pipeline.ingest.export import Export
from pipeline.settings import Settings
from pipeline.store.database import Database
from pipeline.text import fold


@dataclass(eq=False)
class Snapshot:
    """One population in one export."""

    population: str
    export: Export
    settings: Settings
    snapshot_id: int = 0
    fingerprint: str = ""
    previous: "Snapshot | None" = None


def load_inputs(database: Database, snapshots: list[Snapshot]) -> None:
    """In the SQL, a snapshot goes by its position in this list."""
    database.execute(bundled("sql/staging/_inputs.sql").read_text("utf-8"))
    first_animal = 0
    for key, snapshot in enumerate(snapshots):
        export = snapshot.export

        def own(rows: pd.DataFrame, population: str = snapshot.population) -> pd.DataFrame:
            belongs = rows.population.isna() | (rows.population.str.lower() == population.lower())
            return rows[belongs].drop(columns="population")

        animals = own(export.animals).rename(columns={"id": "animal_id"})
        # An export's animals are sorted by population, so each population's are numbered in one run.
        shift = first_animal - animals.index[0]
        events = export.events[export.events.animal.between(animals.index[0], animals.index[-1])]
        first_animal += len(animals)
        inputs = {
            "input_setting": _setting(snapshot, snapshots),
            "input_place": _places(snapshot),
            "input_animal": animals.assign(
                animal=animals.index + shift,
                birth_place_key=_keys(animals.birth_place),
                current_place=_keys(animals.location),
                is_in_loop=in_loops(animals),
            ),
            "input_event": events.assign(animal=events.animal + shift, place=_keys(events.location)),
            "input_finding": own(export.findings),
            "correction": own(export.corrections).drop(columns="row"),
        }
        for table, rows in inputs.items():
            database.insert(table, rows.assign(snapshot=key))


def _keys(places: pd.Series) -> pd.Series:
    return each(places, lambda name: fold(name) if isinstance(name, str) else None)


def _setting(snapshot: Snapshot, snapshots: list[Snapshot]) -> pd.DataFrame:
    settings, export = snapshot.settings, snapshot.export
    basis = "stated" if export.is_date_stated else "inferred"
    row = {
        "previous_snapshot": snapshots.index(snapshot.previous) if snapshot.previous else None,
        "snapshot_id": snapshot.snapshot_id,
        "population": snapshot.population,
        "export_id": export.export_id,
        "settings": settings.model_dump_json(by_alias=True),
        "fingerprint": snapshot.fingerprint,
        "current_through": settings.current_through or export.current_through,
        "current_through_basis": "set" if settings.current_through else basis,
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


def build(database: Database, targets: Iterable[str] | None = None) -> None:
    """Create relations, and first those that they read. With no targets, create them all."""
    files = [
        path
        for folder in ("staging", "marts", "checks")
        for path in sorted(bundled(f"sql/{folder}").glob("[a-z]*.sql"))
    ]
    queries = {path.stem: path.read_text("utf-8") for path in files}
    checks = [path.stem for path in files if path.parent.name == "checks"]
    reads = {
        name: sorted(queries.keys() & set(re.findall(r"(?:from|join)\s+(\w+)", re.sub("--.*", "", query))) - {name})
        for name, query in queries.items()
    }
    reads["finding"] += checks
    needed = list(targets or queries)
    for name in needed:
        needed += [other for other in reads[name] if other not in needed]
    built = set(database.frame("select table_name from duckdb_tables() where database_name = 'memory'").table_name)
    if "finding" in built:
        built.update(checks)
    for name in TopologicalSorter({name: reads[name] for name in needed}).static_order():
        if name in checks and name not in built:
            database.execute(f"insert into raised by name select '{name}' as code, * from ({queries[name]}\n)")
        elif name not in built:
            database.execute(f"create table {name} as {queries[name]}")


def fetch_record(database: Database, key: int, snapshot: Snapshot) -> Record:
    """What the estimators need of one snapshot, in a fixed order, with its animals numbered from 0."""
    first = database.frame("select min(animal) as first from input_animal where snapshot = ?", key)["first"][0]

    def rows(relation: str, columns: str, order: str) -> pd.DataFrame:
        columns = re.sub(r"\b(animal|parent)\b", rf"(\1 - {first})::integer as \1", columns)
        # Few distinct words, so categories: a million Python strings a column is most of the memory.
        for name, words in _WORDS.items():
            columns = re.sub(rf"\b{name}\b", f"{name}::enum{words} as {name}", columns)
        return database.frame(f"select {columns} from {relation} where snapshot = ? order by {order}", key)

    [window] = rows("population", "current_through, window_start, window_end", "1").itertuples()
    return Record(
        population=snapshot.population,
        settings=snapshot.settings,
        current_through=window.current_through.date(),
        window_start=window.window_start.date(),
        window_end=window.window_end.date(),
        animals=rows(
            "animal",
            "animal_id, sex, origin, born_in_population, birth_date, status, dam_id, dam_kind, sire_id, sire_kind",
            "animal.animal",
        ),
        spells=rows("spell", "animal, entry_date, entry_reason, exit_date, exit_reason", "animal, spell_number"),
        intervals=rows("risk_interval", "animal, birth_day, entry_day, exit_day, died", "animal, entry_day, exit_day"),
        exposure=rows("time_at_risk", "animal, age, year, years", "animal, age, year, years"),
        births=rows("birth", "animal, sex, birth_region, birth_location", "animal"),
        credits=rows(
            "birth_credit", "animal, year, role_sex, parent, parent_age_days, credit, age", "animal, role_sex"
        ),
        litters=rows("litter", "birth_date, size", "birth_date, size"),
        birth_intervals=rows("birth_interval", "dam_id, cohort, days", "dam_id, birth_date"),
        standing=rows("standing_animal", "animal, sex, origin, dam_id, birth_date, age", "animal"),
        census=rows("census_by_origin", "year, sex, origin, animals", "year, sex, origin"),
    )


_PARENT_KINDS = ("named", "wild", "multiple", "unknown")
_WORDS = {
    "sex": ("female", "male", "unknown"),
    "role_sex": ("female", "male"),
    "origin": ("wild", "captive", "unknown"),
    "status": ("living", "dead", "released", "lost"),
    "credit": ("credited", "first_record", "spread"),
    "dam_kind": _PARENT_KINDS,
    "sire_kind": _PARENT_KINDS,
}
