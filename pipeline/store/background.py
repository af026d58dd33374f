"""Write the staged warehouse on a thread of its own, while Python reads the exports, estimates or draws.

DuckDB needs no interpreter, so this uses a core that would be idle. docs/performance.md gives what it saves.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from pipeline.store.database import Database

_POLL_SECONDS = 0.05


class Background:
    def __init__(self, database: Database) -> None:
        self._database = database.with_own_connection()
        self._thread = ThreadPoolExecutor(1)
        self._pending: list[Future] = []

    def begin(self, work: Callable[..., None], *arguments: Any) -> None:
        """Call `work` with a database and these arguments, after all that was begun before."""
        self._pending.append(self._thread.submit(work, self._database, *arguments))

    def finish(self) -> None:
        """Wait for all that was begun, and raise the first of its errors."""
        while self._pending:
            if wait(self._pending[:1], _POLL_SECONDS).done:  # Windows hears no Ctrl-C during a long wait
                self._pending.pop(0).result()

    def close(self) -> None:
        """Stop whatever is still running."""
        for future in self._pending:
            future.cancel()
        running = [future for future in self._pending if not future.cancelled()]
        while wait(running, _POLL_SECONDS).not_done:
            self._database.connection.interrupt()
        self._thread.shutdown()
        self._database.close()
