"""Find out what is stale, reading and loading the exports only if that takes them."""

from collections.abc import Callable

from pipeline.ingest.files import Gathered
from pipeline.run.context import Run
from pipeline.run.staleness import Work, work_without_reading
from pipeline.run.workload import Workload


def ingest(run: Run, found: Gathered, prepare: Callable[[dict[str, Work]], None] = lambda _: None) -> Workload:
    """`prepare` is told of the work as soon as that is known, before the exports are loaded."""
    if not found.files:
        return Workload({}, [], was_read=True, bad_files=list(found.failures.values()))
    work = None if found.failures else work_without_reading(run, found.files)
    if work is not None:
        prepare(work)
        run.background.finish()
        [(animals,)] = run.database.connection.execute("select count(*) from studbook.animal").fetchall()
        run.database.fit_threads_to(animals)
        return Workload(work, found.files)
    from pipeline.run.exports.reading import read_and_load  # it brings the readers' libraries

    return read_and_load(run, found, prepare)
