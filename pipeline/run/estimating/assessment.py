"""Run one population's estimates: its job in, its new tables out."""

import importlib
import threading
from types import ModuleType

from pipeline import schema
from pipeline.demography.record import Tables
from pipeline.errors import explain
from pipeline.run.estimating.job import Job
from pipeline.run.freshness.stage_graph import Stage
from pipeline.run.memory import release_python_memory

# A Dask worker assesses on several threads, and one could meet another's half-made module.
_IMPORTING = threading.Lock()


def assess(job: Job) -> Tables:
    """The tables of the stale stages."""
    tables: Tables = {}
    for stage in job.stale:
        tables.update(compute(stage, job, tables))
        release_python_memory(len(job.animals))
    job.forget_shared()
    return tables


def assess_or_explain(job: Job) -> Tables | str:
    """A message in place of the tables if it fails, since a fault in one population must not stop the others."""
    try:
        return assess(job)
    except Exception as error:
        return failure_message(job.population, error)


def failure_message(population: str, error: Exception) -> str:
    return explain(error, f"{population} was left as it was")


def compute(stage: Stage, job: Job, new_tables: Tables) -> Tables:
    """One stage's tables. `new_tables` are those that earlier stages have made in this run."""
    return _checked(module_of(stage).compute(*_inputs(stage, job, new_tables)))


def module_of(stage: Stage) -> ModuleType:
    """A stage that is not redone is not imported, since its libraries can take longer than a whole rerun."""
    with _IMPORTING:
        return importlib.import_module(f"pipeline.run.stages.{stage.name}")


def _inputs(stage: Stage, job: Job, new_tables: Tables) -> tuple[Job, Tables]:
    """Each table has all its declared columns, whether it is new or comes from the warehouse."""
    known = job.stored | new_tables
    tables = {name: known[name].reindex(columns=_columns(name)) for name in stage.tables}
    return job.seen_by(stage), tables


def _columns(table: str) -> list[str]:
    return [name for name in schema.tables()[table].columns if name not in ("population", schema.ORDINAL)]


def _checked(tables: Tables) -> Tables:
    for name, rows in tables.items():
        if undeclared := set(rows.columns) - schema.tables()[name].columns.keys():
            raise ValueError(f"sql/schema/ gives the table {name} no column {', '.join(sorted(undeclared))}")
    return tables
