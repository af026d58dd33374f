"""Whole commands as a user meets them, each beside the same command of an earlier version.

python -m benchmarks.commands EARLIER

EARLIER is a checkout of that version, installed in its own .venv with the same Python and libraries as this one. A
machine's speed drifts, so each share is worked out within one try, and every figure is the median of the tries.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.measure import process
from pipeline import synthetic

SHARED = Path(__file__).parents[2] / "shared" / "data"
PLAN_LIBRARIES = "duckdb, jinja2, numba, pandas, pydantic.main, scipy.optimize, typer, xlsxwriter"


def studbook_of(animals, folder):
    path = folder / f"synthetic_{animals}.csv"
    rows = synthetic.generate(int(1.07 * animals), seed=1)
    path.write_text(synthetic.as_csv(synthetic.animal_rows(rows)), "utf-8")
    return f"{len(rows):,} animals", ("run", path), 3


def real_sized():
    """A name, the arguments, and how many times to try them."""
    yield "The example", ("run", "--example"), 15
    if SHARED.is_dir():
        yield "The condors", ("run", SHARED / "condor_sparks"), 7
        yield "27 lemur taxa", ("run", SHARED / "duke_lemur" / "animals_2019.csv"), 3


def cases(folder):
    yield from real_sized()
    yield "`pva cheetah-serengeti --runs 100 --years 20`", ("pva", "cheetah-serengeti", "--runs", 100, "--years", 20), 3
    yield "`pva cheetah-serengeti`, with its sweep", ("pva", "cheetah-serengeti"), 3
    yield studbook_of(100_000, folder)
    yield studbook_of(1_000_000, folder)


def in_new_workspace(version, arguments):
    with tempfile.TemporaryDirectory() as workspace:
        return version("studbook", "-C", workspace, *arguments)[:2]


def after_a_change(arguments):
    """The seconds of a full run, and of a rerun after no change, a new title and a new setting of the plan."""
    times = []
    with tempfile.TemporaryDirectory() as workspace:
        for settings in ("", "", 'title = "New"', 'title = "New"\nplan.move_cost = 2'):
            Path(workspace, "studbook.toml").write_text(settings)
            times.append(process("studbook", "-C", workspace, *arguments)[0])
    return times


def share(times, baselines):
    return median(took / baseline for took, baseline in zip(times, baselines, strict=True))


def report_reruns():
    print("\n| Studbook | Full run | No change | New title | New setting of the plan |\n|---|---|---|---|---|")
    for name, arguments, tries in real_sized():
        full, *reruns = zip(*(after_a_change(arguments) for _ in range(tries)), strict=True)
        shares = " | ".join(f"{median(times):.2f} s, {share(times, full):.3f} of it" for times in reruns)
        print(f"| {name} | {median(full):.1f} s | {shares} |", flush=True)
    importing = median(process("timeit", "-n1", "-r1", f"import {PLAN_LIBRARIES}")[0] for _ in range(5))
    print(f"\nStarting Python and importing only the libraries that a plan and its pages need: {importing:.2f} s")


def report(name, tries):
    """Each try has the seconds and megabytes of this version, and those of the earlier one."""
    figures = []
    times = []
    for of_version in zip(*tries, strict=True):
        seconds, megabytes = zip(*of_version, strict=True)
        figures.append(f"{median(seconds):.1f} s, {median(megabytes):,.0f} MB")
        times.append(seconds)
    print(f"| {name} | {figures[0]} | {figures[1]} | {share(*times):.2f} |", flush=True)


if __name__ == "__main__":
    earlier = Path(sys.argv[1]).resolve()
    versions = (process, partial(process, python=earlier / ".venv" / "bin" / "python", cwd=earlier))
    for version in versions:
        # An install writes this bytecode. A checkout does not, where PYTHONDONTWRITEBYTECODE is set.
        version("compileall", "flows", "pipeline", "studbook")
        in_new_workspace(version, ("run", "--example"))  # these compile the simulators
        in_new_workspace(version, ("pva", "cheetah-serengeti"))
    print("| Command | Now | Earlier | Share of its time |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name, arguments, tries in cases(Path(scratch)):
            report(name, [[in_new_workspace(version, arguments) for version in versions] for _ in range(tries)])
    report_reruns()
