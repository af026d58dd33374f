"""What each departure from the plain order of work saves: a run with it, beside the same run without it.

python -m benchmarks.ordering
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import process


def importing_every_stage():
    from pipeline.run.estimating.assessment import module_of
    from pipeline.run.freshness.stage_graph import ESTIMATES

    for stage in ESTIMATES:
        module_of(stage)


def collecting_garbage_at_exit():
    from studbook.cli import main

    main._skip_collecting_at_exit = as_it_is


def writing_in_turn():
    from pipeline.store.background import Background
    from pipeline.store.database import Database

    def begin_and_finish(background, *arguments, begin=Background.begin):
        begin(background, *arguments)
        background.finish()

    Background.begin = begin_and_finish
    Database.hold_back = lambda _: None


def keeping_memory():
    from pipeline.run import memory

    memory._MANY_ANIMALS = float("inf")


def as_it_is():
    """No change."""


def measure(variant, export, is_rerun):
    """Seconds and megabytes."""
    with tempfile.TemporaryDirectory() as workspace:
        if is_rerun:
            process("studbook", "-C", workspace, "run", export)
            Path(workspace, "studbook.toml").write_text('title = "New"')
        return process("benchmarks.ordering", variant.__name__, "-C", workspace, "run", export)[:2]


def compare(case, variants, export, tries, is_rerun=False):
    """The variants take turns, since a machine's speed drifts. Each line is the median try."""
    variants = (as_it_is, *variants)
    rounds = [[measure(variant, export, is_rerun) for variant in variants] for _ in range(tries)]
    for variant, results in zip(variants, zip(*rounds, strict=True), strict=True):
        took, peak = sorted(results)[tries // 2]
        print(f"| {case} | {variant.__name__.replace('_', ' ')} | {took:.1f} s | {peak:,.0f} MB |", flush=True)


def run_variant(name, arguments):
    import gc
    import os

    from studbook.cli.main import main

    gc.set_threshold(1_000_000)  # as main does, so that a variant's imports cost what the command's would
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    globals()[name]()
    main(arguments)


def run_all():
    from benchmarks.commands import studbook_of

    of_short_runs = [importing_every_stage, collecting_garbage_at_exit]
    compare("The example, after a new title", of_short_runs, "--example", 3, is_rerun=True)
    with tempfile.TemporaryDirectory() as folder:
        name, (_, export), _ = studbook_of(1_000_000, Path(folder))
        compare(name, [writing_in_turn, keeping_memory], export, 3)


if __name__ == "__main__":
    if sys.argv[1:]:
        run_variant(sys.argv[1], sys.argv[2:])
    else:
        run_all()
