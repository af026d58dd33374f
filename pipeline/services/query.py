"""Read-only queries of the warehouse, as SQL or by name."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import duckdb

from pipeline import bundled, schema
from pipeline.errors import StudbookError, UsageError, suggest
from pipeline.messages import tell
from pipeline.store import older_formats
from pipeline.store.warehouse import population_named, reading, single_query
from pipeline.workspace import Workspace


def named_queries() -> dict[str, str]:
    return {path.stem: path.read_text("utf-8") for path in sorted(bundled("sql/queries").glob("*.sql"))}


@contextmanager
def answering(
    workspace: Workspace, query: str, parameters: Sequence[object] = ()
) -> Iterator[duckdb.DuckDBPyConnection]:
    """The query's result, to be fetched while the warehouse is open."""
    if re.fullmatch(r"[\w-]+", query):
        if query.replace("-", "_") not in (named := named_queries()):
            raise UsageError(f"'{query}' is neither SQL nor a named query. {suggest(query, named)}")
        query = named[query.replace("-", "_")]
    with reading(workspace.database) as connection:
        try:
            yield _execute(connection, single_query(query), parameters)
        except duckdb.Error as error:
            raise StudbookError(str(error)) from None


def _execute(
    connection: duckdb.DuckDBPyConnection, query: str, parameters: Sequence[object]
) -> duckdb.DuckDBPyConnection:
    try:
        return connection.execute(query, parameters)
    except duckdb.CatalogException, duckdb.BinderException:
        if not older_formats.stand_in(connection):
            raise
    result = connection.execute(query, parameters)
    tell("This asks for tables or columns newer than the warehouse. They are empty until the next `studbook run`.")
    return result


def table_query(workspace: Workspace, name: str, population: str | None) -> tuple[str, list[str]]:
    """The query for a table or view, and its parameters."""
    with reading(workspace.database) as connection:
        known = {*schema.tables(), *older_formats.stored_columns(connection)}
        if name.lower() not in map(str.lower, known):
            raise UsageError(f"The warehouse has no table '{name}'. {suggest(name, sorted(known))}")
        query = f"select * from {schema.identifier(name)}"
        if not population:
            return query, []
        return f"{query} where population = ?", [population_named(connection, population)]
