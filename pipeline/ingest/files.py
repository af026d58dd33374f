"""Find and read the input files under the paths given, in folders and zips, within the size limits."""

import hashlib
import io
import re
import stat
import sys
import zipfile
import zlib
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath

from pipeline.errors import StudbookError, is_passing_fault
from pipeline.text.names import composed
from pipeline.workspace import OWN_FILES

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".prn")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_EXPORT_SUFFIXES = (*_TEXT_SUFFIXES, *_WORKBOOK_SUFFIXES, ".dbf", ".ped", ".zims", ".zip")
_SYSTEM_FILE = re.compile(r"(\.|~\$).*|__macosx|thumbs\.db|desktop\.ini")
_README_OR_LICENCE = re.compile(r"(readme|licen[cs]e)(\.\w+|[^a-z].*\.(txt|md))?")


@dataclass(frozen=True)
class InputFile:
    """A file's bytes. They are read once, so that the same bytes are hashed, parsed and archived."""

    path: PurePath  # in composed Unicode; for a member of a zip, the zip counts as a folder
    data: bytes = field(repr=False)
    modified: float = 0

    @property
    def name(self) -> str:
        return self.path.name

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


@dataclass
class Gathered:
    """Every file that was found is in `files`, `failures` or `skipped`, or else its folder is."""

    files: list[InputFile] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)  # path: message
    skipped: dict[str, str] = field(default_factory=dict)  # path: reason
    may_pass: bool = False  # a file was busy or a network share was lost, so another try may succeed

    def fail(self, path: Path, error: OSError) -> None:
        # On Windows, Python reports a file that is in use as a PermissionError.
        may_be_in_use = sys.platform == "win32" and isinstance(error, PermissionError)
        is_passing = is_passing_fault(error) or may_be_in_use
        self.may_pass |= is_passing
        if isinstance(error, PermissionError):
            message = "cannot be opened. Close it in any other program, or check that you are allowed to read it."
        elif isinstance(error, FileNotFoundError) and not is_passing:
            message = "no such file or folder. Check the path. If it is a link, check where it leads."
        else:
            message = f"cannot be read ({error.strerror}). Check the drive or network folder, and run again."
        self.failures[str(path)] = f"{path}: {message}"


def gather(paths: Sequence[Path]) -> Gathered:
    found = Gathered()
    exports = []
    for given in paths:
        exports += _exports_at(given.absolute(), found)
    for path in dict.fromkeys(exports):
        try:
            found.files += _read(path, found)
        except StudbookError as error:
            found.failures[str(path)] = str(error)
        except OSError as error:
            found.fail(path, error)
    _skip_incomplete_dbase_exports(found)
    return found


def export_files(paths: Sequence[Path]) -> list[Path]:
    """The files that `gather` would read."""
    return [file for given in paths for file in _exports_at(given.absolute(), Gathered())]


def open_zip(file: InputFile) -> zipfile.ZipFile:
    """Open a zip, or a workbook that is one, unless it would unpack to more than the limit."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except zipfile.BadZipFile, NotImplementedError, ValueError:
        raise StudbookError(f"{file.path}: the file is truncated or damaged. Save or copy it again.") from None
    unpacked_size = sum(entry.file_size for entry in archive.infolist())
    _limit_size(file.path, unpacked_size, MAX_UNPACKED_BYTES, "unpacks to")
    return archive


def _has_dbase_suffix(path: PurePath) -> bool:
    return path.suffix.lower() == ".dbf"


def _skip_incomplete_dbase_exports(found: Gathered) -> None:
    """If one dBase file of a folder failed, skip the others. Animals without their moves would give wrong figures."""
    failed = [PurePath(composed(path)) for path in found.failures]
    incomplete_folders = {path.parent for path in failed if _has_dbase_suffix(path)}
    for file in list(found.files):
        if _has_dbase_suffix(file.path) and file.path.parent in incomplete_folders:
            found.files.remove(file)
            found.skipped[str(file.path)] = "another dBase file in the same folder could not be read"


def _is_system_file(name: str) -> bool:
    return bool(_SYSTEM_FILE.fullmatch(name.lower()))


def _why_skipped(name: str, is_folder: bool = False) -> str | None:
    name = name.lower()
    if _is_system_file(name):
        return "a hidden file or a system file"
    if is_folder:
        return "the folder of a workspace's results" if name == "warehouse" else None
    if name in OWN_FILES:
        return "not an export; this file is used only at the top of the workspace, beside raw/"
    if _README_OR_LICENCE.fullmatch(name):
        return "its name shows that it is a note"
    if PurePath(name).suffix not in _EXPORT_SUFFIXES:
        return "not a kind of file that studbook reads"
    return None


def _exports_at(path: Path, found: Gathered) -> list[Path]:
    """The file itself, or the exports in a folder. A dBase file brings the others in its folder with it."""
    try:
        path = path.resolve()
        if stat.S_ISDIR(path.stat().st_mode):
            return _exports_in_folder(path, found)
        if _has_dbase_suffix(path):
            return sorted(filter(_has_dbase_suffix, path.parent.iterdir()))
        return [path]
    except OSError as error:
        found.fail(path, error)
        return []


def _exports_in_folder(folder: Path, found: Gathered) -> list[Path]:
    failures_before = len(found.failures)
    exports = _FolderWalk(folder, found).exports()
    if not exports and len(found.failures) == failures_before:
        found.failures[str(folder)] = (
            f"{folder}: the folder holds no export ({', '.join(_EXPORT_SUFFIXES)}). "
            "Put an export there, give the path of one, or try `studbook run --example`."
        )
    return exports


class _FolderWalk:
    """Lists the exports under a folder. `Path.rglob` would silently miss linked and unreadable folders."""

    def __init__(self, top: Path, found: Gathered) -> None:
        self._top = top
        self._found = found
        self._waiting = deque([top])
        self._first_paths: dict[Path, Path] = {}  # by each folder's real path
        self._exports: list[Path] = []

    def exports(self) -> list[Path]:
        while self._waiting:
            path = self._waiting.pop()
            try:
                if reason := self._visit(path):
                    self._found.skipped[str(path)] = reason
            except OSError as error:
                self._found.fail(path, error)
        return sorted(self._exports)

    def _visit(self, path: Path) -> str | None:
        """Take the file or enter the folder. If it is skipped instead, return the reason."""
        if path == self._top:
            return self._enter(path)
        if _is_system_file(path.name):
            return _why_skipped(path.name)  # before `stat`, since a lock file may be a link to nothing
        mode = path.stat().st_mode
        if reason := _why_skipped(path.name, stat.S_ISDIR(mode)):
            return reason
        if stat.S_ISDIR(mode):
            return self._enter(path)
        if not stat.S_ISREG(mode):
            return "not an ordinary file"
        self._exports.append(path)
        return None

    def _enter(self, folder: Path) -> str | None:
        real_path = folder.resolve()
        if folder.is_symlink() and self._top.is_relative_to(real_path):
            return "a link to a folder that holds it"
        first_path = self._first_paths.setdefault(real_path, folder)
        if first_path != folder:
            return f"the same folder as {first_path}"
        inside = sorted(folder.iterdir(), reverse=True)
        # Links are visited last, so that a folder which can be reached both ways is listed under its own name.
        self._waiting.extendleft(path for path in reversed(inside) if path.is_symlink())
        self._waiting.extend(path for path in inside if not path.is_symlink())
        return None


def _read(path: Path, found: Gathered) -> list[InputFile]:
    """The file, or the exports in it if it is a zip."""
    status = path.stat()
    _limit_size(path, status.st_size, MAX_FILE_BYTES, "is")
    file = InputFile(Path(composed(str(path))), path.read_bytes(), status.st_mtime)
    if path.suffix.lower() == ".zip":
        return _unpack(path, file, found)
    return [file]


def _unpack(path: Path, file: InputFile, found: Gathered) -> list[InputFile]:
    archive = open_zip(file)
    members = []
    for entry in archive.infolist():
        if entry.filename.endswith(("/", "\\")):
            continue
        member = PurePath(composed(entry.filename).replace("\\", "/").lstrip("/"))
        if reason := _why_member_is_skipped(member):
            found.skipped[str(path / member)] = reason
            continue
        _limit_size(path / member, entry.file_size, MAX_FILE_BYTES, "is")
        try:
            members.append(InputFile(file.path / member, archive.read(entry), file.modified))
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
            raise StudbookError(f"{path}: {member} cannot be unpacked ({error}). Unzip it first.") from None
    if not members:
        raise StudbookError(f"{path}: the zip holds no export. A zip inside a zip must be unpacked first.")
    return members


def _why_member_is_skipped(member: PurePath) -> str | None:
    for folder in member.parts[:-1]:
        if reason := _why_skipped(folder, is_folder=True):
            return reason
    if reason := _why_skipped(member.name):
        return reason
    if member.suffix.lower() == ".zip":
        return "a zip inside a zip must be unpacked first"
    return None


def _limit_size(path: PurePath, size: int, limit: int, verb: str) -> None:
    if size > limit:
        raise StudbookError(
            f"{path}: the file {verb} {size / 1e6:,.0f} MB, which is over the limit of {limit / 1e6:,.0f} MB. "
            "Export one species at a time."
        )
