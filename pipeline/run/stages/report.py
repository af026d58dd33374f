"""Draw the pages from the staged warehouse: each population's report and plan, and the index."""

from dataclasses import dataclass
from pathlib import Path

import duckdb

from pipeline.report import pages
from pipeline.report.plan.document import document, page_name, write_plan
from pipeline.report.source import TablesOfSeveral
from pipeline.run.context import Run
from pipeline.run.freshness import stage_graph
from pipeline.run.workload import Workload
from pipeline.store.warehouse import PopulationTables, connect, records
from pipeline.workspace import plan_names

_PAGES = """
    select population, report, population in (select population from studbook.breeding_pool) as has_plan
    from studbook.population order by population
"""


@dataclass(frozen=True)
class Pages:
    """One population's pages."""

    population: str
    report: Path
    has_plan: bool
    is_stale: bool

    @property
    def obsolete(self) -> tuple[str, ...]:
        """The names of the files to delete."""
        return () if self.has_plan else plan_names(self.population)


def list_pages(run: Run, workload: Workload) -> list[Pages]:
    """A page that was deleted is stale, whether or not its population is in this run."""
    stale = {name for name, work in workload.work.items() if stage_graph.REPORT in work.stale}
    stale |= run.history.lacking_pages
    return [
        Pages(row["population"], run.staging.reports / row["report"], row["has_plan"], row["population"] in stale)
        for row in records(run.database.connection, _PAGES)
    ]


def write_pages(connection: duckdb.DuckDBPyConnection, own: Pages, fetched: TablesOfSeveral | None = None) -> None:
    fetched = fetched or TablesOfSeveral(connection, [own.population])
    pages.write(own.report, pages.population_page(connection, own.population, fetched))
    if own.has_plan:
        plan = document(PopulationTables(connection, own.population), fetched=fetched)
        write_plan(plan, own.report.with_name(page_name(own.population)))


def write_pages_from(database: Path, several: list[Pages]) -> int:
    """The same on a connection of its own, as a worker needs. Opening one costs as much as a page."""
    with connect(database, read_only=True) as connection:
        connection.execute("set threads = 1")  # each core has a process already
        fetched = TablesOfSeveral(connection, [own.population for own in several])
        for own in several:
            write_pages(connection, own, fetched)
    return len(several)


def write_index(run: Run) -> None:
    pages.write(run.staging.reports / "index.html", pages.index_page(run.database.connection))
