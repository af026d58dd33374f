"""Shared by the tests and the benchmarks."""

import contextlib
import io
import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import duckdb

from pipeline.errors import StudbookError
from pipeline.ingest.files import gather
from pipeline.run.exports.inputs import Inputs
from pipeline.settings import WorkspaceSettings
from pipeline.store import relations, sql_inputs
from pipeline.store.database import Database
from pipeline.store.fetching import fetch_records
from pipeline.workspace import Workspace
from studbook.cli import main as cli

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
DATA = Path(__file__).parent / "data"
QUICK = "replicates = 100\nruns = 50\nyears = 25\n"


class Derived:
    """Exports read and put through as much of the SQL as is asked for, with no warehouse."""

    def __init__(self, *paths, settings="", corrections="", targets=None):
        with tempfile.TemporaryDirectory() as folder:
            workspace = Workspace(Path(folder))
            workspace.settings.write_text(settings, "utf-8")
            workspace.corrections.write_text(corrections, "utf-8")
            chosen = WorkspaceSettings(workspace.settings)
            inputs = Inputs(workspace, chosen, gather(paths))
        if inputs.failures:
            raise StudbookError("\n".join(inputs.failures.values()))
        self.snapshots = [
            sql_inputs.Snapshot(name, export, chosen.of(name))
            for name, found in inputs.exports.items()
            for export in found
        ]
        self.export = self.snapshots[0].export
        self.database = Database(Path(tempfile.gettempdir()) / "studbook-spill")
        sql_inputs.load_inputs(self.database, self.snapshots)
        if targets:
            relations.build(self.database, targets)

    def _prepared(self, query):
        if named := relations.relations()[0].keys() & re.findall(r"\w+", query):
            relations.build(self.database, sorted(named))
        return query

    def frame(self, query):
        return self.database.frame(self._prepared(query))

    def rows(self, query):
        """Tuples, with dates as ISO text."""
        found = self.database.connection.execute(self._prepared(query)).fetchall()
        return [tuple(cell.isoformat() if hasattr(cell, "isoformat") else cell for cell in row) for row in found]

    def spells(self):
        return self.rows("select animal_id, entry_date, exit_date, exit_reason from spell order by 1, spell_number")

    def animals(self):
        columns = "animal_id, sex, origin, birth_date, death_date, dam_id, sire_id, status"
        return self.rows(f"select {columns} from animal order by 1")

    def findings(self, code):
        return [row[0] for row in self.rows(f"select animal_id from finding where code = '{code}' order by 1")]

    def record(self, population=None):
        key = [snapshot.population for snapshot in self.snapshots].index(population) if population else 0
        relations.build(self.database)
        return fetch_records(self.database, {key: self.snapshots[key].settings})[key]


def from_text(text, name="herd.csv", **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return Derived(path, **options)


@dataclass
class Output:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def studbook(*arguments):
    """Run the command line in this process, which saves the seconds of importing."""
    out = io.StringIO()
    err = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            cli.main([str(argument) for argument in arguments])
        except SystemExit as stop:
            return Output(stop.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("the command line always exits")


class Folder:
    """A workspace to run commands in."""

    def __init__(self, root, settings=QUICK):
        self.root = Path(root)
        self.database = self.root / "warehouse" / "studbook.duckdb"
        self.reports = self.root / "warehouse" / "reports"
        self.write("studbook.toml", settings)

    def __call__(self, *arguments):
        return studbook("-C", self.root, *arguments)

    def run(self, *arguments):
        output = self("run", *arguments)
        assert output.code == 0, output.err
        return output

    def write(self, name, text):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        return path

    def sql(self, query):
        return self("sql", query, "--format", "json").json

    def one(self, query):
        [row] = self.sql(query)
        [value] = row.values()
        return value


TEN = (DATA / "animal_rows.csv").read_text("utf-8")
# The next export of those ten: one born, one dead, one sexed and one struck off.
TEN_LATER = (
    TEN.replace("2,U,", "2,M,")
    .replace("T4,1,Captive,,,,,LAKE PARK", "T4,1,Captive,,2011-03-01,,,LAKE PARK")
    .replace("3,M,1997-04-22,001,002,Captive,,,2000-09-01,,NAMIBIA\n", "")
    + "9,F,2011-06-01,6,8,Captive,,,,,NORTHZOO\n"
)


def stored(folder, tables):
    """These tables' rows as text, less what tells one run from another."""
    query = "select columns(c -> c not in ('run_id', 'fingerprint', 'settings'))::text from {} order by all"
    with duckdb.connect(folder.database, read_only=True) as connection:
        return {name: connection.execute(query.format(name)).fetchall() for name in tables}
