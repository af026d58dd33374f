"""Find the input files under the paths given, in folders and zips, within the size limits."""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath

from pipeline.errors import StudbookError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
_EXPORT_SUFFIXES = ".csv .tsv .tab .txt .prn .xlsx .xlsm .xlsb .xls .ods .dbf .ped .zims .zip".split()  # noqa: SIM905
_NOT_EXPORTS = (".", "~$", "__macosx", "readme", "license", "licence", "thumbs.db", "desktop.ini")
_WORKSPACE_OWN = ("warehouse", "studbook.toml", "corrections.csv")


@dataclass(frozen=True)
class InputFile:
    """A file's bytes, read once, so that what is hashed, parsed and archived is the same."""

    path: PurePath  # for a member of a zip, the zip counts as a folder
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
    files: list[InputFile] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)  # path: message
    skipped: list[str] = field(default_factory=list)


def gather(paths: Sequence[Path]) -> Gathered:
    found = Gathered()
    for path in dict.fromkeys(file for given in paths for file in _walk(given.resolve(), found)):
        try:
            found.files += _open(path)
        except StudbookError as error:
            found.failures[str(path)] = str(error)
        except FileNotFoundError:
            found.failures[str(path)] = f"{path}: no such file or folder. Check the path."
        except PermissionError:
            found.failures[str(path)] = f"{path}: cannot be opened. Close it elsewhere, or check who may read it."
    return found


def _ignored(name: str) -> bool:
    return name.lower().startswith(_NOT_EXPORTS) or name.lower() in _WORKSPACE_OWN


def _walk(path: Path, found: Gathered) -> Iterator[Path]:
    if path.is_dir():
        inside = [
            file
            for file in sorted(path.rglob("*"))
            if file.is_file() and not any(map(_ignored, file.relative_to(path).parts))
        ]
        exports = [file for file in inside if file.suffix.lower() in _EXPORT_SUFFIXES]
        found.skipped += [str(file) for file in inside if file.suffix.lower() not in _EXPORT_SUFFIXES]
        if not exports:
            found.failures[str(path)] = (
                f"{path}: the folder holds no export ({', '.join(_EXPORT_SUFFIXES)}). "
                "Put one there, name one, or try `studbook run --example`."
            )
        yield from exports
    elif path.suffix.lower() == ".dbf" and path.exists():
        # The animals without their moves would give other figures.
        yield from sorted(file for file in path.parent.iterdir() if file.suffix.lower() == ".dbf")
    else:
        yield path


def _open(path: Path) -> list[InputFile]:
    status = path.stat()
    _limit(path, status.st_size, MAX_FILE_BYTES, "is")
    file = InputFile(path, path.read_bytes(), status.st_mtime)
    if path.suffix.lower() != ".zip":
        return [file]
    archive = open_zip(file)
    members = []
    for entry in archive.infolist():
        inner = PurePath(entry.filename.replace("\\", "/").lstrip("/"))
        if inner.suffix.lower() in _EXPORT_SUFFIXES[:-1] and not any(map(_ignored, inner.parts)):
            _limit(path / inner, entry.file_size, MAX_FILE_BYTES, "is")
            try:
                members.append(InputFile(path / inner, archive.read(entry), file.modified))
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
                raise StudbookError(f"{path}: {inner} cannot be unpacked ({error}). Unzip it first.") from None
    if not members:
        raise StudbookError(f"{path}: the zip holds no export. A zip inside a zip must be unpacked first.")
    return members


def open_zip(file: InputFile) -> zipfile.ZipFile:
    """Open a zip, or a workbook that is one, unless it would unpack past the limit."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise StudbookError(f"{file.path}: the file is truncated or damaged. Save or copy it again.") from None
    _limit(file.path, sum(entry.file_size for entry in archive.infolist()), MAX_UNPACKED_BYTES, "unpacks to")
    return archive


def _limit(path: PurePath, size: int, most: int, verb: str) -> None:
    if size > most:
        raise StudbookError(
            f"{path}: the file {verb} {size / 1e6:,.0f} MB, past the limit of {most / 1e6:,.0f} MB. "
            "Export one species at a time."
        )
