"""A workspace: the folder that holds a keeper's exports, settings and results."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal, get_args

from pipeline import bundled

EXAMPLE = "raw/synthetic_cheetah.csv"
# All that a run reads in a workspace, beside the exports and the files that these name. To be listed here is to be
# in the fingerprints.
OWN_FILES = ("studbook.toml", "corrections.csv", "exclusions.csv", "assumptions.csv", "decisions.csv", "holders.csv")
OwnFolder = Literal["models", "scenarios", "plans", "sql"]
OWN_FOLDERS: tuple[OwnFolder, ...] = get_args(OwnFolder)
PACKAGES = ("pipeline", "flows", "studbook")


@dataclass(frozen=True)
class Workspace:
    root: Path

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def settings(self) -> Path:
        return self.root / "studbook.toml"

    @property
    def corrections(self) -> Path:
        return self.root / "corrections.csv"

    @property
    def exclusions(self) -> Path:
        return self.root / "exclusions.csv"

    @property
    def assumptions(self) -> Path:
        return self.root / "assumptions.csv"

    @property
    def decisions(self) -> Path:
        return self.root / "decisions.csv"

    @property
    def holders(self) -> Path:
        return self.root / "holders.csv"

    @property
    def plans(self) -> Path:
        """The adopted ones. No run writes here."""
        return self.root / "plans"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse"

    @property
    def database(self) -> Path:
        return self.warehouse / "studbook.duckdb"

    @property
    def reports(self) -> Path:
        return self.warehouse / "reports"

    @property
    def archive(self) -> Path:
        return self.warehouse / "archive"

    def files(self, folder: OwnFolder, *suffixes: str) -> list[Path]:
        """The user's files directly in that folder: those with these suffixes, or else all."""
        found = (self.root / folder).glob("[!.~]*")
        return sorted(path for path in found if path.is_file() and (not suffixes or path.suffix.lower() in suffixes))


def require_writable(folder: Path) -> None:
    """Raise OSError unless a file can be made in the folder.

    Not by tempfile, which on Windows takes a refusal for a name in use, and tries two billion more (CPython bug 66305).
    """
    probe = folder / f".probe-{os.urandom(8).hex()}"
    probe.open("xb").close()
    probe.unlink()


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def contents(paths: Iterable[Path]) -> list[tuple[str, str]]:
    return [(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths if path.is_file()]


@cache
def product_version() -> str:
    """The release and a digest of the code, since two installs from git can share a release number."""
    return f"{version('studbook')}+{code_digest(Path(__file__).parents[1], bundled('sql'))[:10]}"


def code_digest(site: Path, sql: Path) -> str:
    """Every file of the packages and the SQL, whatever its kind. A checkout and its wheel have the same digest."""
    packages = [site / name for name in PACKAGES if (site / name / "__init__.py").is_file()]
    hashes = {}
    for folder in [*packages, *sql.glob("*/")]:  # not directly in sql/, where a checkout's user keeps views
        for path in product_files(folder):
            name = folder.name + path.removeprefix(str(folder)).replace(os.sep, "/")
            with open(path, "rb") as file:  # noqa: PTH123
                hashes[name] = hashlib.sha256(file.read()).hexdigest()
    return digest(hashes)


def product_files(folder: Path) -> Iterator[str]:
    """Without caches, hidden files and editors' backups. Not by pathlib, which is several times slower."""
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if name not in ("__pycache__", "_bundled") and not name.startswith(".")]
        for name in files:
            if not name.startswith(".") and not name.endswith("~"):
                yield f"{parent}{os.sep}{name}"


def report_name(name: str, prefix: str = "") -> str:
    """A file name that is safe on every system, and that no other name shares."""
    safe = re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:80]
    is_reserved = re.fullmatch(r"index|con|prn|aux|nul|com\d|lpt\d|model-.*", safe, re.IGNORECASE)
    return f"{prefix}{safe}.html" if safe == name and not is_reserved else f"{prefix}{safe}-{digest(name)[:6]}.html"


def plan_names(population: str) -> tuple[str, str]:
    """The file names of a plan's page and workbook. No report's name has a second dot."""
    stem = report_name(population).removesuffix(".html")
    return f"{stem}.plan.html", f"{stem}.plan.xlsx"
