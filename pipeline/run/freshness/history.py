"""What earlier runs left in the warehouse, as far as the next run needs it to know what is stale."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import duckdb

from pipeline.store.warehouse import attached, records
from pipeline.workspace import Workspace, plan_names

# The table stage has a row of this name for the fingerprint of each population's export.
INGEST = "ingest"


@dataclass(frozen=True)
class History:
    last_run: dict[str, Any] = field(default_factory=dict)  # the last row of the table run
    fingerprints: dict[str, dict[str, str]] = field(default_factory=dict)  # by population and stage
    snapshots: list[dict[str, Any]] = field(default_factory=list)  # the rows of the table snapshot
    lacking_pages: frozenset[str] = frozenset()  # the populations of which a page has been deleted
    model_pages: frozenset[str] = frozenset()  # the file names of the pages of the workspace's own models

    @property
    def next_run_id(self) -> int:
        return self.last_run.get("run_id", 0) + 1

    def of_stage(self, stage: str) -> dict[str, str]:
        """By population, the fingerprint with which this stage was last done."""
        return {population: own[stage] for population, own in self.fingerprints.items() if stage in own}


def read_history(connection: duckdb.DuckDBPyConnection, workspace: Workspace) -> History:
    """`connection` is to the working database."""
    if not workspace.database.exists():
        return History()
    with attached(connection, workspace.database):
        last_runs = records(connection, "from run order by run_id desc limit 1")
        fingerprints: dict[str, dict[str, str]] = defaultdict(dict)
        for row in _rows_if_stored(connection, "from stage"):
            fingerprints[row["population"]][row["stage"]] = row["fingerprint"]
        return History(
            last_run=last_runs[0] if last_runs else {},
            fingerprints=dict(fingerprints),
            snapshots=records(connection, "from snapshot order by snapshot_id"),
            lacking_pages=_lacking_pages(connection, workspace),
            model_pages=frozenset(row["report"] for row in records(connection, "select report from model")),
        )


def _lacking_pages(connection: duckdb.DuckDBPyConnection, workspace: Workspace) -> frozenset[str]:
    pages = [(row["population"], row["report"]) for row in records(connection, "from population")]
    for row in _rows_if_stored(connection, "select distinct population from breeding_pool"):
        pages += [(row["population"], name) for name in plan_names(row["population"])]
    return frozenset(population for population, name in pages if not (workspace.reports / name).exists())


def _rows_if_stored(connection: duckdb.DuckDBPyConnection, query: str) -> list[dict[str, Any]]:
    try:
        return records(connection, query)
    except duckdb.CatalogException:  # the warehouse is older than the table
        return []
