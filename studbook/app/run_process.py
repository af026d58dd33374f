"""One run for the app. It writes a line of JSON for each event, and stops when its standard input is closed.

The system closes that pipe however the app ends, so a run cannot outlive it.
"""

import _thread
import gc
import json
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

from pipeline.errors import explain
from pipeline.messages import telling
from pipeline.run.request import Request, Result

_CLEAN_UP_SECONDS = 4


def _run(request: Request) -> Result:
    from pipeline.run.in_process import run

    return run(request)


def main(workspace: Path, force: bool, superseded: list[str]) -> None:
    gc.set_threshold(1_000_000)  # as the command does
    # The two pipes are kept from the libraries and the workers, which may print, or on Windows wait on a busy input.
    lifeline = os.dup(0)
    events = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_stop_when_closed, args=(lifeline,), daemon=True).start()

    def send(**event: Any) -> None:
        events.write(json.dumps(event) + "\n")

    try:
        with telling(
            lambda text: send(notice=text), lambda text, done, total: send(stage=text, done=done, total=total)
        ):
            send(stage="Looking for exports", done=0, total=0)
            result = _run(Request(workspace, populations=superseded, supersede=bool(superseded), force=force))
    except KeyboardInterrupt, BrokenPipeError:
        return
    except Exception as error:
        send(state="failed", problems=[explain(error, "The command stopped")])
        return
    if result.problems:
        send(state="failed", problems=result.problems)
    else:
        send(state="unchanged" if result.is_unchanged else "done", problems=[])


def _stop_when_closed(lifeline: int) -> None:
    """First as Ctrl-C would, so that the run stops its workers. Compiled code may not notice that in time."""
    os.read(lifeline, 1)
    _thread.interrupt_main()
    time.sleep(_CLEAN_UP_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]), force=sys.argv[2] == "True", superseded=sys.argv[3:])
