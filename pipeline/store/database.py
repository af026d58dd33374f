"""The working database of a run: scratch relations in memory, with the staged warehouse attached."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from pipeline.schema import FORMAT_VERSION, literal, quoted, tables
from pipeline.store.warehouse import OFFLINE, stop_and_close

if TYPE_CHECKING:
    import pandas as pd

_WORKING_MEMORY = "1000MB"
_IDLE_MEMORY = "200MB"
_SHARED_MEMORY = "250MB"
_FEW_ANIMALS = 20_000  # with fewer, waking a second thread costs more than it saves
_VERSION = "select max(version) from studbook.format_version"
_STORED_COLUMNS = """
    select table_name, list(column_name) from duckdb_columns()
    where database_name = 'studbook' and schema_name = 'main'
    group by table_name
"""


class Database:
    def __init__(self, spill: Path) -> None:
        """`spill` is where DuckDB may put what does not fit in its share of memory."""
        config = OFFLINE | {"memory_limit": _WORKING_MEMORY, "temp_directory": str(spill)}
        self.connection = duckdb.connect(config=config)
        self.execute("set enable_progress_bar = false")

    def with_own_connection(self) -> Database:
        """The same database, for another thread."""
        other = copy.copy(self)
        other.connection = self.connection.cursor()
        other.execute("set enable_progress_bar = false")
        return other

    def execute(self, statement: str, *parameters: Any) -> None:
        self.connection.execute(statement, parameters)

    def frame(self, query: str, *parameters: Any) -> pd.DataFrame:
        return self.connection.execute(query, parameters).df()

    def insert(self, table: str, rows: pd.DataFrame) -> None:
        """Append rows by column name. Columns left out, and NaN, become NULL."""
        self.execute_with(rows, f"insert into {table} by name select * from incoming")

    def execute_with(self, incoming: pd.DataFrame, statement: str) -> None:
        """Run a statement that reads these rows as `incoming`, unless there are none."""
        if len(incoming):
            # DuckDB finds the frame by its variable's name. Registering it as a view would take twice as long.
            self.execute("set session python_enable_replacements = true")
            self.connection.execute(statement)
            self.execute("set session python_enable_replacements = false")

    def insert_all(self, parts: Iterable[tuple[str, pd.DataFrame, object]], key: str) -> None:
        """Each part is a table, its rows, and their value of the column `key`.

        Parts with the same columns and types go in together, as a statement costs more than a small population's rows.
        """
        import pandas as pd  # not above, since a run that finds nothing changed needs no frames

        alike = defaultdict(list)
        for table, rows, value in parts:
            if len(rows):
                alike[table, *rows.dtypes.items()].append((rows, value))
        for (table, *_), group in alike.items():
            frames, values = zip(*group, strict=True)
            joined = pd.concat(frames, ignore_index=True, copy=False) if len(frames) > 1 else frames[0].copy(deep=False)
            joined[key] = pd.Series(values).repeat([len(rows) for rows in frames]).to_numpy()
            self.insert(table, joined)

    def least_by_snapshot(self, column: str, relation: str) -> str:
        """SQL that gives, for a row's snapshot, the least value of this column among its rows of `relation`."""
        found = self.connection.execute(f"select snapshot, min({column}) from {relation} group by snapshot").fetchall()
        cases = [f"when {key} then {literal(value)}" for key, value in found]
        return f"case snapshot {' '.join(cases)} end" if cases else "null::integer"

    def attach_warehouse(self, path: Path) -> None:
        """Open or create it, and bring it up to this format. So far formats differ only by added tables and columns."""
        # Small blocks, because there are many small tables and the file is copied at each run.
        options = "" if path.exists() else "(block_size 16384)"
        self.execute(f"attach {quoted(str(path))} as studbook {options}")
        present = dict(self.connection.execute(_STORED_COLUMNS).fetchall())
        is_older = not present or self.connection.execute(_VERSION).fetchall() != [(FORMAT_VERSION,)]
        statements = []
        for table in tables().values():
            columns = present.get(table.name, ())
            if is_older or table.columns.keys() - set(columns):
                statements.append(table.statements(columns))
        if statements:
            statements.append("delete from studbook.format_version")
            statements.append(f"insert into studbook.format_version values ({FORMAT_VERSION})")
            self.execute(f"begin; {';'.join(statements)}; commit")

    def fit_threads_to(self, animals: int) -> None:
        if animals < _FEW_ANIMALS:
            self.execute("set threads = 1")

    def make_room(self) -> None:
        """Move a large record's relations to disk, until they are next read."""
        self.execute(f"set memory_limit = '{_IDLE_MEMORY}'; set memory_limit = '{_WORKING_MEMORY}'")

    def hold_back(self) -> None:
        """Leave most of the memory, and all but one core, to the estimators."""
        self.execute(f"set threads = 1; set memory_limit = '{_SHARED_MEMORY}'")

    def resume(self) -> None:
        self.execute(f"reset threads; set memory_limit = '{_WORKING_MEMORY}'")

    @contextmanager
    def released(self, warehouse: Path) -> Iterator[None]:
        """Let go of the warehouse for a while, since other processes cannot read it beside a writer."""
        self.execute("use memory; reset threads; checkpoint studbook; detach studbook")
        try:
            yield
        finally:
            self.execute(f"attach {quoted(str(warehouse))} as studbook; use studbook")

    def close(self) -> None:
        stop_and_close(self.connection)
