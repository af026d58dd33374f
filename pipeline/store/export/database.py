"""Copy the public tables to any database that SQLAlchemy can reach, in one transaction."""

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import sqlalchemy as sa

from pipeline import schema
from pipeline.errors import StudbookError, raise_if_interrupted
from pipeline.store import older_formats
from pipeline.store.export import register as export_register
from pipeline.store.export import tables as export_tables
from pipeline.store.export.url import is_ambiguous, scrubbed, without_password
from pipeline.store.warehouse import reading
from pipeline.workspace import digest

_CONNECT_SECONDS = 15
_LOCK_SECONDS = 120
_POSTGRES_LOCK = int.from_bytes(b"studbook", "big")  # any number that other programs are unlikely to use
_EXAMPLES = "postgresql://user:password@host/database or sqlite:///file.db"


def copy_to(database: Path, url: str) -> None:
    """Replace the copy at `url` by the warehouse's public tables.

    A failure is a StudbookError with no cause or context, since those of the libraries can hold the password.
    """
    with reading(database) as warehouse:
        try:
            with _transaction(url) as target:
                _copy(warehouse, target)
            return
        except Exception as error:
            raise_if_interrupted(error)
            reason = _reason(error, url)
    raise StudbookError(f"The tables were not copied to {without_password(url)}. {reason}")


def is_up_to_date(database: Path, url: str) -> bool:
    """Whether the database at `url` holds a whole copy of the warehouse's last run. It changes nothing there.

    False if that cannot be found out. `copy_to` will then say why.
    """
    with reading(database) as warehouse:
        version = _warehouse_version(warehouse)
    try:
        address = _parsed(url)
        if _is_file(address) and not Path(str(address.database)).exists():
            return False  # connecting would make the file
        with _engine(address).connect() as target:
            return export_register.holds(target, version)
    except Exception as error:
        raise_if_interrupted(error)
        return False


def _copy(warehouse: duckdb.DuckDBPyConnection, target: sa.Connection) -> None:
    entries = export_register.own_tables(target)
    metadata = export_register.metadata_of(target)
    stored = older_formats.stored_columns(warehouse)
    for declared in schema.tables().values():
        table = export_tables.definition(declared, metadata)
        entry = entries.get(declared.name)
        if entry is None:
            table.create(target)
        else:
            target.execute(table.delete())  # not dropped, so that the users' views, indexes and grants stay
            if entry.definition != export_register.definition_digest(declared):
                export_tables.upgrade(target, table, entry.columns)
        export_tables.fill(target, table, warehouse, stored.get(declared.name, []))
    export_register.record(target, _warehouse_version(warehouse))


def _warehouse_version(warehouse: duckdb.DuckDBPyConnection) -> str:
    """A digest that changes with each run that publishes, and with `studbook remove`, which adds no run."""
    last_run = warehouse.execute("select run_id, finished_at from run order by run_id desc limit 1").fetchall()
    populations = warehouse.execute("select population from population order by 1").fetchall()
    return digest(last_run, populations)


@contextmanager
def _transaction(url: str) -> Iterator[sa.Connection]:
    """A transaction that covers changes to the tables' definitions too, and that only one export holds at a time."""
    engine = _engine(_parsed(url))
    with engine.begin() as target:
        if engine.dialect.name == "sqlite":
            target.exec_driver_sql("begin immediate")  # Python's driver would begin only at the first change of a row
        elif engine.dialect.name == "postgresql":
            target.exec_driver_sql(f"set local lock_timeout = '{_LOCK_SECONDS}s'")
            target.exec_driver_sql(f"select pg_advisory_xact_lock({_POSTGRES_LOCK})")
            target.exec_driver_sql("set constraints all deferred")  # for users' foreign keys, while a table is empty
        yield target


def _parsed(url: str) -> sa.URL:
    if is_ambiguous(url):
        raise StudbookError("Its URL can be read in two ways. In a password, write @ as %40 and ? as %3F.")
    try:
        address = sa.make_url(url.strip())
    except sa.exc.ArgumentError, ValueError:
        raise StudbookError(f"That is not a database URL. Write it as {_EXAMPLES}.") from None
    if address.drivername in ("postgres", "postgresql"):
        return address.set(drivername="postgresql+psycopg")  # the driver in our extra
    if _is_file(address) and address.database in (None, "", ":memory:"):
        raise StudbookError("Its URL names no file. Write it as sqlite:///file.db, with three slashes.")
    return address


def _is_file(address: sa.URL) -> bool:
    return address.get_backend_name() in ("sqlite", "duckdb") and "uri" not in address.query


def _engine(address: sa.URL) -> sa.Engine:
    options: dict[str, Any] = {}
    if address.get_backend_name() == "sqlite" and "timeout" not in address.query:
        options["timeout"] = _LOCK_SECONDS
    elif address.drivername == "postgresql+psycopg" and "connect_timeout" not in address.query:
        options["connect_timeout"] = _CONNECT_SECONDS
    try:
        # The rows are confidential too, so they are kept out of SQLAlchemy's messages.
        return sa.create_engine(address, poolclass=sa.NullPool, hide_parameters=True, connect_args=options)
    except sa.exc.NoSuchModuleError:
        raise StudbookError(
            f"SQLAlchemy does not know this kind of database. Install its dialect, or write the URL as {_EXAMPLES}."
        ) from None
    except ImportError as error:
        if address.drivername == "postgresql+psycopg":
            raise StudbookError("Its driver is missing. Install studbook with the extra `postgres`.") from None
        raise StudbookError(f"Its driver is missing. Install the package that provides {error.name}.") from None


def _reason(error: Exception, url: str) -> str:
    if isinstance(error, StudbookError):  # our own words never quote the URL
        return str(error)
    cause = error.orig if isinstance(error, sa.exc.DBAPIError) else error
    words = " ".join(scrubbed(str(cause), url).split()).rstrip(".") or type(cause).__name__
    reason = f"The reason given was: {words}. Check the URL, that the database can be reached, and your rights in it."
    if os.environ.get("STUDBOOK_TRACEBACK"):
        reason += "\n" + scrubbed("".join(traceback.format_tb(error.__traceback__)), url)
    return reason
