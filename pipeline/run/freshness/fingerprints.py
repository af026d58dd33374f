"""Digests of what a run and each of its stages read, by which a run knows what it need not compute again.

A file counts if it is among the workspace's OWN_FILES, lies in one of its OWN_FOLDERS, or is named by any text in the
settings or in a TOML file that counts. So a new key that names a file needs nothing here.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from operator import attrgetter
from pathlib import Path

from pipeline.errors import StudbookError
from pipeline.ingest.files import InputFile
from pipeline.run.freshness import stage_graph
from pipeline.run.freshness.stage_graph import Input, Stage
from pipeline.run.request import Request
from pipeline.settings import Settings, WorkspaceSettings
from pipeline.text.toml_files import read_toml
from pipeline.workspace import OWN_FILES, OWN_FOLDERS, Workspace, contents, digest, product_version

_FILES_OF = {
    Input.SCENARIOS: ("scenarios",),
    Input.EXCLUSIONS: ("exclusions.csv",),
    Input.ASSUMPTIONS: ("assumptions.csv",),
    Input.PLAN_FILES: ("decisions.csv", "holders.csv", "plans"),
}
# A row of these is given to the population that has its animal, so it can change hands when any export changes.
_SHARED_AMONG_POPULATIONS = ("exclusions.csv", "assumptions.csv", "decisions.csv", "holders.csv")
# A new release of one of these can change a result. NumPy 2.5, for one, draws other binomials from the same seed.
_NUMERICAL_LIBRARIES = ("duckdb", "lifelines", "numba", "numpy", "pandas", "scipy", "statsmodels")


class Fingerprints:
    """Make this before reading the files, so that one which is saved during the run is stale at the next."""

    def __init__(self, workspace: Workspace) -> None:
        self._root = workspace.root
        self._digests: dict[Path, object] = {}
        groups = {name: [workspace.root / name] for name in OWN_FILES}
        groups |= {folder: workspace.files(folder) for folder in OWN_FOLDERS}
        self._own = {name: [self._file(path) for path in paths] for name, paths in groups.items()}

    @property
    def files(self) -> list[Path]:
        """Every file that has been digested."""
        return list(self._digests)

    def of_run(self, request: Request, files: list[InputFile]) -> str:
        return digest(_software(), self._own, _exports(request, files), request.flags)

    def of_ingest(self, request: Request, files: list[InputFile], settings: WorkspaceSettings) -> str:
        """What decides which populations there are, and which export is the newest of each."""
        sections = {name: settings.of(name) for name in ("", *settings.populations)}
        readings = {name: (own.for_reading(), own.files, own.current_through) for name, own in sections.items()}
        return digest(_software(), _exports(request, files), self._own["corrections.csv"], readings)

    def of_export(self, population: str, settings: WorkspaceSettings, sources: object) -> str:
        """One population's `Input.EXPORT`. `sources` identifies its newest export and the one before."""
        own_reading = settings.of(population).for_reading()
        shared_reading = settings.of("").for_reading()  # the keeper's files are read under these
        return digest(sources, self._own["corrections.csv"], own_reading, shared_reading)

    def of_derive(self, export: str, settings: Settings) -> str:
        return digest(_software(), export, self._settings(stage_graph.DERIVE, settings))

    def of_stages(self, population: str, settings: Settings, derived: Mapping[str, str]) -> dict[str, str]:
        """By stage. `derived` has the fingerprint of the stage derive for every population of the workspace."""
        found = {stage_graph.DERIVE.name: derived[population]}
        for stage in (*stage_graph.ESTIMATES, stage_graph.REPORT):
            earlier = [found[name] for name in stage.follows]
            files = [self._input(one, derived) for one in stage.inputs]
            found[stage.name] = digest(stage.name, earlier, self._settings(stage, settings), files)
        return found

    def of_models(self, demography: Mapping[str, str]) -> str:
        """The workspace's own matrix models, which may take limits from the life table of any population."""
        return digest(_software(), self._own["models"], demography)

    def _settings(self, stage: Stage, settings: Settings) -> list[object]:
        values = [attrgetter(key)(settings) for key in stage.settings]
        return [repr(values), self._named(values, self._root)]

    def _input(self, kind: Input, derived: Mapping[str, str]) -> list[object]:
        names = _FILES_OF[kind]
        is_shared = any(any(self._own[name]) for name in names if name in _SHARED_AMONG_POPULATIONS)
        return [[self._own[name] for name in names], derived if is_shared else None]

    def _file(self, path: Path) -> object:
        if not path.is_file():
            return None
        path = Path(os.path.normpath(path))  # not resolved, since a link has a name of its own
        if path not in self._digests:
            self._digests[path] = contents([path])  # already now, in case the file names itself
            if path.suffix.lower() == ".toml":
                with suppress(StudbookError):  # whatever reads it will say what is wrong
                    self._digests[path] = [self._digests[path], self._named(read_toml(path), path.parent)]
        return self._digests[path]

    def _named(self, values: object, folder: Path) -> list[object]:
        paths = (base / text for text in _texts(values) for base in (folder, self._root))
        # Not Path.is_file, which raises on a text that is too long for a name.
        return [self._file(path) for path in paths if os.path.isfile(path)]  # noqa: PTH113


def _software() -> list[object]:
    return [product_version(), library_versions()]


@cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _NUMERICAL_LIBRARIES}


def _exports(request: Request, files: list[InputFile]) -> list[object]:
    identities = [(file.path.parent.name, file.name, file.sha256) for file in files]
    return [identities, request.populations, request.supersede]


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
