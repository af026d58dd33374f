import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import numba
import pytest
from packaging.requirements import Requirement

from pipeline import compiling
from tests.helpers import ROOT, Folder

CALLED = "from pipeline.compiling import helper\n@helper\ndef dice():\n    return {}\n"
CALLER = """from pipeline.compiling import compiled
from pipeline.called import dice
@compiled
def roll():
    return dice()
"""


def test_a_change_to_a_called_file_is_compiled_again_and_no_cache_is_needed(tmp_path):
    package = tmp_path / "pipeline"
    package.mkdir()
    for path in (ROOT / "pipeline").glob("*.py"):
        shutil.copy(path, package)
    (package / "caller.py").write_text(CALLER)
    (tmp_path / "file").touch()

    def roll(number):
        (package / "called.py").write_text(CALLED.format(number))
        blocked = dict.fromkeys(["LOCALAPPDATA", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "file" / "x"))
        command = [sys.executable, "-B", "-c", "from pipeline.caller import roll; print(roll())"]
        return int(subprocess.check_output(command, cwd=tmp_path, env=os.environ | blocked))

    assert [roll(1), roll(2)] == [1, 2]
    assert len(list(package.rglob("*.nbc"))) == 1
    shutil.rmtree(package / "__pycache__")
    (package / "__pycache__").touch()  # a file in the way stops even root from writing
    assert roll(3) == 3


def answer():
    return 1234567891


def call_anew():
    """The result, and whether it came from the cache, as a new process would have them."""
    function = compiling.compiled(answer)
    return function(), bool(function.stats.cache_hits)


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: bytes(len(data))),
        ("nbc", lambda data: b""),
        ("nbc", lambda data: data[: len(data) // 2]),
        ("nbc", lambda data: data.replace(answer().to_bytes(4, "little"), bytes(4))),
    ],
    ids=["empty index", "zeroed index", "empty code", "cut code", "altered code"],
)
def test_a_damaged_cache_file_is_compiled_again_and_replaced(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)
    assert call_anew() == (answer(), False)
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not compiling.is_cached("answer")
    assert [call_anew(), call_anew()] == [(answer(), False), (answer(), True)]
    assert compiling.is_cached("answer")


@pytest.mark.parametrize("refusing", ["first", "first/*/subfolder"])
def test_a_folder_that_refuses_writes_on_windows_is_passed_over(tmp_path, monkeypatch, refusing):
    """There os.access calls any folder writable, and so tempfile tries name after name."""
    monkeypatch.setattr(compiling, "_PACKAGE", tmp_path / "package")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "first"))
    (compiling.cache_folder.__wrapped__() / "subfolder").mkdir()
    [closed] = tmp_path.glob(refusing)
    refusals = []

    def guarded(open_file):
        def open_unless_closed(path, *arguments, **options):
            if Path(path).is_relative_to(closed):
                refusals.append(path)
                assert len(refusals) < 50, "it would go on for two billion names"
                raise PermissionError(13, "Access is denied")
            return open_file(path, *arguments, **options)

        return open_unless_closed

    class WindowsOs:
        name = "nt"
        open = staticmethod(guarded(os.open))

        def __getattr__(self, name):
            return getattr(os, name)

    monkeypatch.setattr(tempfile, "_os", WindowsOs())
    monkeypatch.setattr(Path, "open", guarded(Path.open))
    assert compiling.cache_folder.__wrapped__().parent == tmp_path / "package/__pycache__"


SYMBOLS_OF_THE_COMPILER = """
import llvmlite.binding
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

rtsys.initialize(cpu_target.target_context)
llvmlite.binding.add_symbol = lambda name, address: print(name)
cpu_target.target_context.refresh()
"""


def test_our_compiled_code_needs_no_symbol_that_only_the_compiler_provides(tmp_path):
    """Loading leaves the compiler out, and code that lacks a symbol would crash the process."""
    symbols = subprocess.check_output([sys.executable, "-c", SYMBOLS_OF_THE_COMPILER]).split()
    assert symbols  # those for hashing text
    Folder(tmp_path).run("--example")
    cached = list(compiling.cache_folder().rglob("*.nbc"))
    assert cached
    assert [path.name for path in cached if any(symbol in path.read_bytes() for symbol in symbols)] == []


def test_numba_is_bounded_since_we_use_its_private_parts():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    [allowed] = [one.specifier for one in map(Requirement, dependencies) if one.name == "numba"]
    assert numba.__version__ in allowed
    assert "0.999" not in allowed
