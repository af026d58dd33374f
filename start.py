#!/usr/bin/env python3
"""Start studbook from this folder, on a computer that has only Python.

    python3 start.py                  open the app in the browser
    python3 start.py run --example    any command of studbook
    python3 start.py test             the tests; further arguments go to pytest

It first makes .venv with the Python that .python-version names, and installs whatever is missing there. If that fails
or is interrupted, run it again.
"""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
VERSION = (ROOT / ".python-version").read_text("utf-8").strip()
HAS_VERSION = f"sys.version.startswith('{VERSION}.')"
IS_IN_VENV = "sys.prefix != sys.base_prefix"  # false where the making of .venv was cut short


def main(arguments):
    extra = "test" if arguments[:1] == ["test"] else ""
    if not is_true_of([PYTHON], f"{HAS_VERSION} and {IS_IN_VENV}"):
        make_venv()
    if not succeeds(__file__, "--is-installed", extra):
        install(extra)
    if extra:
        os.chdir(ROOT)
        command = [PYTHON, "-m", "pytest", *arguments[1:]]
    else:
        command = [PYTHON, "-P", "-m", "studbook", *(arguments or ["-C", str(ROOT), "app"])]
    if os.name == "posix":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the command to handle
    return subprocess.call(command)


def is_true_of(python, condition):
    """Whether this command starts a Python in which the condition holds."""
    return succeeds("-c", f"import sys; sys.exit(not ({condition}))", python=python)


def make_venv():
    """One that is there already is emptied, but only once the right Python has been found."""
    commands = [[sys.executable], [f"python{VERSION}"], ["py", f"-{VERSION}"]]
    python = next((command for command in commands if is_true_of(command, HAS_VERSION)), None)
    if python is None:
        sys.exit(
            f"studbook needs Python {VERSION}, and it was not found. Install that version from python.org, and run "
            "this again. You can keep your other versions of Python."
        )
    say(f"Making a place for studbook's libraries in {VENV}.")
    if subprocess.call([*python, "-m", "venv", "--clear", "--without-pip", str(VENV)]):
        sys.exit(f"{VENV} could not be made. Close any program that uses it, and run this again.")


def install(extra):
    # An installer signs each library last. One that is not signed was cut short, and must not count as present.
    for record in [*VENV.glob("lib/*/site-packages/*.dist-info"), *VENV.glob("Lib/site-packages/*.dist-info")]:
        if not (record / "INSTALLER").exists():
            shutil.rmtree(record)
    say("Installing studbook and the libraries that it needs. This takes a few minutes, and needs the internet.")
    if succeeds("-m", "pip", "--version") or succeeds("-m", "ensurepip"):
        installer = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]
    elif shutil.which("uv"):
        installer = ["uv", "pip", "install", "--python", PYTHON]
    else:
        sys.exit("This Python came without pip. On Debian or Ubuntu, install python3-venv, and run this again.")
    if subprocess.call([*installer, "--editable", f".[{extra}]" if extra else "."], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation did not finish. Check the connection and the disk space, and run this again.")


def is_installed(extra):
    """Whether the Python that asks has this folder's studbook, and all that it needs, whole."""
    from importlib import metadata, util

    import tomllib
    from packaging.requirements import Requirement  # one of those libraries, so its absence is an answer too

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [(f"studbook[{extra}]", "")]  # each with the extra of the library that asks for it
    for text, asking_extra in wanted:
        requirement = Requirement(text)
        if requirement.marker and not requirement.marker.evaluate({"extra": asking_extra}):
            continue
        library = metadata.distribution(requirement.name)
        if library.read_text("INSTALLER") is None or not requirement.specifier.contains(library.version, True):
            return False
        for own_extra in ("", *requirement.extras):
            needs = library.requires or []
            if requirement.name == "studbook":  # pyproject.toml may have changed since it was installed
                needs = project["optional-dependencies"][own_extra] if own_extra else project["dependencies"]
            wanted += [(need, own_extra) for need in needs if (need, own_extra) not in wanted]
    return Path(util.find_spec("studbook").origin).resolve().parent == ROOT / "studbook"


def succeeds(*arguments, python=(PYTHON,)):
    try:
        return subprocess.run([*python, "-I", *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def say(message):
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--is-installed"]:
        sys.exit(not is_installed(sys.argv[2]))
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run this again to go on.")
    except SystemExit as stop:
        if stop.code and not sys.argv[1:] and os.name == "nt":  # the window of a double click would close at once
            input(f"{stop.code if isinstance(stop.code, str) else ''}\nPress Enter to close.")
        raise
