"""One population's public tables, as plain rows. Data frames would take most of a page's time."""

import json
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import duckdb

from pipeline.store.warehouse import records


class Row(dict[str, Any]):
    """Its columns are also attributes. NULL is None."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Rows(list[Row]):
    def where(self, **wanted: Any) -> Rows:
        """The rows that have these values."""
        rows: list[Row] = self
        for column, value in wanted.items():
            rows = [row for row in rows if row[column] == value]
        return Rows(rows)

    def having(self, column: str) -> Rows:
        """The rows in which this column is not NULL."""
        return Rows([row for row in self if row[column] is not None])

    def one(self, **wanted: Any) -> Row:
        """The first row that has these values. There must be one."""
        return self.where(**wanted)[0]

    def last(self, count: int) -> Rows:
        return Rows(self[-count:])

    def sorted_by(self, *columns: str) -> Rows:
        """In rising order, with NULL last."""
        return Rows(sorted(self, key=lambda row: [(row[name] is None, row[name]) for name in columns]))

    def column(self, name: str) -> list[Any]:
        return [row[name] for row in self]

    def total(self, column: str) -> Any:
        """The sum, in which NULL counts as 0."""
        return sum([row[column] or 0 for row in self])

    def by(self, column: str) -> dict[Any, Rows]:
        """The rows for each value of this column, in the order in which the values first appear."""
        groups: dict[Any, Rows] = {}
        for row in self:
            if row[column] not in groups:
                groups[row[column]] = Rows()
            groups[row[column]].append(row)
        return groups

    def lookup(self, key: str, value: str) -> dict[Any, Any]:
        """A dictionary from one column to another."""
        return {row[key]: row[value] for row in self}


def rows_of(found: Iterable[dict[str, Any]]) -> Rows:
    return Rows(map(Row, found))


class TablesOfSeveral:
    """Each table is fetched once for all these populations, since a query costs more than its few rows."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, populations: list[str]) -> None:
        self._connection = connection
        self._populations = populations
        self._tables: dict[str, dict[str, Rows]] = {}

    def rows(self, table: str, population: str) -> Rows:
        if table not in self._tables:
            query = f"from studbook.{table} where list_contains(?, population)"
            self._tables[table] = rows_of(records(self._connection, query, self._populations)).by("population")
        return self._tables[table].get(population, Rows())


class Source:
    """`source[table]` gives the population's rows of a table, which are fetched when they are first asked for."""

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, name: str, fetched: TablesOfSeveral | None = None
    ) -> None:
        self.connection = connection
        self._fetched = fetched or TablesOfSeveral(connection, [name])
        self.name = name
        self._tables: dict[str, Rows] = {}

    def __getitem__(self, table: str) -> Rows:
        if table not in self._tables:
            self._tables[table] = self._fetch(table)
        return self._tables[table]

    def _fetch(self, table: str) -> Rows:
        return self._fetched.rows(table, self.name)

    def query(self, text: str, *parameters: object) -> Rows:
        """In the query, $1 is the population, and the parameters are $2 and onwards."""
        return rows_of(records(self.connection, text, self.name, *parameters))

    @property
    def population(self) -> Row:
        return self["population"][0]

    @property
    def summary(self) -> Row:
        return self["summary"][0]

    @property
    def export(self) -> Row:
        return self["snapshot"].one(is_current=True)

    @cached_property
    def settings(self) -> Row:
        return Row(json.loads(self.population.settings))

    @property
    def class_years(self) -> float:
        return self.settings.class_months / 12

    def life_table(self, cohort: str, sex: str) -> Rows:
        return self["life_table"].where(cohort=cohort, sex=sex)

    @cached_property
    def lists_only_living(self) -> bool:
        return bool(self.query("select code from studbook.finding where population = $1 and code = 'only_living'"))

    @cached_property
    def has_plan(self) -> bool:
        return bool(self.query("select animal_id from studbook.breeding_pool where population = $1 limit 1"))

    def cautions(self, topic: str, *codes: str) -> str:
        """The cautions of an answer, word for word: all of them, or those with these codes."""
        return " ".join(row.message for row in self["caution"].where(topic=topic) if not codes or row.code in codes)


def is_synthetic(population: str) -> bool:
    return "synthetic" in population.lower()
