"""The projections under the built-in scenarios and the workspace's own, and the simulator's test on the past."""

from collections.abc import Callable
from functools import partial

from pipeline.demography.record import Tables
from pipeline.errors import CannotEstimate
from pipeline.run.estimating.job import Job
from pipeline.run.estimating.starting_point import starting_point
from pipeline.viability import projection
from pipeline.viability.hindcast import hindcast
from pipeline.viability.scenario import BUILT_IN, Scenario
from pipeline.viability.simulation import Begin, in_background


def compute(job: Job, tables: Tables) -> Tables:
    with in_background() as begin:
        projections = begin_projections(job, tables, BUILT_IN | job.scenarios, begin)
        tested = hindcast(job.record)
        projected = projections()
    if job.record.has_finding("unlinked_parents"):
        projected = projected.without_genetics()
    return projected._asdict() | {"hindcast": tested}


def begin_projections(
    job: Job, tables: Tables, scenarios: dict[str, Scenario], begin: Begin
) -> Callable[[], projection.Projections]:
    cycle = starting_point(job, tables).cycle
    if isinstance(cycle, CannotEstimate):
        parts = [partial(projection.not_projected, name, one, str(cycle)) for name, one in scenarios.items()]
        return partial(projection.joined, parts)
    largest_census = int(job.record.census.groupby("year").animals.sum().to_numpy().max(initial=0))
    started = []
    for name, scenario in scenarios.items():
        completed = projection.completed(scenario, job.settings, cycle, largest_census, job.today)
        started.append(projection.project(name, cycle, completed, begin))
    return partial(projection.joined, started)
