"""Gather each population's job from the working database, the staged warehouse and the workspace's files."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain
from typing import Any

from pipeline.breeding.committee.adoption import adopted_plans
from pipeline.breeding.inputs import PlanInputs
from pipeline.breeding.keeper.rows import KeeperFiles
from pipeline.demography.record import Tables
from pipeline.messages import tell
from pipeline.run.context import Run
from pipeline.run.estimating.job import Job
from pipeline.run.freshness import stage_graph
from pipeline.run.freshness.stage_graph import Stage
from pipeline.run.memory import release_memory
from pipeline.run.workload import Workload
from pipeline.run.workspace_files.plan_inputs import ToPlan, plan_inputs_of_several
from pipeline.store.fetching import fetch_records, fetch_stored, fetch_stored_animals
from pipeline.store.relations import drop_all_but_public
from pipeline.store.stray_rows import own_rows


def jobs_for(run: Run, workload: Workload, keeper_files: KeeperFiles) -> list[Job]:
    """One for each population that has a stale estimate."""
    stale = {population: work.estimates for population, work in workload.work.items() if work.estimates}
    if not stale:
        return []
    user_inputs = _user_inputs(run, workload)
    release_memory(run.database, workload.loaded_animals)
    jobs = _with_records(run, workload, stale)
    stored = _stored_tables(run, stale)
    breeding_inputs = _breeding_inputs(run, workload, jobs, keeper_files)
    drop_all_but_public(run.database)
    release_memory(run.database, workload.loaded_animals)
    return [
        replace(
            job,
            stale=stale[job.population],
            stored=stored[job.population],
            breeding_inputs=breeding_inputs[job.population],
            keeper_files=keeper_files.of(job.population),
            **user_inputs.get(job.population, {}),
        )
        for job in jobs
    ]


def _user_inputs(run: Run, workload: Workload) -> dict[str, dict[str, Any]]:
    """The scenarios and the wild benchmark, for the populations whose record is loaded."""
    if not workload.newest:
        return {}
    # These bring the models' libraries, which a new plan does not need.
    from pipeline.compiling import tell_if_compiling
    from pipeline.run.workspace_files import user_files

    tell_if_compiling()
    scenarios = user_files.read_scenarios(run.workspace)
    known = sorted({*workload.work, *(row["population"] for row in run.history.snapshots)})
    user_files.check_scenario_populations(scenarios, known)
    return {
        population: {
            "scenarios": user_files.scenarios_for(scenarios, population),
            "wild": user_files.read_wild(run.workspace, run.settings.of(population)),
        }
        for population in workload.newest
    }


def _with_records(run: Run, workload: Workload, stale: dict[str, tuple[Stage, ...]]) -> list[Job]:
    """Jobs that hold only the settings and the record. Where no record is loaded, the stored animals stand for it."""
    newest = {name: loaded for name, loaded in workload.newest.items() if name in stale}
    compared = [name for name, stages in stale.items() if stage_graph.CHANGES in stages]
    previous = {name: loaded for name, loaded in workload.previous.items() if name in compared}
    settings = {name: run.settings.of(name) for name in stale}
    snapshots = [*newest.values(), *previous.values()]
    records = fetch_records(run.database, {loaded.key: settings[loaded.population] for loaded in snapshots})
    stored_animals = fetch_stored_animals(run.database, [name for name in stale if name not in newest])

    jobs = []
    for name in stale:
        job = Job.of(records[newest[name].key]) if name in newest else Job(name, settings[name], *stored_animals[name])
        if name in previous:
            job = replace(job, previous=records[previous[name].key], previous_snapshot_id=previous[name].snapshot_id)
        jobs.append(job)
    return jobs


def _stored_tables(run: Run, stale: dict[str, tuple[Stage, ...]]) -> dict[str, Tables]:
    """By population, the tables that its stale stages read, unless all of them will be made again."""
    readers = defaultdict(set)
    for population, stages in stale.items():
        if stages != stage_graph.ESTIMATES:
            for table in chain.from_iterable(stage.tables for stage in stages):
                readers[table].add(population)
    stored: dict[str, Tables] = {population: {} for population in stale}
    for table, populations in readers.items():
        for population, rows in fetch_stored(run.database, table, populations).items():
            stored[population][table] = rows
    return stored


def _breeding_inputs(run: Run, workload: Workload, jobs: list[Job], files: KeeperFiles) -> dict[str, PlanInputs]:
    connection = run.database.connection
    wanted = []
    for job in jobs:
        adopted = adopted_plans(run.workspace, job.population, job.today)
        for notice in adopted.notices:
            tell(notice)
        own_files = own_rows(connection, files, job.population, is_in_run=bool(workload.newest))
        loaded = workload.newest.get(job.population)
        wanted.append(ToPlan(job.population, loaded.key if loaded else job.population, job.today, own_files, adopted))
    return plan_inputs_of_several(connection, wanted)
