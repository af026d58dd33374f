"""numba's decorators, with a cache that cannot outlive the code.

numba checks only the file that a cached function stands in, and not those that it calls into. So the cache is kept in
a folder named for every file that uses these decorators. Compiled code must take its constants from such files.

The option `_nrt`, `rtsys` and the cache's classes are private to numba, so pyproject.toml allows only the versions that
we have tested. To allow a newer one, run tests/test_compiling.py and tests/viability/ with it.
"""

import hashlib
import io
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from pipeline.messages import tell
from pipeline.workspace import contents, digest, product_files, require_writable

_PACKAGE = Path(__file__).parent
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}

# For helpers that allocate nothing: counting references to their arrays would cost more than their work.
# Only compiled code can call them, since a way in from Python takes longer to compile than they do.
_INNER: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
helper = numba.njit(forceinline=True, **_INNER)
step = numba.njit(**_INNER)  # a helper too large to copy into each caller
inlined = numba.njit(inline="always", **_INNER)  # for a short list of calls, which then are compiled only once


def compiled(function: Callable) -> Any:
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    if folder := cache_folder():
        dispatcher._cache = _Cache(function, folder)
    return dispatcher


def compiled_in_place(function: Callable) -> Any:
    """`compiled`, for a function that allocates nothing. Counting references would double the simulator's time."""
    dispatcher = compiled(function)
    dispatcher.targetoptions["_nrt"] = False
    return dispatcher


class _Cache(FunctionCache):
    """One function's compiled code, kept in `folder`. A fault of the cache costs only the time to compile again."""

    def __init__(self, function: Callable, folder: Path) -> None:
        config = vars(numba.config)
        users_folder = config["CACHE_DIR"]
        config["CACHE_DIR"] = str(folder)  # numba reads it as the cache is made, and only then
        try:
            super().__init__(function)
        finally:
            config["CACHE_DIR"] = users_folder
        source_stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, source_stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import its whole compiler, which takes several times as long as loading does.

        Compiled code needs only numba's allocator, unless it hashes text. tests/test_compiling.py checks that.
        """
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _CheckedFiles(IndexDataCacheFile):
    """numba's files, each with a checksum at its end. A damaged one counts as absent, and so is written again.

    Catching the errors of loading would not be enough, since damaged machine code can load, and then crash or miscount.
    """

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue())
            file.write(hashlib.sha256(content.getvalue()).digest())  # pickle ignores what follows its own data

    def _load_index(self) -> dict:
        return super()._load_index() if _is_intact(Path(self._index_path)) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_intact(Path(self._data_path(name))) else None


def _is_intact(path: Path) -> bool:
    try:
        data = path.read_bytes()
    except OSError:
        return False
    return hashlib.sha256(data[:-_CHECKSUM_BYTES]).digest() == data[-_CHECKSUM_BYTES:]


@cache
def cache_folder() -> Path | None:
    """None where nothing can be written, and then each process compiles for itself."""
    name = f"compiled-{digest(contents([Path(__file__), *_compiled_sources()]))[:12]}"
    own = _PACKAGE / "__pycache__"
    users = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for parent in (Path(os.environ.get("NUMBA_CACHE_DIR") or own), own, Path(users, "studbook")):
        try:
            (parent / name).mkdir(parents=True, exist_ok=True)
            # numba tries its own subfolders with tempfile, which must not meet one that refuses.
            for folder in [parent / name, *(parent / name).glob("*/")]:
                require_writable(folder)
        except OSError:
            continue
        for stale in own.glob("compiled-*"):  # the other folders may serve other installs too
            if stale.name != name:
                shutil.rmtree(stale, ignore_errors=True)
        return parent / name
    return None


def _compiled_sources() -> list[Path]:
    """The files that import this module for more than its notice."""
    importing = re.compile(rb"pipeline\.compiling(?! import tell_if_compiling\s)")
    modules = [Path(path) for path in sorted(product_files(_PACKAGE)) if path.endswith(".py")]
    return [path for path in modules if importing.search(path.read_bytes())]


def is_cached(name: str) -> bool:
    """Whether the function of this name can be loaded, and need not be compiled."""
    folder = cache_folder()
    files = list(folder.glob(f"*/*.{name}-*.nb[ic]")) if folder else []
    return bool(files) and all(map(_is_intact, files))


def tell_if_compiling(has_individuals: bool = True) -> None:
    if not is_cached("simulate_runs" if has_individuals else "count_runs"):
        tell("Compiling the simulator. This takes up to a minute, and only the first time.")
