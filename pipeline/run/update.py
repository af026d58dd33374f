"""The order of the stages, when something has changed. flows/tracked.py states the same order for Prefect."""

from collections.abc import Iterable
from contextlib import closing
from functools import partial

from pipeline.breeding.keeper.rows import KeeperFiles
from pipeline.demography.record import Tables
from pipeline.ingest.files import Gathered
from pipeline.messages import progress
from pipeline.run.context import Run
from pipeline.run.estimating import assessment
from pipeline.run.outcome import has_nothing_to_publish
from pipeline.run.parallel.cluster import map_on_cluster
from pipeline.run.parallel.workers import Workers
from pipeline.run.request import Result
from pipeline.run.stages import report
from pipeline.run.stages.derive import derive
from pipeline.run.stages.ingest import ingest
from pipeline.run.stages.models import analyse_models
from pipeline.run.stages.publish import publish
from pipeline.run.stages.store import begin_checkpoint, begin_storing_marts, store, succeeded
from pipeline.run.staleness import Work
from pipeline.run.workload import Workload
from pipeline.run.workspace_files import keeper_input


def update(run: Run, found: Gathered) -> Result:
    with closing(Workers()) as workers:
        workload = ingest(run, found, prepare=partial(_start, workers, run))
        if has_nothing_to_publish(run, workload):
            return Result([], workload.problems)
        derive(run, workload)

        keeper_files = keeper_input.keeper_files(run.workspace)
        results = _begin_estimates(run, workload, keeper_files, workers)
        begin_storing_marts(run, workload)
        estimates, failures = _collect(workload, results)
        workload = succeeded(workload, estimates)
        faults = store(run, workload, estimates, keeper_files)
        models = analyse_models(run, workload)

        pages = report.list_pages(run, workload)
        _write_pages(run, [own for own in pages if own.is_stale], workers)
        report.write_index(run)

    problems = [*workload.problems, *failures, *faults, *models.problems]
    return publish(run, found, workload, models, pages, problems)


def _start(workers: Workers, run: Run, work: dict[str, Work]) -> None:
    """They import the stale stages while this process prepares their jobs."""
    stale = [own.stale for own in work.values() if own.stale]
    names = dict.fromkeys(stage.name for stages in stale for stage in stages)
    modules = ["report"] if run.settings.dask_scheduler else names
    workers.start(len(stale), [f"pipeline.run.stages.{name}" for name in modules])


def _begin_estimates(
    run: Run, workload: Workload, keeper_files: KeeperFiles, workers: Workers
) -> Iterable[Tables | str]:
    """Fetch every job now. The results are computed as they are asked for, or before that by a worker."""
    if not any(work.estimates for work in workload.work.values()):
        return []
    from pipeline.run.estimating.jobs import jobs_for  # it brings libraries that a new title does not need

    jobs = jobs_for(run, workload, keeper_files)
    if scheduler := run.settings.dask_scheduler:
        return map_on_cluster(assessment.assess_or_explain, jobs, scheduler)
    return workers.map(assessment.assess_or_explain, jobs)


def _collect(workload: Workload, results: Iterable[Tables | str]) -> tuple[dict[str, Tables], list[str]]:
    """The new tables by population, and a message for each population that failed."""
    populations = [name for name, work in workload.work.items() if work.estimates]
    estimates = {}
    failures = []
    with progress("Modelling", len(populations)) as advance:
        for population, result in zip(populations, results, strict=True):
            if isinstance(result, str):
                failures.append(result)
            else:
                estimates[population] = result
            advance(1)
    return estimates, failures


def _write_pages(run: Run, pages: list[report.Pages], workers: Workers) -> None:
    with progress("Writing reports", len(pages)) as advance:
        if not workers.count:
            begin_checkpoint(run)
            for own in pages:
                report.write_pages(run.database.connection, own)
                advance(1)
            return
        processes = workers.count + 1
        shares = [pages[first::processes] for first in range(processes)]
        with run.database.released(run.staging.database):
            for written in workers.map(partial(report.write_pages_from, run.staging.database), shares):
                advance(written)
