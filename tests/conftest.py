import compileall
import gc
import os
import pickle
import shutil

import cloudpickle
import pytest
from filelock import FileLock
from hypothesis import settings

import flows  # noqa: F401  (it turns Prefect's telemetry off)
from pipeline.workspace import PACKAGES
from tests.helpers import QUICK, ROOT, SHARED, TEN, TEN_LATER, Folder, studbook

os.environ["STUDBOOK_TRACEBACK"] = "1"  # so that an unforeseen fault cannot pass for a clear error
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for xdist's workers, as the command does for itself
os.environ["PREFECT_API_URL"] = ""  # whatever profile this machine has
os.environ.pop("STUDBOOK_EXPORT_TO", None)  # or the tests' runs would replace a developer's own shared copy
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
gc.set_threshold(1_000_000)  # as the command does for itself
ASSESSED = {}


def pytest_configure(config):
    """Where Python is told to keep no bytecode, each subprocess would otherwise compile the product again."""
    if not hasattr(config, "workerinput"):
        for package in PACKAGES:
            compileall.compile_dir(ROOT / package, quiet=1)


def pytest_collection_modifyitems(items):
    """The file that mostly waits goes first, and compiles the simulator while the other workers read exports.

    The other long ones follow, so that no worker is left with one at the end.
    """
    first = "orchestration /ingest/ /sql/ /run/ /store/ answers /demography/ /report/ real_data /viability/ promises"
    ranks = list(enumerate([*first.split(), "/breeding/", ""]))
    items.sort(key=lambda item: next(rank for rank, name in ranks if name in item.nodeid.split("::")[0]))


@pytest.fixture(scope="session", autouse=True)
def compiling_once(tmp_path_factory):
    """One worker compiles both simulators, which share most of their steps, and the others wait for its cache."""
    from pipeline.compiling import is_cached
    from pipeline.viability import simulation

    lock = FileLock(tmp_path_factory.getbasetemp().parent / "compiling")
    run = simulation.run

    def first_run(*arguments):
        simulation.run = run
        with lock:
            for each in ("true", "false") * (not is_cached("count_runs")):
                studbook("pva", "cheetah-capture-release", "--set", f"individuals={each}", "--runs", 1)
        return run(*arguments)

    simulation.run = first_run


@pytest.fixture
def remembered(monkeypatch):
    """For tests of what is run when: the same record and settings, to the byte, are assessed only once."""
    from pipeline.run.estimating import assessment

    def once(job, assess=assessment.assess):
        if (key := cloudpickle.dumps(job)) not in ASSESSED:
            ASSESSED[key] = assess(job)
        return ASSESSED[key]

    monkeypatch.setattr(assessment, "assess", once)


@pytest.fixture
def blank_pages(monkeypatch):
    """For tests of other things, since drawing them is much of a small run's time."""
    for page in ("population_page", "index_page", "model_page"):
        monkeypatch.setattr(f"pipeline.report.pages.{page}", lambda *_: "")
    monkeypatch.setattr("pipeline.run.stages.report.document", lambda _, fetched: None)
    monkeypatch.setattr(
        "pipeline.run.stages.report.write_plan",
        lambda _, page: [page.with_suffix(end).touch() for end in (".html", ".xlsx")],
    )


@pytest.fixture
def summary_only(blank_pages, remembered, monkeypatch):
    """For tests of which export is loaded when, which read no estimate beyond the summary.

    It comes after `remembered` and takes its place, so that no other test is given a mere summary.
    """
    from pipeline.run.estimating import assessment
    from pipeline.run.stages.changes import headline_figures

    monkeypatch.setattr(assessment, "assess", lambda job: {"summary": headline_figures(job.record, job.keeper_files)})


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the real studbooks in ../shared are absent")
    return SHARED


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """A workspace that has run the example. Tests must not change it."""
    return made_once(tmp_path_factory, "example", "runs = 200\nreplicates = 200\n", "--example")


@pytest.fixture(scope="session")
def ten(tmp_path_factory):
    """Likewise one that has run the ten cats."""
    return made_once(tmp_path_factory, "ten", QUICK, cats=TEN)


@pytest.fixture(scope="session")
def two(tmp_path_factory):
    """And one that has run them beside the dogs, in one process."""
    return made_once(tmp_path_factory, "two", QUICK, cats=TEN, dogs=TEN_LATER)


@pytest.fixture
def ran(ten, tmp_path):
    """A copy of that to change, in the same place as `folder`."""
    shutil.copytree(ten.root, tmp_path, dirs_exist_ok=True)
    return Folder(tmp_path)


def made_once(tmp_path_factory, name, settings, *arguments, **exports):
    """Shared by xdist's workers."""
    base = tmp_path_factory.getbasetemp()
    root = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with FileLock(root.with_suffix(".lock")):
        if not (made := root.with_suffix(".pickle")).exists():
            workspace = Folder(root, settings)
            for population, text in exports.items():
                workspace.write(f"raw/{population}.csv", text)
            workspace.output = workspace.run(*arguments)
            made.write_bytes(pickle.dumps(workspace))
        return pickle.loads(made.read_bytes())
