"""Run the SQL in sql/ for all the loaded populations at once: spells, censuses, time at risk and findings."""

from pipeline.messages import progress
from pipeline.run.context import Run
from pipeline.run.memory import release_python_memory
from pipeline.run.workload import Workload
from pipeline.store.relations import build, drop_staging


def derive(run: Run, workload: Workload) -> None:
    if not workload.loaded:
        return
    release_python_memory(workload.loaded_animals)
    with progress("Checking and counting", 1) as advance:
        build(run.database)
        advance(1)
    drop_staging(run.database)
