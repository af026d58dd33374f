"""A workspace: the folder that holds a keeper's exports, settings and results."""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

from pipeline import bundled

EXAMPLE = "raw/synthetic_cheetah.csv"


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

    def files(self, folder: str, *suffixes: str) -> list[Path]:
        """The user's files directly in models/, scenarios/ or sql/."""
        found = (self.root / folder).glob("[!.~]*")
        return sorted(path for path in found if path.is_file() and path.suffix.lower() in suffixes)


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def contents(paths: Iterable[Path]) -> list[tuple[str, str]]:
    return [(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths if path.is_file()]


@cache
def product_version() -> str:
    """The release and a digest of the code, since two installs from git can share a release number."""
    files = (path for folder in (Path(__file__).parent, bundled("sql")) for path in folder.rglob("*"))
    code = {path for path in files if path.suffix in (".py", ".sql", ".toml", ".html", ".css")}
    return f"{version('studbook')}+{digest(sorted(contents(code)))[:10]}"


def report_name(name: str, prefix: str = "") -> str:
    """A file name that is safe on every system, and that no other name shares."""
    safe = re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:80]
    is_reserved = re.fullmatch(r"index|con|prn|aux|nul|com\d|lpt\d|model-.*", safe, re.IGNORECASE)
    return f"{prefix}{safe}.html" if safe == name and not is_reserved else f"{prefix}{safe}-{digest(name)[:6]}.html"
