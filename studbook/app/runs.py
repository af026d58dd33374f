"""Run the pipeline in a process of its own, which can be watched and stopped."""

import json
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

from pipeline.workspace import Workspace

_STOP_SECONDS = 8


@dataclass
class RunStatus:
    state: Literal["idle", "running", "done", "unchanged", "failed", "stopped"] = "idle"
    stage: str = "Starting"
    done: int = 0
    total: int = 0  # 0 while it is not known
    notices: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


class Runner:
    def __init__(self, workspace: Workspace) -> None:
        self.status = RunStatus()
        self._workspace = workspace
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._reader: threading.Thread | None = None

    def start(self, force: bool, supersede: str = "") -> None:
        """Nothing happens if a run is under way. `supersede` names a population to run alone, with --supersede."""
        with self._lock:
            if self.status.state == "running":
                return
            # With -P, no folder of the workspace can be taken for a package.
            command = [sys.executable, "-P", "-m", "studbook.app.run_process", str(self._workspace.root), str(force)]
            command += [supersede] if supersede else []
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self.status = RunStatus("running")
            self._reader = threading.Thread(target=_follow, args=(self._process, self.status), daemon=True)
            self._reader.start()

    def stop(self) -> None:
        """Returns once the run has ended. The warehouse and the reports stay as they were."""
        with self._lock:
            if self._process and self._process.stdin and self._reader:
                self._process.stdin.close()
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_STOP_SECONDS)
                self._process.kill()
                self._reader.join(_STOP_SECONDS)


def _follow(process: subprocess.Popen[bytes], status: RunStatus) -> None:
    """Keep `status` up to date from the events of run_process.py."""
    assert process.stdout and process.stdin
    outcome: dict[str, Any] | None = None
    for line in process.stdout:
        with suppress(ValueError):  # a process that is killed may leave half a line
            event = json.loads(line)
            if "notice" in event:
                status.notices.append(event["notice"])
            elif "stage" in event:
                status.stage = event["stage"]
                status.done = event["done"]
                status.total = event["total"]
            else:
                outcome = event
    process.wait()
    was_stopped = process.stdin.closed
    process.stdin.close()
    process.stdout.close()
    if outcome:
        status.problems = outcome["problems"]
        status.state = outcome["state"]
    elif was_stopped:
        status.state = "stopped"
    else:
        status.problems = [
            f"The run ended suddenly (code {process.returncode}), perhaps for lack of memory. Close other programs, "
            "and run again."
        ]
        status.state = "failed"
