"""What the flows have in common: how a task is declared, retried, skipped, and marked as partly failed."""

import logging
from collections.abc import Callable
from typing import Any, cast

from prefect import Flow, State, Task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from flows.prefect_api import bypass_proxy
from pipeline.errors import StudbookError

RETRY_SECONDS = [2.0, 10.0, 30.0]

bypass_proxy()


class PartlyFailed[T](StudbookError):
    """Marks a task or flow as failed, though the run goes on with what did succeed."""

    def __init__(self, problems: list[str], result: T) -> None:
        super().__init__(problems, result)
        self.problems = problems
        self.result = result

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def __repr__(self) -> str:
        """Prefect sends this to its log, where the result does not belong."""
        return f"PartlyFailed({str(self)!r})"


def done[T](result: T, problems: list[str]) -> T:
    """What a task or flow returns: its result, under the state Failed if there were problems."""
    if problems:
        raise PartlyFailed(problems, result)
    return result


def skipped[T](result: T, why: str = "Nothing that it reads has changed.") -> T:
    """What a task or flow returns when it has had nothing to do."""
    return cast(T, Completed(name="Skipped", message=why, data=result))


def carry_on[T](step: Callable[..., T], *arguments: Any) -> T:
    """The result of a task or subflow, even if it was skipped or partly failed."""
    try:
        outcome = step(*arguments)
    except PartlyFailed as failure:
        return failure.result
    return outcome.result() if isinstance(outcome, State) else outcome  # a task that was skipped gives its state


def task[F: Callable](
    name: str, run_name: str | None = None, retry_if: Callable[[object], bool] | None = None
) -> Callable[[F], F]:
    """`retry_if` is given the exception. No result is cached or stored: our fingerprints decide what is redone."""
    options: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
    if retry_if:
        options |= {"retries": len(RETRY_SECONDS), "retry_delay_seconds": RETRY_SECONDS}
        options["retry_condition_fn"] = lambda _task, _run, state: retry_if(state.result(raise_on_failure=False))

    def declare(function: F) -> F:
        return cast(F, Task(function, name=name, task_run_name=run_name or name, **options))

    return declare


class _Subflow(Flow):
    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Prefect would send their values to its API. They hold the animals' records, and perhaps a password."""
        return {}


def subflow[F: Callable](name: str) -> Callable[[F], F]:
    options: dict[str, Any] = {"validate_parameters": False, "persist_result": False}

    def declare(function: F) -> F:
        return cast(F, _Subflow(function, name=f"studbook {name}", flow_run_name=name, **options))

    return declare


def _without_traceback(record: logging.LogRecord) -> bool:
    """Bad data or a full disk is told in words, in Prefect's log too."""
    if record.exc_info and isinstance(record.exc_info[1], StudbookError | OSError):
        record.exc_info = None
    return True


for _logger in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_logger).addFilter(_without_traceback)
