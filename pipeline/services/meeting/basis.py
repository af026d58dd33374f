"""What a meeting's plan stands on: one population's record in the warehouse, under the keeper's files."""

from dataclasses import dataclass, replace

from pipeline.breeding.draft import inputs_with_own_ids
from pipeline.breeding.inputs import PlanInputs
from pipeline.breeding.keeper.rows import KeeperFiles
from pipeline.breeding.plan_context import PlanContext, plan_context_of
from pipeline.errors import StudbookError
from pipeline.run.workspace_files.keeper_input import keeper_files
from pipeline.run.workspace_files.plan_inputs import plan_inputs_of
from pipeline.services.meeting.planner import Planner
from pipeline.services.own_files import OwnFiles
from pipeline.services.plan import demography_of
from pipeline.settings import Settings, WorkspaceSettings
from pipeline.store.stray_rows import own_rows
from pipeline.store.warehouse import PopulationTables, population_named, population_names, reading
from pipeline.workspace import Workspace

SETTINGS = "studbook.toml"
ASSUMPTIONS = "assumptions.csv"
EXCLUSIONS = "exclusions.csv"
HOLDERS = "holders.csv"
DECISIONS = "decisions.csv"
FILES = (SETTINGS, ASSUMPTIONS, EXCLUSIONS, HOLDERS, DECISIONS)


@dataclass(frozen=True)
class Basis:
    planner: Planner
    rows: KeeperFiles  # those for this population, with the studbook's own IDs

    @property
    def context(self) -> PlanContext:
        return self.planner.context


class Record:
    """It is fetched once, so the warehouse is not held open, and a run can replace it."""

    def __init__(self, workspace: Workspace, name: str) -> None:
        self._workspace = workspace
        with reading(workspace.database) as connection:
            self.population = population_named(connection, name)
            self.is_only_population = len(population_names(connection)) == 1
            tables = PopulationTables(connection, self.population)
            stored = tables["population"].iloc[0]
            self.today = stored.current_through.date()
            self.title = stored.title if isinstance(stored.title, str) else self.population
            self._animals = tables["animal"]
            self._demography = demography_of(tables)
            self._inputs = plan_inputs_of(connection, self.population, self.today, workspace, KeeperFiles())
        self.adopted = self._inputs.earlier.adopted_now
        self._last: tuple[OwnFiles, Planner] | None = None

    def under(self, files: OwnFiles) -> Basis:
        with files.on_trial() as trial:
            settings = WorkspaceSettings(trial.settings).of(self.population)
            rows = keeper_files(trial)
        if not self.is_only_population or any(row.population not in ("", self.population) for row in rows.rows):
            with reading(self._workspace.database) as connection:
                rows = own_rows(connection, rows, self.population)
        inputs = inputs_with_own_ids(replace(self._inputs, files=rows), self._animals, settings)
        if faults := inputs.files.faults:
            raise StudbookError("\n".join(dict.fromkeys(fault.message for fault in faults)))
        return Basis(self._planner(files, inputs, settings), inputs.files)

    def _planner(self, files: OwnFiles, inputs: PlanInputs, settings: Settings) -> Planner:
        """Whatever the changed files leave as it was is taken from the last time."""
        similar = None
        if self._last:
            last_files, last = self._last
            changed = {name for name in FILES if files.contents[name] != last_files.contents[name]}
            if changed <= {DECISIONS}:
                return last
            if changed <= {DECISIONS, EXCLUSIONS, HOLDERS}:
                similar = last
        model = similar.context.prospects.model if similar else None
        context = plan_context_of(self._animals, inputs, self._demography, settings, self.today, model)
        planner = Planner(context, settings, similar)
        self._last = (files, planner)
        return planner
