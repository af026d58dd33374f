"""studbook run"""

from flows.console import figure, print_table, tell
from flows.run import InProcess, Request, run
from flows.scheduling import configured_api
from pipeline.workspace import Workspace


def run_command(request: Request) -> int:
    if configured_api():
        from flows.tracked import run_tracked

        result = run_tracked(request)
    else:
        result = run(request, InProcess())
    if result.is_unchanged:
        print("Nothing has changed since the last run.\n")
    if result.summaries:
        print_table(["Population", "Living", "λ", "95% interval", "Verdict"], map(_line, result.summaries))
        index = Workspace(request.workspace).reports / "index.html"
        print(f"\nReport: {result.summaries[0]['report'] if len(result.summaries) == 1 else index}")
    for summary in result.summaries:
        if summary["errors"]:
            tell(
                f"{summary['population']}: {summary['errors']:,} error(s) in the data; `studbook sql to_mend` "
                "lists them."
            )
    for problem in result.problems:
        tell(f"Error: {problem}")
    return int(bool(result.problems))


def _line(summary: dict) -> list[object]:
    rate, low, high = (figure(summary[f"growth_rate{end}"], 3) for end in ("", "_low", "_high"))
    remark = ": ".join(filter(None, [summary["verdict"], summary["reason"]]))
    if not summary["living"]:
        remark = "none living" + (f"; was {summary['verdict']}" if summary["verdict"] != "cannot tell" else "")
    return [
        summary["population"],
        summary["living"],
        rate,
        "–" if summary["growth_rate_low"] is None else f"{low} to {high}",
        remark,
    ]
