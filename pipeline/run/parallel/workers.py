"""Share jobs between this process and one worker for each further core.

The pool is loky's, which starts a worker afresh, as Windows must, without running the caller's script again. This
process takes jobs too, since one more worker in its place would import for two seconds and take 400 MB.
"""

import gc
import importlib
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any

_JOBS_EACH = 4  # fewer would not repay a worker's importing
_MOST = 7


class Workers:
    def __init__(self) -> None:
        self.count = 0

    def start(self, jobs: int, modules: Iterable[str] = ()) -> None:
        """Start as many as this number of jobs needs. They import `modules` while this process prepares the jobs."""
        if jobs < 2 * _JOBS_EACH:
            return
        import loky

        count = min(loky.cpu_count() - 1, jobs // _JOBS_EACH - 1, _MOST)
        if count < 1:
            return
        with suppress(OSError, NotImplementedError):  # a system that allows no processes or semaphores
            self._lifeline = Pipe(duplex=False)
            self._pool = loky.ProcessPoolExecutor(
                count,
                initializer=_start_worker,
                initargs=(self._lifeline[0], gc.get_threshold(), list(modules)),
                env={"OPENBLAS_NUM_THREADS": "1"},
            )
            self._pool.submit(int)  # the first job starts the workers
            # Jobs wait here for a free worker, since those in loky's own queue could not be taken back.
            self._queue = ThreadPoolExecutor(count)
            self.count = count

    def map[Job, Outcome](self, function: Callable[[Job], Outcome], jobs: Iterable[Job]) -> Iterator[Outcome]:
        """The results in order. Every job is taken from `jobs` before this returns, and the workers begin at once."""
        if not self.count:
            return _in_turn(function, deque(jobs))
        return self._shared(function, [(job, self._queue.submit(self._in_worker, function, job)) for job in jobs])

    def _shared[Job, Outcome](
        self, function: Callable[[Job], Outcome], queued: list[tuple[Job, Future]]
    ) -> Iterator[Outcome]:
        done_here: dict[Future, Outcome] = {}
        waiting = list(queued)
        for job, future in queued:
            # The workers take jobs from the front. Rather than wait for them, take one from the back.
            while not future.done() and waiting[-1][1].cancel():
                last_job, last_future = waiting.pop()
                done_here[last_future] = function(last_job)
            if future in done_here:
                yield done_here.pop(future)
                continue
            try:
                yield future.result()
            except BrokenExecutor:  # a worker was killed, perhaps for its memory
                yield function(job)

    def _in_worker(self, function: Callable, job: Any) -> Any:
        return self._pool.submit(function, job).result()

    def close(self) -> None:
        if self.count:
            self._queue.shutdown(wait=False, cancel_futures=True)
            self._pool.shutdown(kill_workers=True)
            self._queue.shutdown()
            self.count = 0


def _in_turn[Job, Outcome](function: Callable[[Job], Outcome], jobs: deque[Job]) -> Iterator[Outcome]:
    """Each job's memory is freed as soon as it is done."""
    while jobs:
        yield function(jobs.popleft())


def _start_worker(lifeline: Connection, collector_threshold: tuple[int, int, int], modules: list[str]) -> None:
    gc.set_threshold(*collector_threshold)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_leave_with_parent, args=[lifeline], daemon=True).start()
    for module in modules:
        importlib.import_module(module)
    gc.freeze()  # loky collects garbage between jobs, and would search the libraries each time


def _leave_with_parent(lifeline: Connection) -> None:
    """Every system closes the parent's end of the pipe when it dies. On Windows no other sign reaches a worker."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(0)
