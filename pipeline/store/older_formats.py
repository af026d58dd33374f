"""Read a warehouse that has not been run since an upgrade, and so lacks the tables and columns added since."""

import duckdb

from pipeline import schema


def stored_columns(connection: duckdb.DuckDBPyConnection) -> dict[str, list[str]]:
    query = (
        "select table_name, list(column_name order by column_index) from duckdb_columns() "
        "where database_name = 'studbook' and schema_name = 'main' and not internal group by 1 order by 1"
    )
    return dict(connection.execute(query).fetchall())


def source(name: str, stored: dict[str, list[str]]) -> str:
    """What to put after FROM to read this table. `stored` is from `stored_columns`."""
    columns = stored.get(name, [])
    is_older = name in schema.tables() and schema.tables()[name].columns.keys() - set(columns)
    return f"({as_declared(name, columns)})" if is_older else f"studbook.{name}"


def as_declared(name: str, stored: list[str]) -> str:
    """A query for the table with NULL in each column that it lacks, or with no rows if it is absent.

    The column `ordinal` is counted instead, as the upgrade will count it, so that the key holds.
    """
    table = schema.tables()[name]
    columns = []
    for column, (kind, _) in table.columns.items():
        if column in stored:
            columns.append(f'"{column}"')
        elif column == schema.ORDINAL and stored:
            columns.append(f"{table.ordinal_expression()} as {column}")
        else:
            columns.append(f'null::{kind} as "{column}"')
    query = f"select {', '.join(columns)}"
    if not stored:
        return f"{query} where false"
    query += f" from studbook.main.{name}"
    is_counted = schema.ORDINAL in table.key and schema.ORDINAL not in stored
    return f"{query} order by rowid" if is_counted else query  # counting would change the order


def stand_in(connection: duckdb.DuckDBPyConnection) -> bool:
    """For this connection, make a view for each table that is not as declared. Return whether there was one."""
    stored = stored_columns(connection)
    lacking = [name for name, table in schema.tables().items() if table.columns.keys() - set(stored.get(name, []))]
    for name in lacking:
        connection.execute(f"create or replace temp view {name} as {as_declared(name, stored.get(name, []))}")
    return bool(lacking)
