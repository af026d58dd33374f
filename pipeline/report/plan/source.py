"""The tables from which a plan's document is made, as plain rows."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import duckdb

from pipeline import schema
from pipeline.breeding.phrases import called
from pipeline.report.source import Row, Rows, Source, TablesOfSeveral, rows_of
from pipeline.store.warehouse import PopulationTables

if TYPE_CHECKING:
    import pandas as pd


class PlanSource(Source):
    """A frame that `tables` already holds is used in place of the warehouse's rows.

    That is how `studbook plan` lays out a plan that it has just made and does not store.
    """

    def __init__(self, tables: PopulationTables, fetched: TablesOfSeveral | None = None) -> None:
        super().__init__(tables.connection, tables.population, fetched)
        self._frames: Mapping[str, pd.DataFrame] = tables

    def _fetch(self, table: str) -> Rows:
        if table in self._frames:
            return rows_of_frame(self._frames[table], table)
        try:
            return _with_every_column(super()._fetch(table), table)
        except duckdb.CatalogException:  # the warehouse is older than the table
            return Rows()

    @property
    def plan(self) -> Row:
        return self["plan_summary"][0]

    @property
    def pool_summary(self) -> Row:
        return self["pool_summary"][0]

    @cached_property
    def living(self) -> dict[str, Row]:
        """The rows of breeding_pool, by ID."""
        return {row.animal_id: row for row in self["breeding_pool"]}

    @cached_property
    def names(self) -> dict[str, str]:
        """By ID, the ID with the house name: for the living, the founders, and the last plan's animals."""
        followed = self["plan_follow_up"]
        ids = [*self["pool_founder"].column("animal_id"), *followed.column("sire_id"), *followed.column("dam_id")]
        # The IDs go as JSON, since DuckDB takes a long list one item at a time.
        others = self.query(
            "select animal_id, name from studbook.animal "
            "where population = $1 and animal_id in (from unnest($2::json::text[]))",
            json.dumps(ids),
        )
        return {row.animal_id: called(row.animal_id, row.name) for row in [*others, *self["breeding_pool"]]}

    @cached_property
    def mates(self) -> dict[str, list[str]]:
        """By ID, the animals with which the plan pairs each one. Only a male can have several."""
        mates: dict[str, list[str]] = {}
        for pair in self["pairing"].sorted_by("pair"):
            mates.setdefault(pair.sire_id, []).append(pair.dam_id)
            mates[pair.dam_id] = [pair.sire_id]
        return mates

    def is_too_inbred(self, inbreeding: float | None) -> bool:
        """Whether young with this inbreeding coefficient are over the plan's limit."""
        limit = self.plan.max_inbreeding
        return inbreeding is not None and limit is not None and inbreeding > limit + 1e-9


def rows_of_frame(frame: pd.DataFrame, table: str) -> Rows:
    """The frame's rows as the warehouse would give them: with every column, None for NULL, and dates as dates."""
    values = frame.astype(object).where(frame.notna(), None)
    rows = rows_of({str(name): _plain(value) for name, value in row.items()} for row in values.to_dict("records"))
    return _with_every_column(rows, table)


def _plain(value: Any) -> Any:
    if hasattr(value, "to_pydatetime"):
        return value.date()
    return value.tolist() if hasattr(value, "tolist") else value


def _with_every_column(rows: Rows, table: str) -> Rows:
    missing = schema.tables()[table].columns.keys() - rows[0].keys() if rows else set()
    for row in rows:
        row.update(dict.fromkeys(missing))
    return rows
