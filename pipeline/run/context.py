"""What every stage of one run works with."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from pipeline.messages import tell
from pipeline.run.freshness.fingerprints import Fingerprints
from pipeline.run.freshness.history import History, read_history
from pipeline.run.request import Request
from pipeline.settings import WorkspaceSettings
from pipeline.store.background import Background
from pipeline.store.database import Database
from pipeline.store.publishing import Staging, exclusive
from pipeline.workspace import Workspace


@dataclass(frozen=True, repr=False)
class Run:
    request: Request
    workspace: Workspace
    settings: WorkspaceSettings
    fingerprints: Fingerprints
    history: History  # what earlier runs left in the warehouse
    staging: Staging  # where the next warehouse and its pages are put together
    database: Database  # for the SQL in sql/
    background: Background

    def stage_warehouse(self) -> None:
        """Begin to copy the warehouse and attach the copy to the working database. Only the copy is ever written."""
        self.background.begin(_attach_copy, self.staging)


def _attach_copy(database: Database, staging: Staging) -> None:
    staging.begin()
    database.attach_warehouse(staging.database)


@contextmanager
def started(request: Request) -> Iterator[Run]:
    """Hold the workspace for one run. Whatever has not been published at the end is thrown away."""
    workspace = Workspace(request.workspace)
    WorkspaceSettings(workspace.settings, request.flags)  # better refused before any wait for another run
    with exclusive(workspace, tell) as staging:
        fingerprints = Fingerprints(workspace)
        settings = WorkspaceSettings(workspace.settings, request.flags)
        with closing(Database(staging.folder / "spill")) as database, closing(Background(database)) as background:
            history = read_history(database.connection, workspace)
            yield Run(request, workspace, settings, fingerprints, history, staging, database, background)
