import os

import pytest
from hypothesis import settings

import flows  # noqa: F401  (it turns Prefect's telemetry off)
from tests.helpers import SHARED, Folder

os.environ["STUDBOOK_TRACEBACK"] = "1"  # so that an unforeseen fault cannot pass for a clear error
os.environ["PREFECT_API_URL"] = ""  # whatever profile this machine has
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
    workspace = Folder(tmp_path_factory.mktemp("example"), "runs = 200\nreplicates = 200\n")
    workspace.output = workspace.run("--example")
    return workspace
