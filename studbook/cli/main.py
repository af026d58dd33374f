"""The command line. Each command imports its work when it runs, which keeps --help fast."""

import atexit
import gc
import os
import sys
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Context, Option

from pipeline.errors import StudbookError, UsageError, explain
from pipeline.messages import tell
from pipeline.workspace import Workspace, product_version

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
Display = StrEnum("Display", ["table", "csv", "json"])
FileFormat = StrEnum("FileFormat", ["xlsx", "csv", "parquet"])
Objective = StrEnum("Objective", ["expected", "diversity"])
Sex = StrEnum("Sex", ["female", "male"])

Paths = Annotated[list[Path] | None, Argument(help="Exports: files, folders or zips. By default, raw/.")]
Assignments = Annotated[list[str] | None, Option("--set", metavar="K=V", help="Change a parameter.")]
Charts = Annotated[Path | None, Option(metavar="DIR", help="Write the charts there, as SVG and PNG.")]
Watch = Annotated[bool, Option("--watch", help="Run again whenever an input changes, until Ctrl-C.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]


def _day(flag: str, meaning: str) -> Any:
    return Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=meaning)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"studbook {product_version()}")
        raise typer.Exit


@app.callback()
def studbook(
    context: Context,
    folder: Annotated[Path, Option("-C", metavar="DIR", file_okay=False, help="The workspace.")] = Path(),
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Demography of managed animal populations: a studbook export in, a warehouse and a report out."""
    context.obj = Workspace(folder.resolve())


@app.command()
def run(
    context: Context,
    paths: Paths = None,
    example: Annotated[bool, Option("--example", help="Run the synthetic cheetah studbook.")] = False,
    start: Annotated[datetime | None, _day("--from", "First day of the window.")] = None,
    end: Annotated[datetime | None, _day("--to", "Last day of the window.")] = None,
    through: Annotated[datetime | None, _day("--current-through", "The day to which the record is complete.")] = None,
    population: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this population; may be repeated.")
    ] = None,
    supersede: Annotated[
        bool, Option("--supersede", help="Use these exports even if the warehouse has newer.")
    ] = False,
    force: Annotated[bool, Option("--force", help="Compute again even if nothing has changed.")] = False,
    show: Annotated[bool, Option("--open", help="Open the report in a browser.")] = False,
    watch: Watch = False,
) -> None:
    """Load exports, analyse each population and write its report."""
    from pipeline.run.request import Request
    from studbook.cli.run import run_command, watch_command

    if start and end and start > end:
        raise UsageError(f"--from {start:%Y-%m-%d} is after --to {end:%Y-%m-%d}.")
    days = {"from": start, "to": end, "current_through": through}
    flags = {name: date.isoformat(day.date()) for name, day in days.items() if day}
    given = [path.resolve() for path in paths or []]
    request = Request(context.obj.root, given, example, flags, population or [], supersede, force)
    if watch:
        watch_command(request, show)
    raise typer.Exit(run_command(request, show))


@app.command()
def check(
    context: Context,
    paths: Paths = None,
    show_all: Annotated[bool, Option("--all", help="List every finding.")] = False,
    write_settings: Annotated[
        bool, Option("--write-settings", help="Put the suggested reading in studbook.toml.")
    ] = False,
) -> None:
    """Show how exports were read, and list what is wrong in them. Exits 1 on an error."""
    from studbook.cli.check import check_command

    raise typer.Exit(check_command(context.obj, paths or [], show_all, write_settings))


@app.command()
def sql(
    context: Context,
    query: Annotated[str | None, Argument(help="SQL, or a query's name. With neither, the names are listed.")] = None,
    form: Annotated[Display, Option("--format")] = Display.table,
    raw: Annotated[bool, Option("--raw", help="In CSV, put no ' before text that looks like a formula.")] = False,
) -> None:
    """Query the warehouse, read-only."""
    from studbook.cli.sql import sql_command

    sql_command(context.obj, query, form, raw)


@app.command()
def diff(
    context: Context, population: Annotated[str | None, Option(metavar="NAME", help="List its animals.")] = None
) -> None:
    """Show what the newest export changed."""
    from studbook.cli.diff import diff_command

    diff_command(context.obj, population)


# Extra arguments are let through to be refused by us, since typer would print them, and one may hold a password.
@app.command(context_settings={"allow_extra_args": True})
def export(
    context: Context,
    form: Annotated[FileFormat | None, Option("--format", help="By default, xlsx.")] = None,
    url: Annotated[
        str | None, Option("--to", metavar="URL", help="A database to copy to, such as postgresql://user@host/name.")
    ] = None,
) -> None:
    """Write the tables to warehouse/export/, or copy them to another database."""
    from studbook.cli.export import export_command

    if context.args:
        raise UsageError("`export` takes only options. To copy to a database, write --to before its URL.")
    export_command(context.obj, form, url)


@app.command()
def model(
    context: Context,
    name: Annotated[
        str | None, Argument(help="A published model, a population or a file. With none, the published are listed.")
    ] = None,
    settings: Assignments = None,
    solve: Annotated[
        list[str] | None, Option(metavar="K", help="Find the value for the target λ; K,K shifts several together.")
    ] = None,
    target: Annotated[float, Option(help="The λ wanted, for a step.")] = 1,
    table: Annotated[
        str | None, Option(metavar="NAME", help="Another of the file's life tables, such as male or wild.")
    ] = None,
    axes: Annotated[
        tuple[str, str] | None, Option("--map", metavar="X Y", help="Map the target λ over two parameters.")
    ] = None,
    contours: Annotated[
        str | None, Option(metavar="K=V,V", help="A curve on that map for each value of a third.")
    ] = None,
    charts: Charts = None,
    as_json: Json = False,
) -> None:
    """Analyse a matrix model, and find what would turn it round."""
    from studbook.cli.model import ModelOptions, model_command

    model_command(
        context.obj, name, ModelOptions(settings or [], solve or [], target, table, axes, contours, charts, as_json)
    )


@app.command()
def limits(
    context: Context,
    population: str,
    stages: Annotated[
        str | None, Option(metavar="MONTHS", help="The stages' borders, such as 0,6,18,42. By default, each step.")
    ] = None,
    step_months: Annotated[float, Option(min=0.25, help="Length of a step.")] = 6,
    sex: Sex = Sex.female,
    known_deaths_only: Annotated[
        bool, Option("--known-deaths-only", help="Drop the living and lost, instead of censoring them.")
    ] = False,
    charts: Charts = None,
) -> None:
    """Estimate survival by stage from a population, as limits for a wild model."""
    from studbook.cli.limits import limits_command

    limits_command(context.obj, population, stages, step_months, sex.value, known_deaths_only, charts)


@app.command()
def pva(
    context: Context,
    name: Annotated[
        str | None, Argument(help="A published model, a population, a scenario or a Vortex project. With none, a list.")
    ] = None,
    settings: Assignments = None,
    runs: Annotated[int | None, Option(min=1)] = None,
    years: Annotated[int | None, Option(min=1)] = None,
    seed: Annotated[int | None, Option(min=0)] = None,
    population: Annotated[str | None, Option(metavar="NAME", help="The population that a scenario is for.")] = None,
    sweep: Annotated[
        list[str] | None, Option(metavar="K=V,V", help="Risk at each value. K alone, or all, takes the model's own.")
    ] = None,
    charts: Charts = None,
    as_json: Json = False,
    scenario: Annotated[str | None, Option(metavar="NAME", help="Only this scenario of a Vortex project.")] = None,
    write: Annotated[
        Path | None, Option(metavar="DIR", help="Write a Vortex project there as scenario files, and run nothing.")
    ] = None,
) -> None:
    """Simulate a population's viability."""
    from studbook.cli.pva import PvaOptions, pva_command

    overrides = {key: value for key, value in {"runs": runs, "years": years, "seed": seed}.items() if value is not None}
    options = PvaOptions(settings or [], overrides, population, sweep or [], charts, as_json, scenario, write)
    pva_command(context.obj, name, options)


@app.command()
def plan(
    context: Context,
    name: Annotated[str, Argument(help="A population in the warehouse.")],
    pairs: Annotated[int | None, Option(min=1, metavar="N", help="By default, as many as the target needs.")] = None,
    max_inbreeding: Annotated[float | None, Option(min=0, max=1, metavar="F", help="Of a pair's young.")] = None,
    max_transfers: Annotated[int | None, Option(min=0, metavar="N", help="The most animals to transfer.")] = None,
    objective: Annotated[
        Objective | None,
        Option(help="expected (the default) weighs chances of young, transfers and separations. diversity does not."),
    ] = None,
    adopt: Annotated[bool, Option("--adopt", help="Keep this plan in plans/, and follow it up.")] = False,
    as_json: Json = False,
) -> None:
    """Draft a breeding and transfer plan: who breeds with whom, and who moves."""
    from studbook.cli.plan import plan_command

    given: dict[str, Any] = {"pairs": pairs, "max_inbreeding": max_inbreeding, "max_transfers": max_transfers}
    given["objective"] = objective.value if objective else None
    plan_command(context.obj, name, {key: value for key, value in given.items() if value is not None}, adopt, as_json)


@app.command()
def schedule(
    context: Context,
    cron: Annotated[
        str | None, Option(metavar="EXPR", help='When, in local time: "0 6 * * 1" is 06:00 on Mondays.')
    ] = None,
    port: Annotated[
        int | None, Option(min=1, max=65535, help="For the Prefect server. By default 4200, or any free one.")
    ] = None,
    watch: Watch = False,
) -> None:
    """Run raw/ under Prefect, on a schedule or whenever an input changes, until stopped."""
    from flows import scheduling

    if cron is None and not watch:
        raise UsageError("Say when to run, with --cron, --watch or both.")
    scheduling.schedule(context.obj, cron, port, watch)


@app.command("app")
def open_app(
    context: Context,
    port: Annotated[int | None, Option(min=0, max=65535, metavar="N", help="By default, any free one.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the workspace in the browser: add an export, read the report, and make the plan."""
    from studbook.app.server import serve

    serve(context.obj, port, opens_browser=not no_browser)


@app.command()
def remove(context: Context, population: str) -> None:
    """Take a population and its history out of the warehouse."""
    from studbook.cli.remove import remove_command

    remove_command(context.obj, population)


def main(arguments: list[str] | None = None) -> None:
    # Searching the libraries' objects for garbage, as they are imported and again at exit, is much of a short command.
    gc.set_threshold(1_000_000)
    atexit.register(_skip_collecting_at_exit)
    # The matrices are small, and the library's idle threads would spin on the cores that the workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # On Windows a pipe has a code page without λ.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        _run_app(arguments)
    except KeyboardInterrupt:  # one that came wrapped in another error, which typer did not see
        sys.exit(130)


def _skip_collecting_at_exit() -> None:
    """Python empties each module that is still in use at exit, and leaves the others to the collector.

    So all are kept in use, by a list that holds itself. DuckDB aborts the process if its module is never emptied.
    """
    modules: list[object] = list(sys.modules.values())
    modules.append(modules)
    gc.freeze()


def _run_app(arguments: list[str] | None) -> None:
    try:
        app(arguments, prog_name="studbook", windows_expand_args=False)
    except Exception as error:
        tell(f"Error: {explain(error, 'The command stopped')}")
        sys.exit(error.exit_code if isinstance(error, StudbookError) else 1)
