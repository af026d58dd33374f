"""Open the published warehouse for reading."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from pipeline.errors import StudbookError, UsageError, raise_if_interrupted, suggest
from pipeline.schema import FORMAT_VERSION, quoted
from pipeline.store import older_formats
from pipeline.text.names import spelling_of

if TYPE_CHECKING:
    import pandas as pd

# DuckDB would otherwise download an extension that a query happens to need, and take a
# Python variable for a table that does not exist.
OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
_LOCKED = ("Could not set lock on file", "File is already open in", "used by another process", "file handle conflict")


@contextmanager
def reading(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    connection = open_for_reading(path)
    try:
        yield connection
    except Exception as error:
        raise_if_interrupted(error)
        raise
    finally:
        stop_and_close(connection)


def open_for_reading(path: Path) -> duckdb.DuckDBPyConnection:
    """A read-only connection to a warehouse of a format that we know. The caller must close it."""
    if not path.exists():
        raise StudbookError(
            f"{path}: there is no warehouse yet. Run `studbook run` first, or name the workspace with -C."
        )
    connection = connect(path, read_only=True)
    try:
        _check_format(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


def _check_format(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    try:
        [(version,)] = connection.execute("select max(version) from format_version").fetchall()
    except duckdb.CatalogException:
        raise StudbookError(f"{path}: this is not a studbook warehouse. Move it away, and run again.") from None
    if version > FORMAT_VERSION:
        raise StudbookError(
            f"{path}: the warehouse has format version {version}, from a newer studbook; this one knows "
            f"up to {FORMAT_VERSION}. Upgrade studbook. Nothing was changed."
        )


def connect(path: Path, read_only: bool) -> duckdb.DuckDBPyConnection:
    """A connection to the file as it is now, in a DuckDB instance of its own.

    `duckdb.connect(path)` would share one instance with every other connection to that path in the process, such as
    the user's in a notebook. They would all need the same settings, and would go on seeing a file that a run replaced.
    """
    # Attaching takes a third less work on one thread. The queries get them all back.
    connection = duckdb.connect(config=OFFLINE | {"temp_directory": f"{path}.tmp", "threads": 1})
    try:
        _attach(connection, path, read_only)
    except StudbookError:
        connection.close()
        raise
    connection.execute("use studbook; detach memory; reset threads; set enable_progress_bar = false")
    return connection


@contextmanager
def attached(connection: duckdb.DuckDBPyConnection, path: Path) -> Iterator[None]:
    """Read the warehouse for a while through a connection to a database in memory, which saves starting another."""
    _attach(connection, path, read_only=True)
    try:
        connection.execute("use studbook")
        _check_format(connection, path)
        yield
    finally:
        connection.execute("use memory; detach studbook")


def _attach(connection: duckdb.DuckDBPyConnection, path: Path, read_only: bool) -> None:
    options = "(read_only)" if read_only else ""
    try:
        connection.execute(f"attach {quoted(str(path))} as studbook {options}")
    except duckdb.Error as error:
        raise StudbookError(_why_not_opened(path, read_only, error)) from None


def _why_not_opened(path: Path, read_only: bool, error: duckdb.Error) -> str:
    words = str(error).replace(str(path.resolve()), "").replace(str(path), "")
    if not any(sign in words for sign in _LOCKED):
        return (
            f"{path}: the warehouse cannot be opened ({error}). Upgrade studbook if a newer one wrote it; "
            "otherwise restore a backup, or move the file away and run again."
        )
    if read_only:
        return (
            f"{path}: another program has the warehouse open for writing. Close it, or open it read-only "
            "(duckdb -readonly, or read_only=True in Python), and try again."
        )
    return (
        f"{path}: another program has the warehouse open for writing, or is reading it while changes wait in its log. "
        "Close it, and try again."
    )


def stop_and_close(connection: duckdb.DuckDBPyConnection) -> None:
    """After Ctrl-C, DuckDB's other threads go on with the query, and the process could not end until they finished."""
    with suppress(duckdb.ConnectionException):  # it is closed already
        connection.interrupt()
    connection.close()


def records(connection: duckdb.DuckDBPyConnection, query: str, *parameters: object) -> list[dict[str, Any]]:
    result = connection.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def population_names(connection: duckdb.DuckDBPyConnection) -> list[str]:
    return [row["population"] for row in records(connection, "select population from studbook.population order by 1")]


def population_named(connection: duckdb.DuckDBPyConnection, name: str) -> str:
    names = population_names(connection)
    if found := spelling_of(name, names):
        return found
    raise UsageError(f"The warehouse has no population '{name}'. {suggest(name, names)}")


class PopulationTables(dict[str, "pd.DataFrame"]):
    """One population's rows of any public table, fetched when first asked for. What it predates is empty."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, population: str) -> None:
        self.connection = connection
        self.population = population

    @cached_property
    def _stored(self) -> dict[str, list[str]]:
        return older_formats.stored_columns(self.connection)

    def __missing__(self, table: str) -> pd.DataFrame:
        query = f"from {older_formats.source(table, self._stored)} where population = ?"
        self[table] = self.connection.execute(query, [self.population]).df()
        return self[table]


def tables_from(connection: duckdb.DuckDBPyConnection) -> Callable[[str], PopulationTables]:
    return lambda name: PopulationTables(connection, population_named(connection, name))


def single_query(text: str) -> str:
    """Refuse all but one statement that only reads. A read-only connection would still let COPY write files."""
    try:
        statements = duckdb.extract_statements(text)
    except duckdb.Error as error:
        raise StudbookError(str(error)) from None
    # PIVOT without a list of values expands to a temporary type, and then the query.
    kinds = [statement.type for statement in statements if statement.query.strip()]
    if len(kinds) > 1 or not statements or statements[-1].type != duckdb.StatementType.SELECT:
        raise StudbookError("This is read-only: give one query, such as SELECT, DESCRIBE or SUMMARIZE.")
    return text
