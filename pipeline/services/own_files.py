"""Change the keeper's own files whole or not at all, and never over a change that was made elsewhere."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock

from pipeline.errors import StudbookError
from pipeline.workspace import Workspace

_LOCK_SECONDS = 10
_DIGEST_CHARACTERS = 12


class ChangedElsewhere(StudbookError):
    """A change was asked for by someone who had not seen the latest state."""

    def __init__(self, what: str) -> None:
        super().__init__(f"{what} was changed in another tab or program, so your change was not saved.")


@dataclass(frozen=True)
class OwnFiles:
    """The bytes of some files at the top of a workspace, as they were at one moment."""

    workspace: Workspace
    contents: Mapping[str, bytes | None]  # by name; None for a file that is absent

    @classmethod
    def read(cls, workspace: Workspace, names: Iterable[str]) -> OwnFiles:
        return cls(workspace, {name: _read(workspace.root / name) for name in names})

    @property
    def version(self) -> str:
        """Differs between any two states of the files. It has a part for each file."""
        return ".".join(map(_digest, self.contents.values()))

    def require_version(self, seen: str) -> None:
        parts = dict(zip(self.contents, seen.split("."), strict=False))
        for name, content in self.contents.items():
            if parts.get(name) != _digest(content):
                raise ChangedElsewhere(name)

    def with_content(self, name: str, content: bytes | None) -> OwnFiles:
        return replace(self, contents={**self.contents, name: content})

    @contextmanager
    def on_trial(self) -> Iterator[Workspace]:
        """A temporary workspace that holds just these files, so that a change can be read before it is saved."""
        with tempfile.TemporaryDirectory(prefix="studbook-") as folder:
            trial = Workspace(Path(folder))
            for name, content in self.contents.items():
                if content is not None:
                    (trial.root / name).write_bytes(content)
            try:
                yield trial
            except StudbookError as error:
                error.args = (without_folder(str(error), trial.root),)
                raise

    def save(self, name: str, content: bytes | None) -> None:
        """Replace one file, or with None delete it, provided that all these files are still as they were read."""
        target = (self.workspace.root / name).resolve()  # a link stays a link
        self.workspace.warehouse.mkdir(parents=True, exist_ok=True)
        unfinished = target.with_name(f".{target.name}.part")  # a name that starts with a dot is no input
        with FileLock(self.workspace.warehouse / ".editing", timeout=_LOCK_SECONDS):
            try:
                if target.exists() and not os.access(target, os.W_OK):
                    raise PermissionError
                if content is not None:
                    _write(unfinished, content, like=target)
                OwnFiles.read(self.workspace, self.contents).require_version(self.version)
                if content is None:
                    target.unlink(missing_ok=True)
                else:
                    unfinished.replace(target)
            except PermissionError:
                raise StudbookError(
                    f"{name} cannot be changed, so nothing was saved. Close it if it is open in a spreadsheet, and "
                    "check that it is not read-only."
                ) from None
            finally:
                unfinished.unlink(missing_ok=True)


def without_folder(message: str, folder: Path) -> str:
    """The message, with the files in this folder named as they are within it."""
    return message.replace(f"{folder}{os.sep}", "")


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StudbookError(f"{path.name}: it cannot be read ({error.strerror}). Close it if it is open.") from None


def _write(path: Path, content: bytes, like: Path) -> None:
    with path.open("wb") as file:
        if like.exists():
            shutil.copymode(like, path)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _digest(content: bytes | None) -> str:
    return "absent" if content is None else hashlib.sha256(content).hexdigest()[:_DIGEST_CHARACTERS]
