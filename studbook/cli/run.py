"""studbook run"""

import sys
import textwrap
import webbrowser
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from pathlib import Path

from flows.prefect_api import configured_api
from pipeline.errors import explain
from pipeline.messages import tell
from pipeline.run.in_process import run
from pipeline.run.request import Briefing, Request, Result
from pipeline.run.watching import changes
from pipeline.workspace import Workspace
from studbook.cli.output import figure, print_table
from studbook.cli.understood import print_understood

_HEADINGS = ["Population", "Living", "λ", "95% interval", "Recent λ", "Verdict"]


def run_command(request: Request, show: bool = False) -> int:
    """Return the exit code."""
    if configured_api():
        from flows.tracked import run_tracked

        result = run_tracked(request)
    else:
        result = run(request)
    if result.summaries:
        page = _print_result(Workspace(request.workspace), result)
        if show and not webbrowser.open(page.as_uri()):
            tell("No browser could be started. Open that file yourself.")
    for summary in result.summaries:
        if errors := summary["errors"]:
            tell(f"{summary['population']}: the data have errors ({errors:,}); `studbook sql to_mend` lists them.")
    for problem in result.problems:
        tell(f"Error: {problem}")
    return 1 if result.problems else 0


def watch_command(request: Request, show: bool) -> None:
    """Run whenever an input changes, until Ctrl-C. A run that fails is reported, and the watch goes on."""
    tell(f"Watching the inputs of {request.workspace}. Ctrl-C stops.")
    exit_codes = [0]
    for _ in changes(request, has_failed=lambda: exit_codes[-1] != 0):
        try:
            exit_codes.append(run_command(request, show))
        except Exception as error:
            tell(f"Error: {explain(error, 'The run stopped')}")
            exit_codes.append(1)
        else:
            # These are for the first run alone. A later export must be newer to take over.
            request = replace(request, force=False, supersede=False)
            show = False
        sys.stdout.flush()
        tell(f"{datetime.now():%Y-%m-%d %H:%M:%S}  Waiting for a change.")


def _print_result(workspace: Workspace, result: Result) -> Path:
    """Return the page to read first."""
    page = workspace.reports / "index.html"
    if result.is_unchanged:
        print("Nothing has changed since the last run.\n")
    else:
        _print_new_exports(result.briefing)
    print_table(_HEADINGS, map(_line, result.summaries))
    if len(result.summaries) == 1:
        [summary] = result.summaries
        _print_answers(result.briefing, summary["population"])
        page = summary["report"]
    print(f"\nReport: {page}")
    return page


def _print_new_exports(briefing: Briefing) -> None:
    """What was understood of each file that this run loaded for the first time."""
    for _, group in groupby(briefing.new_exports, lambda summary: summary["export_id"]):
        summaries = list(group)
        first = summaries[0]
        title = f"{', '.join(first['files'])} ({first['layout']}) was read like this:"
        print_understood(title, summaries, _rows_of(first["population"], briefing.columns))
        print()


def _line(summary: dict) -> list[object]:
    interval = "–"
    if summary["growth_rate_low"] is not None:
        interval = f"{figure(summary['growth_rate_low'], 3)} to {figure(summary['growth_rate_high'], 3)}"
    long_run = figure(summary["growth_rate"], 3)
    recent = figure(summary["recent_growth_rate"], 3)
    return [summary["population"], summary["living"], long_run, interval, recent, summary["verdict"]]


def _rows_of(population: str, rows: list[dict]) -> list[dict]:
    return [row for row in rows if row["population"] == population]


def _print_answers(briefing: Briefing, population: str) -> None:
    cautions = _rows_of(population, briefing.cautions)
    for answer in _rows_of(population, briefing.answers):
        messages = [caution["message"] for caution in cautions if caution["topic"] == answer["topic"]]
        print(f"\n{answer['question']} {answer['headline']}.")
        print(textwrap.fill(" ".join([answer["detail"], *messages]), 100, initial_indent="  ", subsequent_indent="  "))
