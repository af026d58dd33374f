"""Serve the flow on a schedule, from the configured Prefect API or from a server of our own on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
import tomllib
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from flows.console import tell
from pipeline.errors import StudbookError, UsageError
from pipeline.settings import WorkspaceSettings
from pipeline.workspace import Workspace, digest

_START_SECONDS = 180


def configured_api() -> str | None:
    """The Prefect API in the environment or the active profile, found without the seconds of importing Prefect."""
    if "PREFECT_API_URL" in os.environ:
        return os.environ["PREFECT_API_URL"] or None
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    try:
        profiles = tomllib.loads(
            Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")).read_text("utf-8")
        )
        return profiles["profiles"][os.environ.get("PREFECT_PROFILE") or profiles["active"]]["PREFECT_API_URL"]
    except (OSError, KeyError, tomllib.TOMLDecodeError):
        return None


def schedule(workspace: Workspace, cron: str, port: int | None) -> None:
    WorkspaceSettings(workspace.settings)  # better refused now than at each run
    workspace.raw.mkdir(parents=True, exist_ok=True)
    is_own = not configured_api()
    if is_own:
        port = _free_port(port)
        os.environ["PREFECT_HOME"] = str(workspace.warehouse / "prefect")
        os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
        (workspace.warehouse / "prefect").mkdir(parents=True, exist_ok=True)

    from prefect.deployments.runner import EntrypointType
    from prefect.schedules import Cron
    from tzlocal import get_localzone_name

    from flows.tracked import studbook

    zone = get_localzone_name() or "UTC"
    try:
        timing = Cron(cron, timezone=zone)
    except ValueError:
        raise UsageError(
            f"'{cron}' is no cron expression. It has five fields: \"0 6 * * 1\" is 06:00 on Mondays."
        ) from None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with _server(workspace, port) if port and is_own else nullcontext():
        tell(
            f"Running {workspace.raw} at '{cron}' ({zone}). Runs are at "
            f"{str(configured_api()).removesuffix('/api')}. Ctrl-C stops."
        )
        studbook.serve(
            name=f"workspace-{digest(workspace.root)[:8]}",
            description=str(workspace.root),
            schedule=timing,
            parameters={"workspace": str(workspace.root)},
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


def _free_port(wanted: int | None) -> int:
    for port in [wanted] if wanted else [4200, 0]:
        with socket.socket() as probe:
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
            command,
            env=settings | dict(os.environ),
            stdin=subprocess.DEVNULL,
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
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


def _answers(port: int) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"http://127.0.0.1:{port}/api/health", timeout=2):
            return True
    except OSError:
        return False
