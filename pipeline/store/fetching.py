"""Fetch what the estimators read: snapshots' records from the marts, or stored tables from the staged warehouse."""

import re
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pipeline.demography.record import Record
from pipeline.schema import is_among
from pipeline.settings import Settings
from pipeline.store.by_key import frames_by_key
from pipeline.store.database import Database
from pipeline.store.warehouse import records

_ANIMAL_COLUMNS = "animal_id, sex, origin, born_in_population, birth_date, status, dam_id, dam_kind, sire_id, sire_kind"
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
_POPULATIONS = "select population.*, setting.population from population join input_setting as setting using (snapshot)"
# By field of Record: the relation, its columns, and the order of its rows.
_FRAMES = {
    # This is first, since sorting it takes the most memory.
    "exposure": ("time_at_risk", "animal, age, year, years", "animal, age, year, years"),
    "animals": ("animal", _ANIMAL_COLUMNS, "animal.animal"),
    "spells": ("spell", "animal, entry_date, entry_reason, exit_date, exit_reason", "animal, spell_number"),
    "intervals": ("risk_interval", "animal, birth_day, entry_day, exit_day, died", "animal, entry_day, exit_day"),
    "births": ("birth", "animal, sex, birth_region, birth_location", "animal"),
    "credits": ("birth_credit", "animal, year, role_sex, parent, parent_age_days, credit, age", "animal, role_sex"),
    "litters": ("litter", "birth_date, size", "birth_date, size"),
    "birth_intervals": ("birth_interval", "dam_id, cohort, days", "dam_id, birth_date"),
    "standing": ("standing_animal", "animal, sex, origin, dam_id, birth_date, age", "animal"),
    "census": ("census_by_origin", "year, sex, origin, animals, imports, exports", "year, sex, origin"),
    # The answers quote only the messages that are about the whole record.
    "findings": ("finding", "animal_id, severity, code, if(animal_id is null, message, null) as message", "2, 3, 4, 5"),
}


def fetch_records(database: Database, settings: Mapping[int, Settings]) -> dict[int, Record]:
    """What the estimators need of each snapshot that has `settings`, in a fixed order. Its animals count from 0."""
    if not settings:
        return {}
    is_wanted = is_among("snapshot", settings)
    first_animal = database.least_by_snapshot("animal", "memory.animal")
    frames: dict[int, dict[str, pd.DataFrame]] = {key: {} for key in settings}
    for field, (relation, columns, order) in _FRAMES.items():
        selected = _with_codes(re.sub(r"\b(animal|parent)\b", rf"(\1 - {first_animal})::integer as \1", columns))
        query = f"select snapshot as key, {selected} from {relation} where {is_wanted} order by key, {order}"
        for key, rows in frames_by_key(database.connection, query, settings, _WORDS).items():
            frames[key][field] = rows
    populations = records(database.connection, f"{_POPULATIONS} where {is_wanted}")
    return {row["snapshot"]: _record(row, settings[row["snapshot"]], frames[row["snapshot"]]) for row in populations}


def _record(population: dict[str, Any], settings: Settings, frames: dict[str, pd.DataFrame]) -> Record:
    for reason in ("entry_reason", "exit_reason"):
        frames["spells"][reason] = frames["spells"][reason].astype("category")
    return Record(
        population=population["population"],
        settings=settings,
        current_through=population["current_through"],
        window_start=population["window_start"],
        window_end=population["window_end"],
        finding_codes=frozenset(frames["findings"].code),
        is_date_inferred=population["current_through_basis"] == "inferred",
        **frames,
    )


def fetch_stored_animals(database: Database, populations: Collection[str]) -> dict[str, tuple[date, pd.DataFrame]]:
    """Each population's current-through date, and its animals as they are in the record."""
    if not populations:
        return {}
    today = dict(database.connection.execute("select population, current_through from studbook.population").fetchall())
    query = _stored_rows("animal", _with_codes(_ANIMAL_COLUMNS), populations)
    animals = frames_by_key(database.connection, query, populations, _WORDS)
    return {population: (today[population], rows) for population, rows in animals.items()}


def fetch_stored(database: Database, table: str, populations: Collection[str]) -> dict[str, pd.DataFrame]:
    """Each population's rows as an estimator gives them, with NaN for whatever is missing."""
    frames = frames_by_key(database.connection, _stored_rows(table, "*", populations), populations)
    return {population: _with_nan(rows) for population, rows in frames.items()}


def _stored_rows(table: str, columns: str, populations: Collection[str]) -> str:
    is_wanted = is_among("population", populations)
    return f"select population as key, {columns} from studbook.{table} where {is_wanted} order by key, rowid"


def _with_nan(rows: pd.DataFrame) -> pd.DataFrame:
    for name in rows.columns[rows.isna().any()]:
        if pd.api.types.is_integer_dtype(rows[name]):
            rows[name] = rows[name].astype(float)
        elif not pd.api.types.is_float_dtype(rows[name]):
            rows[name] = rows[name].to_numpy(object, na_value=np.nan)
    return rows


def _with_codes(columns: str) -> str:
    """Select each column of few distinct words as codes, since a million Python strings would be most of the memory."""
    for name, words in _WORDS.items():
        columns = re.sub(rf"\b{name}\b", f"enum_code({name}::enum{words}) as {name}", columns)
    return columns
