"""The public functions. Each calls what the command of the same name does, and imports it only then."""

# Otherwise inspect.signature would fail on an annotation that names a library which is not imported yet.
from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.errors import StudbookError as StudbookError
from pipeline.errors import UsageError as UsageError
from pipeline.errors import explain
from pipeline.messages import telling
from pipeline.services.plain_data import plain
from pipeline.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd
    import sqlalchemy

AnyPath = str | os.PathLike[str]


@dataclass(frozen=True)
class RunResult:
    summary: pd.DataFrame  # the rows of the table summary for this run's populations
    reports: dict[str, Path]  # by population
    notices: list[str]  # what the command would have told
    is_unchanged: bool


class RunError(StudbookError):
    """Some files or populations failed. The others were published, and are in `result`."""

    def __init__(self, problems: list[str], result: RunResult) -> None:
        super().__init__(problems, result)
        self.problems = problems
        self.result = result

    def __str__(self) -> str:
        return "\n".join(self.problems)


@dataclass(frozen=True)
class Warehouse:
    """A workspace's warehouse. It is opened read-only for each call, and so never blocks a run."""

    workspace: Path

    def sql(self, query: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        """One query that only reads, with a parameter for each `?`; or the name of a bundled query."""
        from pipeline.services.query import answering

        with _quietly(), answering(Workspace(self.workspace), query, parameters) as result:
            return result.df()

    def table(self, name: str, population: str | None = None) -> pd.DataFrame:
        """A table or view, whole or for one population."""
        from pipeline.services.query import table_query

        with _quietly():
            return self.sql(*table_query(Workspace(self.workspace), name, population))

    def engine(self) -> sqlalchemy.Engine:
        """A read-only SQLAlchemy engine. It holds the file only while one of its connections is open."""
        from pipeline.store.engine import read_only_engine

        return read_only_engine(Workspace(self.workspace).database)

    def __enter__(self) -> Warehouse:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to close."""


def run(
    workspace: AnyPath = ".",
    paths: AnyPath | Iterable[AnyPath] | None = None,
    *,
    example: bool = False,
    start: date | str | None = None,
    end: date | str | None = None,
    current_through: date | str | None = None,
    populations: str | Iterable[str] = (),
    supersede: bool = False,
    force: bool = False,
    log: Callable[[str], None] | None = None,
) -> RunResult:
    """Load exports, by default those in raw/, and write the warehouse and reports. `log` hears each notice at once."""
    import pandas as pd

    from pipeline.run.in_process import run as run_steps
    from pipeline.run.request import Request

    days = {"from": start, "to": end, "current_through": current_through}
    flags = {name: str(day)[:10] for name, day in days.items() if day}
    given = [_path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths or [])]
    names = [populations] if isinstance(populations, str) else list(populations)
    with _quietly(log) as notices:
        done = run_steps(Request(_path(workspace), given, example, flags, names, supersede, force))
    reports = {row["population"]: row["report"] for row in done.summaries}
    summary = pd.DataFrame(done.summaries).drop(columns=["report", "errors"], errors="ignore")
    result = RunResult(summary, reports, notices, done.is_unchanged)
    if done.problems:
        raise RunError(done.problems, result)
    return result


def open(workspace: AnyPath = ".") -> Warehouse:
    """The workspace's warehouse, to query."""
    from pipeline.store.warehouse import reading

    with _quietly(), reading(Workspace(_path(workspace)).database):
        return Warehouse(_path(workspace))


def model(
    name: AnyPath,
    changes: Mapping[str, float] | None = None,
    *,
    solve: str | Sequence[str] = (),
    target: float = 1,
    table: str | None = None,
    workspace: AnyPath = ".",
) -> dict[str, Any]:
    """Analyse a published matrix model, a model file or a population, as `studbook model --json` does."""
    from pipeline.services.model import analyse

    names = [solve] if isinstance(solve, str) else solve
    with _quietly():
        analysis = analyse(Workspace(_path(workspace)), os.fspath(name), changes or {}, names, target, table)
        return plain(analysis.as_object())


def pva(
    name: AnyPath,
    changes: Mapping[str, Any] | None = None,
    *,
    runs: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    population: str | None = None,
    scenario: str | None = None,
    sweeps: Mapping[str, Sequence[float]] | None = None,
    workspace: AnyPath = ".",
) -> dict[str, Any]:
    """Simulate a published model, a scenario, a population or a Vortex project, as `studbook pva --json` does."""
    from pipeline.services.pva import pva as simulate

    keys = {**(changes or {}), **_given(runs=runs, years=years, seed=seed)}
    chosen: dict[str, Any] = {"population": population, "scenario": scenario, "sweeps": list((sweeps or {}).items())}
    with _quietly():
        return plain(simulate(Workspace(_path(workspace)), os.fspath(name), keys, **chosen))


def plan(
    name: str,
    *,
    pairs: int | None = None,
    max_inbreeding: float | None = None,
    max_transfers: int | None = None,
    objective: str | None = None,
    adopt: bool = False,
    workspace: AnyPath = ".",
) -> dict[str, Any]:
    """Draft a population's breeding and transfer plan, as `studbook plan --json` does."""
    from pipeline.services.plan import make_plan

    limits = _given(pairs=pairs, max_inbreeding=max_inbreeding, max_transfers=max_transfers, objective=objective)
    with _quietly():
        return plain(make_plan(Workspace(_path(workspace)), name, limits, adopt))


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _path(path: AnyPath) -> Path:
    return Path(path).expanduser().resolve()


@contextmanager
def _quietly(log: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """Collect the notices, and turn any failure into a StudbookError."""
    notices: list[str] = []

    def listen(notice: str) -> None:
        notices.append(notice)
        if log:
            log(notice)

    try:
        with telling(listen):
            yield notices
    except StudbookError:
        raise
    except Exception as error:
        raise StudbookError(explain(error, "The call stopped")) from error
