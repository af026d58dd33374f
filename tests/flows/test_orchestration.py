"""Against a real Prefect server and a real Dask cluster, both on loopback."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request

import psutil
import pytest
from distributed import LocalCluster

from flows import scheduling
from pipeline import schema
from pipeline.errors import UsageError
from pipeline.run.freshness import stage_graph
from tests.helpers import QUICK, TEN, TEN_LATER, Folder, stored

COMMAND = [sys.executable, "-m", "studbook"]
# Runs by hand, all in one process, since importing Prefect takes seconds. Each line of its input is one run.
BY_HAND = """
import errno, sys, flows.common
flows.common.RETRY_SECONDS[:] = [0.1] * 3
from pipeline.run.stages import find, forecast
from studbook.cli.main import main

def failing_once(module, name, error):
    sound = getattr(module, name)
    def fail(*_):
        setattr(module, name, sound)
        raise error
    setattr(module, name, fail)

for line in sys.stdin:
    exec(line)
    try:
        main(["-C", sys.argv[1], "run"])
    except SystemExit as stop:
        print("It ended with", stop.code, flush=True)
"""
NOT_ASKED_FOR = {"the workspace's models"}
SUBFLOWS = ("ingest", "demography", "models", "reports")


@pytest.fixture(scope="module")
def cluster():
    """Its worker is a thread, which saves importing everything again. Jobs still reach it over TCP."""
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as running:
        yield running


def contents(folder):
    return stored(folder, schema.population_tables())


def pages(folder):
    return {path.name: path.read_bytes() for path in folder.reports.glob("*.html")}


def two_populations(root, settings=""):
    folder = Folder(root, QUICK + settings)
    folder.write("raw/cats.csv", TEN)
    folder.write("raw/dogs.csv", TEN_LATER)
    return folder


def wait_for(condition, seconds):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.5)
    return result


def test_a_cluster_gives_identical_results(tmp_path, cluster, two):
    there = two_populations(tmp_path / "there", f"dask_scheduler = '{cluster.scheduler_address}'")
    before = cluster.scheduler.n_tasks
    there.run()
    assert contents(there) == contents(two)
    sweep = ("pva", "cats", "--sweep", "fecundity=1,2,3", "--json")
    assert there(*sweep).json == two(*sweep).json
    assert cluster.scheduler.n_tasks == before + 5


def test_a_bad_cron_expression_is_refused_before_any_server_starts(tmp_path):
    result = subprocess.run(
        [*COMMAND, "-C", tmp_path, "schedule", "--cron", "daily"], capture_output=True, encoding="utf-8"
    )
    assert result.returncode == 2
    assert "no cron expression" in result.stderr


class Server:
    """The Prefect server of a schedule."""

    def __init__(self, port):
        self.api = f"http://127.0.0.1:{port}/api"

    def fetch(self, kind, **query):
        body = json.dumps(query).encode()
        request = urllib.request.Request(f"{self.api}/{kind}/filter", body, {"Content-Type": "application/json"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            return json.load(response)

    def last_run(self, folder):
        runs = self.fetch("flow_runs", flows={"name": {"any_": ["studbook"]}}, sort="START_TIME_DESC")
        return next(run for run in runs if run["parameters"]["workspace"] == str(folder.root))

    def states(self, folder, *expected):
        """By name, the state of the folder's last run and its parts, once the server has heard of these."""

        def settled():
            parent = self.last_run(folder)
            subflows = self.fetch("flow_runs", flow_runs={"parent_flow_run_id": {"any_": [parent["id"]]}})
            tasks = self.fetch("task_runs", flow_runs={"id": {"any_": [one["id"] for one in (parent, *subflows)]}})
            tasks = [one for one in tasks if not one["state"]["state_details"]["child_flow_run_id"]]
            found = [parent | {"name": "studbook"}, *subflows, *tasks]
            states = {one["name"]: one["state_name"] for one in found}
            is_over = all(one["state_type"] in ("COMPLETED", "FAILED") for one in found)
            return states if is_over and states.keys() >= set(expected) else None

        return wait_for(settled, 90)


@pytest.fixture(scope="module")
def scheduled(tmp_path_factory, ten):
    """A workspace under `schedule`, which must shut down cleanly with its server when its terminal is closed."""
    if sys.platform == "win32":
        pytest.skip("it stops the schedule with a POSIX signal")
    folder = Folder(shutil.copytree(ten.root, tmp_path_factory.mktemp("scheduled") / "zoo"))
    log = folder.root.parent / "log"
    folder.write("raw/notes.docx", "")
    refusing = socket.socket()  # a proxy that is bound and never listens, so that any call through it fails
    refusing.bind(("127.0.0.1", 0))
    address = f"http://127.0.0.1:{refusing.getsockname()[1]}"
    proxy = {"HTTP_PROXY": address, "http_proxy": address, "NO_PROXY": "", "no_proxy": ""}
    quick = {"PREFECT_UI_ENABLED": "false", "PREFECT_RUNNER_POLL_FREQUENCY": "3"}
    with log.open("w") as out:
        command = [*COMMAND, "-C", folder.root, "schedule", "--cron", "* * * * *", "--watch"]
        serving = subprocess.Popen(command, stdout=out, stderr=out, env=os.environ | proxy | quick)
    try:
        port = int(wait_for(lambda: re.search(r"Runs are at http://127.0.0.1:(\d+)", log.read_text()), 180)[1])
        folder.server = Server(port)
        folder.write("raw/cats.csv", TEN_LATER)
        yield folder
    finally:
        refusing.close()
        serving.send_signal(signal.SIGHUP)
        try:
            serving.wait(60)
        finally:
            serving.kill()
    assert serving.returncode == 0
    assert "Traceback" not in log.read_text()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


@pytest.fixture(scope="module")
def by_hand(scheduled, tmp_path_factory):
    """A workspace whose runs are tracked by that server, which a prefect.toml names."""
    folder = two_populations(tmp_path_factory.mktemp("by_hand"))
    folder.write("prefect.toml", f'api.url = "{scheduled.server.api}"')
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    environment |= {"PREFECT_HOME": str(folder.root / "home"), "STUDBOOK_TRACEBACK": ""}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    command = [sys.executable, "-c", BY_HAND, folder.root]
    with subprocess.Popen(command, cwd=folder.root, env=environment, **pipes) as process:

        def run(preparation=""):
            print(preparation, file=process.stdin, flush=True)
            said = ""
            for line in process.stdout:
                said += line
                if line.startswith("It ended with"):
                    break
            return said

        folder.tracked_run = run
        yield folder


def test_the_flows_give_the_warehouse_and_pages_that_the_plain_calls_give(by_hand, scheduled, two):
    full_disk = by_hand.tracked_run("failing_once(find, 'gather', OSError(errno.ENOSPC, 'no space'))")
    assert "It ended with 1" in full_disk
    assert "Retry 1/3" not in full_disk and "Traceback" not in full_disk
    passing = by_hand.tracked_run("failing_once(find, 'gather', OSError(errno.EIO, 'the share is gone'))")
    assert "Retry 1/3" in passing and "It ended with 0" in passing

    assert contents(by_hand) == contents(two)
    assert pages(by_hand) == pages(two)
    states = scheduled.server.states(
        by_hand, *SUBFLOWS, "demography: cats", "viability: dogs", "report: dogs", "publish"
    )
    assert {name for name, state in states.items() if state != "Completed"} <= NOT_ASKED_FOR

    run = {"id": {"any_": [scheduled.server.last_run(by_hand)["id"]]}}
    artifacts = {one["key"]: json.loads(one["data"]) for one in scheduled.server.fetch("artifacts", flow_runs=run)}
    headlines = by_hand.one("select list(headline order by population, position) from answer")
    assert [row["answer"] for row in artifacts["studbook-answers"]] == headlines
    assert sum(row["findings"] for row in artifacts["studbook-findings"]) == by_hand.one("select count(*) from finding")


def test_what_has_not_changed_shows_as_skipped(by_hand, scheduled):
    by_hand.tracked_run()
    assert "Nothing has changed" in by_hand.tracked_run()
    states = scheduled.server.states(by_hand, "find exports")
    assert (states["studbook"], states["ingest"]) == ("Skipped", "Skipped")

    by_hand.write("studbook.toml", QUICK + "[populations.dogs]\nplan.pairs = 1")
    assert "It ended with 0" in by_hand.tracked_run()
    states = scheduled.server.states(by_hand, *SUBFLOWS, "plan: cats", "plan: dogs", "report: cats", "publish")
    assert {name for name, state in states.items() if state != "Skipped" and ":" in name} == {
        "plan: dogs",
        "report: dogs",
    }
    assert [states[name] for name in ("demography", "models", "studbook")] == ["Skipped", "Completed", "Completed"]


def test_a_crashed_estimator_shows_as_failed_and_the_other_population_is_published(by_hand, scheduled):
    by_hand.tracked_run()
    by_hand.write("studbook.toml", QUICK + "target_size = 9")
    said = by_hand.tracked_run("failing_once(forecast, 'forecast', ZeroDivisionError())")
    assert "cats was left as it was: unexpected ZeroDivisionError" in said and "It ended with 1" in said
    assert "PartlyFailed(" in said and "Estimates" not in said  # the log has the problem, and not the results
    states = scheduled.server.states(by_hand, *SUBFLOWS, "forecast: cats", "answers: dogs", "publish")
    assert {name for name, state in states.items() if state == "Failed"} == {"studbook", "models", "forecast: cats"}
    assert by_hand.one("select list(settings->>'target_size' order by population) from population") == [None, "9"]


def test_the_flows_send_their_tasks_to_a_cluster(by_hand, cluster, two):
    shutil.rmtree(by_hand.root / "warehouse", ignore_errors=True)
    by_hand.write("studbook.toml", QUICK + f"dask_scheduler = '{cluster.scheduler_address}'")
    before = cluster.scheduler.n_tasks
    assert "It ended with 0" in by_hand.tracked_run()
    assert cluster.scheduler.n_tasks == before + 2 * len(stage_graph.ESTIMATES)
    assert contents(by_hand) == contents(two)


def test_a_schedule_runs_on_a_change_and_on_time(scheduled):
    def completed():
        runs = scheduled.server.fetch("flow_runs", flow_runs={"state": {"type": {"any_": ["COMPLETED"]}}})
        return {run["auto_scheduled"] for run in runs if run["deployment_id"]}

    wait_for(lambda: completed() == {True, False}, 240)
    assert scheduled.one("select current_through from population") == "2011-06-01"
    warnings = {"level": {"ge_": 30}}
    wait_for(lambda: any("notes.docx" in line["message"] for line in scheduled.server.fetch("logs", logs=warnings)), 30)


def test_an_export_that_fails_is_retried_and_no_password_or_record_reaches_the_server(by_hand, scheduled):
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        url = f"postgresql+psycopg://keeper:s3cretword@127.0.0.1:{refusing.getsockname()[1]}/zoo"
        by_hand.write("studbook.toml", QUICK + f"export_to = '{url}'\ntitle = 'Shared'")
        said = by_hand.tracked_run()
    assert "Retry 3/3" in said and "It ended with 1" in said
    states = scheduled.server.states(by_hand, "publish", "export to a database")
    assert {name for name, state in states.items() if state == "Failed"} == {"studbook", "export to a database"}
    assert by_hand.one("select min(title) from population") == "Shared"

    kept = b"".join(path.read_bytes() for path in (scheduled.root / "warehouse/prefect").glob("prefect.db*"))
    assert b"keeper:***" in kept and "LAKE PARK" in TEN
    assert b"s3cretword" not in kept and "s3cretword" not in said
    assert b"LAKE PARK" not in kept


def test_a_port_is_free_though_its_last_connections_linger():
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        with pytest.raises(UsageError, match="in use"):
            scheduling._free_port(port)
        with socket.create_connection(("127.0.0.1", port)):
            server.accept()[0].close()
    assert scheduling._free_port(port) == port


def test_a_server_ends_when_the_pipe_from_its_schedule_closes():
    server = [sys.executable, "-uc", "import os, time; print(os.getpid()); time.sleep(60)"]
    command = [sys.executable, "-m", "flows.server_watchdog", *server]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as watchdog:
        pid = int(watchdog.stdout.readline())
        assert psutil.pid_exists(pid)
        watchdog.communicate(timeout=30)
    assert not psutil.pid_exists(pid)
