"""Write a run's results into the staged warehouse, in place of those that were stale."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from pipeline.breeding.keeper.rows import KeeperFiles
from pipeline.demography.record import Tables
from pipeline.messages import tell
from pipeline.run.context import Run
from pipeline.run.freshness import stage_graph
from pipeline.run.freshness.history import INGEST
from pipeline.run.memory import is_large, release_python_memory
from pipeline.run.workload import Workload
from pipeline.run.workspace_files import keeper_input
from pipeline.store import loading
from pipeline.store.database import Database
from pipeline.store.views import refresh_views
from pipeline.store.warehouse import records
from pipeline.workspace import report_name

_SCENARIOS_NOT_RUN = "select population, scenario, reason from studbook.viability_summary where reason is not null"


def succeeded(workload: Workload, estimated: Collection[str]) -> Workload:
    """The workload without the populations whose estimates failed. Those stay in the warehouse as they were."""
    failed = [name for name, own in workload.work.items() if own.estimates and name not in estimated]
    work = {name: own for name, own in workload.work.items() if name not in failed}
    return replace(workload, work=work, failed=failed)


def begin_storing_marts(run: Run, workload: Workload) -> None:
    """Call this once the jobs have been fetched. The marts are then copied while the estimates are made."""
    if is_large(workload.loaded_animals):
        run.database.hold_back()
    run.background.begin(Database.execute, "begin")
    run.background.begin(_replace_marts, workload)


def _replace_marts(database: Database, workload: Workload) -> None:
    derived = _derived(workload)
    loading.forget(database, derived)
    loading.copy_marts(
        database,
        current_keys=[workload.newest[name].key for name in derived],
        history_keys=[one.key for one in workload.loaded if one.is_to_be_stored and one.population in workload.work],
    )


def _derived(workload: Workload) -> list[str]:
    return [name for name, work in workload.work.items() if stage_graph.DERIVE in work.stale]


def _finish_storing_marts(run: Run, workload: Workload) -> None:
    run.background.finish()
    if workload.failed:  # their marts were copied too, so begin again without them
        run.background.begin(Database.execute, "rollback")
        begin_storing_marts(run, workload)
    run.background.begin(Database.execute, "commit")
    run.background.finish()
    if is_large(workload.loaded_animals):
        run.database.resume()


def store(run: Run, workload: Workload, estimates: Mapping[str, Tables], keeper_files: KeeperFiles) -> list[str]:
    """Return a message for each fault in the keeper's files and in the workspace's own SQL."""
    release_python_memory(workload.loaded_animals)
    _finish_storing_marts(run, workload)
    database = run.database
    database.execute("begin")
    loading.replace_tables(database, estimates, already_empty=_derived(workload))
    _store_snapshots(run, workload)
    _store_fingerprints(run, workload)
    _describe_populations(run, workload)
    database.execute("commit")
    estimated_tables = {name for tables in estimates.values() for name in tables}
    written = None if workload.loaded else {"snapshot", "stage", *estimated_tables}
    loading.verify(database, written, list(workload.work))

    _tell_scenarios_not_run(run, workload)
    return [
        *keeper_input.input_faults(database.connection, keeper_files, list(workload.work)),
        *refresh_views(database.connection, run.workspace.files("sql", ".sql")),
    ]


def begin_checkpoint(run: Run) -> None:
    """Call this once the tables are stored. They are then moved from the log to the file while the pages are drawn."""
    run.background.begin(Database.execute, "checkpoint studbook")


def _store_snapshots(run: Run, workload: Workload) -> None:
    rows = [row for row in workload.snapshots if row["population"] in workload.work]
    if rows:
        run.database.execute("delete from studbook.snapshot where population in ?", list(workload.work))
        run.database.insert("studbook.snapshot", pd.DataFrame(rows).sort_values("snapshot_id"))


def _store_fingerprints(run: Run, workload: Workload) -> None:
    """Record what each redone stage read."""
    run_id = run.history.next_run_id
    rows = []
    for population, work in workload.work.items():
        names = [stage.name for stage in work.stale]
        if stage_graph.DERIVE in work.stale:
            names.append(INGEST)
        for name in names:
            fingerprint = work.fingerprints[name]
            rows.append({"population": population, "stage": name, "fingerprint": fingerprint, "run_id": run_id})
    loading.replace_stages(run.database, pd.DataFrame(rows))


def _describe_populations(run: Run, workload: Workload) -> None:
    """Record the settings and the title that now apply to each population that has changed."""
    rows = []
    for population, work in workload.work.items():
        if not work.stale:
            continue
        settings = run.settings.of(population)
        rows.append(
            {
                "population": population,
                "run_id": run.history.next_run_id if work.estimates else None,
                "settings": settings.model_dump_json(by_alias=True),
                "fingerprint": work.fingerprints[stage_graph.REPORT.name],
                "report": report_name(population),
                "title": settings.title or None,
            }
        )
    loading.describe_populations(run.database, pd.DataFrame(rows))


def _tell_scenarios_not_run(run: Run, workload: Workload) -> None:
    simulated = {name for name, work in workload.work.items() if stage_graph.VIABILITY in work.stale}
    if not simulated:
        return
    from pipeline.viability.scenario import BUILT_IN

    for row in records(run.database.connection, _SCENARIOS_NOT_RUN):
        if row["scenario"] not in BUILT_IN and row["population"] in simulated:
            tell(f"{row['population']}: the scenario {row['scenario']} was not run: {row['reason']}")
