"""The relations in sql/: which of them each one reads, and their creation in that order."""

from collections.abc import Iterable
from functools import cache
from graphlib import TopologicalSorter
from typing import NamedTuple

from pipeline import bundled, schema
from pipeline.schema.sql_parsing import tables_read
from pipeline.store.database import Database


class Relations(NamedTuple):
    """Each is named after its file."""

    queries: dict[str, str]
    marts: list[str]
    checks: list[str]  # those that add rows to the table `raised`, and make no table of their own
    reads: dict[str, list[str]]  # the other relations that each one reads


@cache
def relations() -> Relations:
    folders = {name: sorted(bundled(f"sql/{name}").glob("[a-z]*.sql")) for name in ("staging", "marts", "checks")}
    queries = {path.stem: path.read_text("utf-8") for paths in folders.values() for path in paths}
    marts = [path.stem for path in folders["marts"]]
    checks = [path.stem for path in folders["checks"]]
    reads = {name: sorted(tables & queries.keys()) for name, tables in tables_read(queries).items()}
    reads["finding"] += checks
    return Relations(queries, marts, checks, reads)


def build(database: Database, targets: Iterable[str] | None = None) -> None:
    """Create these relations, and first those that they read. With no targets, create them all."""
    built = _existing(database)
    if "finding" in built:
        built.update(relations().checks)
    _count_births_on_loan(database, built)
    _create(database, targets or relations().queries, built)


def drop_staging(database: Database) -> None:
    """Free the memory of what only `build` reads."""
    _drop_all_but(database, [*relations().marts, *schema.tables()])


def drop_all_but_public(database: Database) -> None:
    """Free the memory of what is not copied to the warehouse."""
    _drop_all_but(database, schema.tables())


def _drop_all_but(database: Database, kept: Iterable[str]) -> None:
    for name in _existing(database) - {*kept, "input_setting"}:
        database.execute(f"drop table memory.{name}")


def _existing(database: Database) -> set[str]:
    found = database.connection.execute("select table_name from duckdb_tables() where database_name = 'memory'")
    return {name for (name,) in found.fetchall()}


def _count_births_on_loan(database: Database, built: set[str]) -> None:
    """A birth to a member on loan makes a new member, who may give birth on loan too. So repeat until none is left."""
    _create(database, ["born_away"], built)
    while database.connection.execute("from born_away limit 1").fetchall():
        database.execute("insert into born_to_member from born_away")
        for name in _with_sources(["born_away"]):
            if "provenance" in _with_sources([name]):
                database.execute(f"drop table {name}")
                built.remove(name)
        _create(database, ["born_away"], built)


def _create(database: Database, targets: Iterable[str], built: set[str]) -> None:
    for name in _with_sources(targets):
        if name in built:
            continue
        query = relations().queries[name]
        if name in relations().checks:
            database.execute(f"insert into raised by name select '{name}' as code, * from ({query}\n)")
        else:
            database.execute(f"create table {name} as {query}")
        built.add(name)


def _with_sources(targets: Iterable[str]) -> list[str]:
    """The targets and all that they read, each after its own sources."""
    reads = relations().reads
    needed = list(targets)
    for name in needed:  # the list grows as it is read
        needed += [source for source in reads[name] if source not in needed]
    return list(TopologicalSorter({name: reads[name] for name in needed}).static_order())
