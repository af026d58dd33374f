"""start.py, with a project of one library and a stand-in for pip, so that nothing is downloaded."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import packaging
import pytest

from tests.helpers import ROOT

# It installs as pip does: the library first, and each one's file INSTALLER last. It passes over what has a record.
PIP = """
import os, sys
from pathlib import Path
site = Path(__file__).parent
if sys.argv[1] == "install":
    for name in ("library", "studbook"):
        record = site / f"{name}-1.0.dist-info"
        if not record.exists():
            record.mkdir()
            (record / "METADATA").write_text(f"Name: {name}\\nVersion: 1.0\\n")
            if os.path.exists("interrupt"):
                os.remove("interrupt")
                os._exit(9)
            (record / "INSTALLER").write_text("pip")
    (site / "studbook.pth").write_text(os.getcwd())
"""


@pytest.fixture
def clone(tmp_path):
    shutil.copy(ROOT / "start.py", tmp_path)
    shutil.copy(ROOT / ".python-version", tmp_path)
    (tmp_path / "pyproject.toml").write_text('[project]\ndependencies = ["library>=1"]\n')
    (tmp_path / "studbook").mkdir()
    (tmp_path / "studbook/__init__.py").touch()
    (tmp_path / "studbook/__main__.py").write_text("import sys; print(sys.argv[1:]); sys.exit(3)")
    venv.create(tmp_path / ".venv", symlinks=sys.platform != "win32")
    shutil.copytree(Path(packaging.__file__).parent, site(tmp_path) / "packaging")
    (site(tmp_path) / "pip.py").write_text(PIP)
    return tmp_path


def site(clone):
    return Path(sysconfig.get_path("purelib", "venv", {"base": clone / ".venv"}))


def start(clone, *arguments):
    command = [sys.executable, clone / "start.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True, input="\n", cwd=clone.parent)


def test_an_interrupted_install_is_mended_and_a_whole_one_is_not_repeated(clone):
    (clone / "interrupt").touch()
    failed = start(clone, "run")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "run this again" in failed.stderr

    mended = start(clone, "run", "a b")
    assert "Installing studbook" in mended.stderr
    assert (mended.returncode, mended.stdout) == (3, "['run', 'a b']\n")

    (site(clone) / "pip.py").unlink()  # as in a .venv that uv made
    again = start(clone)
    assert again.stderr == ""
    assert again.stdout.startswith(str(["-C", str(clone.resolve()), "app"]))


def test_a_requirement_that_has_changed_is_noticed(clone):
    start(clone, "run")
    (clone / "pyproject.toml").write_text('[project]\ndependencies = ["library>=2"]\n')
    assert "Installing studbook" in start(clone, "run").stderr


def test_without_the_right_python_it_says_which_to_install_and_keeps_the_libraries(clone):
    (clone / ".python-version").write_text("3.99\n")
    refused = start(clone, "run")
    assert refused.returncode == 1
    assert "needs Python 3.99" in refused.stderr
    assert (site(clone) / "packaging").is_dir()


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for another Python is a shell script")
def test_a_venv_of_another_version_is_made_again_by_the_right_python(clone, monkeypatch):
    (clone / ".python-version").write_text("3.99\n")
    other_python = clone / "bin" / "python3.99"
    other_python.parent.mkdir()
    other_python.write_text(f'#!/bin/sh\necho "$@" >> "{clone}/calls"\n')
    other_python.chmod(0o755)
    monkeypatch.setenv("PATH", str(other_python.parent), prepend=os.pathsep)
    start(clone, "run")
    assert f"-m venv --clear --without-pip {clone.resolve() / '.venv'}" in (clone / "calls").read_text()
