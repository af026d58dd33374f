"""Run a scenario many times, on all cores."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager

import numba
import numpy as np

from pipeline.errors import CannotEstimate
from pipeline.viability.kernel import layout
from pipeline.viability.kernel.counts.runs import count_runs
from pipeline.viability.kernel.individuals.runs import simulate_runs
from pipeline.viability.kernel.layout import Results, Year
from pipeline.viability.kernel_inputs import working_arrays
from pipeline.viability.kernel_inputs.assembly import Cycles, Simulation, set_up
from pipeline.viability.kernel_inputs.starting_animals import TOO_MANY_FOUNDERS
from pipeline.viability.outcome import Outcome
from pipeline.viability.scenario import Scenario
from pipeline.viability.scenario_keys.value_types import MOST_YEARS

MEMORY_LIMIT_BYTES = 2_000_000_000
_MOST_BATCH_ANIMAL_YEARS = 4_000_000  # a fraction of a second, so that progress is shown often
_LEAST_BATCH_ANIMAL_YEARS = 1_000_000  # a smaller batch is mostly the cost of calling the simulator
_MOST_BACKGROUND_YEARS = 1_000_000  # over all of a scenario's runs, whose results wait in memory
_WAIT_SECONDS = 0.2  # Windows does not notice Ctrl-C during a wait, so each is kept short

Progress = Callable[[int], None]  # is given the number of runs that have ended since its last call
Begin = Callable[[Cycles, Scenario], Callable[[], Outcome]]


def simulate(cycles: Cycles, scenario: Scenario, progress: Progress | None = None) -> Outcome:
    require_feasible(scenario.runs, scenario.steps)
    results = run(set_up(cycles, scenario), scenario.runs, scenario.seed, progress)
    return Outcome.of(results, scenario)


def require_feasible(runs: int, years: int) -> None:
    """Refuse a length or a number of runs that is out of reach, before anything is built for it."""
    if years > MOST_YEARS:
        raise CannotEstimate(f"at most {MOST_YEARS:,} years can be simulated, not {years:,}; ask for fewer years")
    _require_memory(runs, years)


def _require_memory(runs: int, years: int, working_bytes: float = 0, columns: int = 1) -> float:
    """Return the bytes that are left for work, beside the results and the copies made in summarising them."""
    result_bytes = (27 + 17 * columns) * runs * (years + 1)
    needed = result_bytes + working_bytes
    if needed > MEMORY_LIMIT_BYTES:
        raise CannotEstimate(
            f"{runs:,} runs of {years:,} years would need about {needed / 1e9:,.1f} GB, which is over the memory "
            f"limit of {MEMORY_LIMIT_BYTES / 1e9:g} GB; ask for fewer runs or years, or a lower ceiling"
        )
    return MEMORY_LIMIT_BYTES - result_bytes


@contextmanager
def in_background() -> Iterator[Begin]:
    """Yield a function that begins a simulation, and returns a call that waits for its outcome.

    Only the runs leave the caller's thread. They need no interpreter, and share nothing with its data frames.
    """
    queue = ThreadPoolExecutor(1)
    stopped = threading.Event()

    def stop_if_asked(_runs: int) -> None:
        if stopped.is_set():
            raise CancelledError

    def begin(cycles: Cycles, scenario: Scenario) -> Callable[[], Outcome]:
        if scenario.runs * scenario.steps > _MOST_BACKGROUND_YEARS or scenario.steps > MOST_YEARS:
            return lambda: simulate(cycles, scenario)
        simulation = set_up(cycles, scenario)
        _compile(simulation)
        future = queue.submit(run, simulation, scenario.runs, scenario.seed, stop_if_asked)
        return lambda: Outcome.of(_result(future), scenario)

    try:
        yield begin
    finally:
        stopped.set()
        queue.shutdown(cancel_futures=True)


def run(
    simulation: Simulation, runs: int, seed: int, progress: Progress | None = None, threads: int | None = None
) -> Results:
    """Make the runs. Each has its own seed, so the results are the same on any number of threads."""
    job = _Job(simulation, runs, seed)
    threads = threads or job.most_threads
    batch = job.batch_size(threads)
    _compile(simulation)
    pool = ThreadPoolExecutor(threads)
    try:
        batches = [pool.submit(job.make_runs, first, min(first + batch, runs)) for first in range(0, runs, batch)]
        for future in batches:
            finished = _result(future, progress)
            if progress:
                progress(finished)
    finally:
        job.stop()
        pool.shutdown(cancel_futures=True)
    return job.results


def _result[T](future: Future[T], progress: Progress | None = None) -> T:
    """Wait in a way that Ctrl-C, or an error from `progress`, can end."""
    while not future.done():
        if not wait([future], _WAIT_SECONDS).done and progress:
            progress(0)
    return future.result()


def _compile(simulation: Simulation) -> None:
    """Compile or load the simulator by making no runs. On the caller's thread, Ctrl-C can stop that."""
    simulator = simulate_runs if simulation.has_individuals else count_runs
    if simulator.signatures:
        return
    year = working_arrays.new_year(simulation.setup, np.zeros(1, bool))
    work = working_arrays.new_herd(simulation, 1) if simulation.has_individuals else year.numbers
    simulator(
        simulation.setup, year, work, working_arrays.new_results(simulation.setup, 0), np.empty(0, np.uint64), 0, 0
    )


class _Job:
    """The runs of one simulation. Several threads make them in batches, each thread with a herd of its own."""

    def __init__(self, simulation: Simulation, runs: int, seed: int) -> None:
        self._simulation = simulation
        self._setup = simulation.setup
        self._runs = runs
        # A year of counts costs about as much as a year of 50 individuals for each age.
        self._animals = simulation.likely_peak if simulation.has_individuals else 50 * self._setup.stage.size
        self._first_capacity = working_arrays.first_capacity(self._setup, self._animals)
        herds_that_fit = self._require_memory_for(2 * self._first_capacity)
        self.most_threads = min(numba.config.NUMBA_NUM_THREADS, herds_that_fit)  # type: ignore[attr-defined]
        self.results = working_arrays.new_results(self._setup, runs)
        self._seeds = np.random.SeedSequence(seed).generate_state(runs, np.uint64)
        self._stop_flag = np.zeros(1, bool)
        self._per_thread = threading.local()

    def batch_size(self, threads: int) -> int:
        """How many runs to make in one call: about a sixteenth of a thread's share, within the limits of a batch."""
        animal_years = self._animals * self._setup.years
        if self._simulation.needs_kinship:
            animal_years *= 1 + self._animals // 100
        least = min(_LEAST_BATCH_ANIMAL_YEARS // animal_years, self._runs // threads)
        wanted = max(self._runs // (16 * threads), least)
        return max(1, min(_MOST_BATCH_ANIMAL_YEARS // animal_years, wanted))

    def stop(self) -> None:
        """Make any run that is under way end at its next census."""
        self._stop_flag[0] = True

    def make_runs(self, first: int, end: int) -> int:
        """Make the runs from `first` up to `end`, and return their number."""
        year = working_arrays.new_year(self._setup, self._stop_flag)
        if self._simulation.has_individuals:
            self._follow_individuals(year, first, end)
        else:
            count_runs(self._setup, year, np.zeros_like(year.numbers), self.results, self._seeds, first, end)
        self._raise_any_fault(year)
        return end - first

    def _follow_individuals(self, year: Year, first: int, end: int) -> None:
        own = self._per_thread
        if not hasattr(own, "herd"):
            own.herd = working_arrays.new_herd(self._simulation, self._first_capacity)
        while first < end:
            first, status = simulate_runs(self._setup, year, own.herd, self.results, self._seeds, first, end)
            if status == layout.NO_ALLELES:
                raise CannotEstimate(TOO_MANY_FOUNDERS)
            if status == layout.NO_ROOM:
                capacity = 2 * len(own.herd.animals)
                self._require_memory_for(capacity)
                own.herd = working_arrays.new_herd(self._simulation, capacity)

    def _require_memory_for(self, capacity: int) -> int:
        """Return how many herds of this capacity fit beside the results. It is an error if none does."""
        herd_bytes = working_arrays.herd_bytes(self._simulation, capacity)
        columns = working_arrays.result_columns(self._setup)
        return int(_require_memory(self._runs, self._setup.years, herd_bytes, columns) // herd_bytes)

    def _raise_any_fault(self, year: Year) -> None:
        if year.fault["kind"] == layout.NO_FAULT:
            return
        formula = self._simulation.formulas[year.fault["formula"]]
        if year.fault["kind"] == layout.LITTER_TOO_LARGE:
            raise CannotEstimate(
                f"the mean litter size '{formula}' has grown to over four times its first value in year "
                f"{year.fault['year']}, which is more than the simulator allows"
            )
        raise CannotEstimate(
            f"the formula '{formula}' has no value in year {year.fault['year']}, for example because it divides 0 by 0"
        )
