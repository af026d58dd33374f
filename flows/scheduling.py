"""Serve the flow, from the configured Prefect API or from a server of our own on loopback."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from flows import server_watchdog
from flows.prefect_api import configured_api
from pipeline.errors import StudbookError, UsageError
from pipeline.messages import tell
from pipeline.run.request import Request
from pipeline.run.watching import changes
from pipeline.settings import WorkspaceSettings
from pipeline.workspace import Workspace, digest

if TYPE_CHECKING:
    from prefect.schedules import Schedule

_START_SECONDS = 180
_RETRY_SECONDS = 30


def schedule(workspace: Workspace, cron: str | None, port: int | None, watch: bool = False) -> None:
    WorkspaceSettings(workspace.settings)  # better refused now than at each run
    workspace.raw.mkdir(parents=True, exist_ok=True)
    own_port = None if configured_api() else _free_port(port)
    if own_port:
        # Prefect reads these as it is imported.
        os.environ["PREFECT_HOME"] = str(workspace.warehouse / "prefect")
        os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{own_port}/api"
        (workspace.warehouse / "prefect").mkdir(parents=True, exist_ok=True)

    from prefect.deployments.runner import EntrypointType

    from flows.tracked import studbook

    timing = None if cron is None else _timing(cron)
    occasions = [f"at '{cron}' ({timing.timezone})"] if timing else []
    if watch:
        occasions.append("whenever an input changes")
    name = f"workspace-{digest(workspace.root)[:8]}"
    _stop_on_signals()
    with _server(workspace, own_port) if own_port else nullcontext():
        pages = str(configured_api()).removesuffix("/api")
        tell(f"Running {workspace.raw} {' and '.join(occasions)}. Runs are at {pages}. Ctrl-C stops.")
        if watch:
            threading.Thread(target=_run_on_changes, args=[workspace, f"{studbook.name}/{name}"], daemon=True).start()
        studbook.serve(
            name=name,
            description=str(workspace.root),
            schedule=timing,
            parameters={"workspace": str(workspace.root)},
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


def _timing(cron: str) -> Schedule:
    from prefect.schedules import Cron
    from tzlocal import get_localzone_name

    try:
        return Cron(cron, timezone=get_localzone_name() or "UTC")
    except ValueError:
        raise UsageError(
            f"'{cron}' is no cron expression. It has five fields: \"0 6 * * 1\" is 06:00 on Mondays."
        ) from None


def _stop_on_signals() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))


def _run_on_changes(workspace: Workspace, deployment: str) -> None:
    """Ask Prefect for a run at each change. The deployment that is being served then carries it out."""
    from httpx import HTTPError
    from prefect.deployments import run_deployment
    from prefect.exceptions import ObjectNotFound

    for _ in changes(Request(workspace.root)):
        while True:
            try:
                run_deployment(deployment, timeout=0)
                break
            except ObjectNotFound:  # it is not being served yet
                time.sleep(1)
            except HTTPError as error:
                tell(f"Prefect could not be asked for a run ({error}). Trying again in {_RETRY_SECONDS} seconds.")
                time.sleep(_RETRY_SECONDS)


def _free_port(wanted: int | None) -> int:
    for port in [wanted] if wanted else [4200, 0]:
        with socket.socket() as probe:
            if sys.platform != "win32":  # where this would let it share a port that is in use
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # a last server's connections linger
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
            return probe.getsockname()[1]
    raise UsageError(f"Port {wanted} is in use. Choose another with --port.")


@contextmanager
def _server(workspace: Workspace, port: int) -> Iterator[None]:
    home = workspace.warehouse / "prefect"
    settings = {
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # Or any web page that the user visits could read the runs.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port}",
    }
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    tell("Starting a Prefect server…")
    # In its own group, so that it outlives Ctrl-C long enough for the schedule to be paused.
    group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    with (home / "server.log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-P", server_watchdog.__file__, *command],
            env=settings | dict(os.environ),
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
            creationflags=group,
        )
    try:
        deadline = time.monotonic() + _START_SECONDS
        while not _answers(port):
            if server.poll() is not None or time.monotonic() > deadline:
                raise StudbookError(f"The Prefect server did not start. See {home / 'server.log'}.")
            time.sleep(0.3)
        yield
    finally:
        server.communicate()  # closes the pipe, and waits


def _answers(port: int) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"http://127.0.0.1:{port}/api/health", timeout=2):
            return True
    except OSError:
        return False
