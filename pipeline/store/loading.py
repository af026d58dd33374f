"""Write a run's results into the staged warehouse."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from pipeline import schema
from pipeline.demography.record import Tables
from pipeline.errors import StudbookError
from pipeline.store.database import Database
from pipeline.store.keys import number_rows, verify_keys

if TYPE_CHECKING:
    from pipeline.ingest.export import Export

_FEW_SNAPSHOTS = 2  # with more, the rows are put together by snapshot, for those who read a table whole
_MART_COLUMNS = "select table_name, list(column_name) from duckdb_columns() where database_name = 'memory' group by 1"
_DESCRIBE = """
    update studbook.population as stored
    set run_id = coalesce(incoming.run_id, stored.run_id),
        settings = incoming.settings,
        fingerprint = incoming.fingerprint,
        report = incoming.report,
        title = coalesce(incoming.title::text, stored.export_title)
    from incoming
    where incoming.population = stored.population
"""


def forget(database: Database, populations: list[str]) -> None:
    """Delete these populations' current rows from every table."""
    stored = database.connection.execute("select population from studbook.population").fetchall()
    names = [name for (name,) in stored if name in populations]
    _delete(database, dict.fromkeys(schema.population_tables(), names))


def _delete(database: Database, populations_by_table: Mapping[str, list[str]]) -> None:
    for table, populations in populations_by_table.items():
        if populations:
            database.execute(f"delete from studbook.{table} where {schema.is_among('population', populations)}")


def copy_marts(database: Database, current_keys: list[int], history_keys: list[int]) -> None:
    """Copy each mart that has a public table's name. The keys are snapshots in the working database."""
    if not history_keys:
        return
    mart_columns = dict(database.connection.execute(_MART_COLUMNS).fetchall())

    for table in schema.population_tables():
        if table in mart_columns:
            _copy_mart(database, table, table, mart_columns[table], current_keys)
    for table, mart in schema.HISTORY.items():
        replaced = "select snapshot_id from input_setting where snapshot in ?"
        database.execute(f"delete from studbook.{table} where snapshot_id in ({replaced})", history_keys)
        _copy_mart(database, table, mart, mart_columns[mart], history_keys)


def _copy_mart(database: Database, table: str, mart: str, mart_columns: list[str], keys: list[int]) -> None:
    """Each snapshot's rows keep their order. A join would lose it, and sorting a large mart takes seconds."""
    if not keys:
        return
    declared = schema.tables()[table]
    columns = {name: f'"{name}"' for name in declared.columns if name in mart_columns}
    columns["population"] = database.least_by_snapshot("population", "input_setting")
    if table in schema.HISTORY:
        columns["snapshot_id"] = database.least_by_snapshot("snapshot_id", "input_setting")
    if schema.ORDINAL in declared.key:  # each snapshot's rows lie together in the mart
        columns[schema.ORDINAL] = f"rowid - {database.least_by_snapshot('rowid', mart)} + 1"
    selected = ", ".join(f'{value} as "{name}"' for name, value in columns.items())
    query = f"select {selected} from {mart} where list_contains({keys}, snapshot)"
    if len(keys) > _FEW_SNAPSHOTS:
        query += " order by snapshot, rowid"
    database.execute(f"insert into studbook.{table} by name {query}")


def copy_records(database: Database, export: Export) -> None:
    database.execute("delete from studbook.source_record where export_id = ?", export.export_id)
    rows = export.records.copy(deep=False)
    rows[schema.ORDINAL] = range(1, len(rows) + 1)
    selected = f"*, {schema.quoted(export.export_id)} as export_id"
    database.execute_with(rows, f"insert into studbook.source_record by name select {selected} from incoming")


def replace_tables(database: Database, tables: Mapping[str, Tables], already_empty: Collection[str]) -> None:
    """Put these tables, by population, in place of the stored ones."""
    stale = defaultdict(list)
    parts = []
    for population, own in tables.items():
        for name, rows in own.items():
            parts.append((f"studbook.{name}", rows, population))
            if population not in already_empty:
                stale[name].append(population)
    _delete(database, stale)
    database.insert_all(parts, "population")


def replace_stages(database: Database, rows: pd.DataFrame) -> None:
    same_stage = "incoming.population = stage.population and incoming.stage = stage.stage"
    database.execute_with(rows, f"delete from studbook.stage using incoming where {same_stage}")
    database.insert("studbook.stage", rows)


def describe_populations(database: Database, rows: pd.DataFrame) -> None:
    """Set the columns of the table population that no mart fills."""
    database.execute_with(rows, _DESCRIBE)


def verify(
    database: Database, tables: Collection[str] | None = None, populations: Collection[str] | None = None
) -> None:
    """Verify the keys of the tables and populations that were written, which by default are all.

    Then count each last census again, straight from the spells, and look for populations half-written.
    """
    number_rows(database.connection)
    verify_keys(database.connection, tables, populations)
    wrong = database.frame(
        """
        with last_census as (
            select population, max(year) as year, arg_max(total, year) as total from studbook.census group by 1
        )
        select population from last_census as c
        where total <> (
            select count(*) from studbook.spell as s
            where s.population = c.population
                and year(entry_date) <= c.year and coalesce(year(exit_date) > c.year, true)
        )
        union all
        select population from studbook.population
        where population not in (select population from studbook.summary)
            or snapshot_id not in (select snapshot_id from studbook.snapshot where is_current)
        """
    )
    if len(wrong):
        raise StudbookError(
            f"The new tables of {wrong.population[0]} do not agree with each other, so nothing was published. "
            "If they were edited by hand, run again with --force; otherwise please report this."
        )
