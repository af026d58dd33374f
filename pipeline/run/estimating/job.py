"""All that the estimates for one population read. A job names no file, so it can be sent to any worker."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipeline.breeding.inputs import PlanInputs
from pipeline.breeding.keeper.rows import KeeperFiles
from pipeline.demography.record import Record, Tables
from pipeline.run.freshness import stage_graph
from pipeline.run.freshness.stage_graph import Stage
from pipeline.run.freshness.stage_settings import settings_for
from pipeline.settings import Settings

if TYPE_CHECKING:
    from pipeline.matrix.model import Model
    from pipeline.viability.scenario import Scenario


@dataclass(frozen=True, repr=False)
class Job:
    population: str
    settings: Settings
    today: date  # the current-through date
    animals: pd.DataFrame  # as in the record
    newest: Record | None = None  # None if no stale stage reads the record
    previous: Record | None = None  # that of the export before
    previous_snapshot_id: int | None = None
    stale: tuple[Stage, ...] = stage_graph.ESTIMATES
    stored: Tables = field(default_factory=dict)  # the warehouse's tables, for the stages that are not redone
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    wild: Model | None = None
    breeding_inputs: PlanInputs | None = None  # without them there is no breeding plan
    keeper_files: KeeperFiles = field(default_factory=KeeperFiles)  # for the exclusions
    _shared: dict[Callable, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, record: Record, **inputs: Any) -> Job:
        return cls(record.population, record.settings, record.current_through, record.animals, record, **inputs)

    @property
    def record(self) -> Record:
        assert self.newest, "a stage that reads the record must say so"
        return self.newest

    def seen_by(self, stage: Stage) -> Job:
        """With only the settings that the stage has declared."""
        settings = settings_for(stage, self.settings)
        return replace(
            self,
            settings=settings,
            newest=self.newest.with_settings(settings) if self.newest and stage.reads_record else None,
            previous=self.previous.with_settings(settings) if self.previous else None,
        )

    def once[T](self, function: Callable[..., T], *arguments: Any) -> T:
        """A value that several stages need and no table holds. The first of them to ask computes it."""
        if function not in self._shared:
            self._shared[function] = function(*arguments)
        return self._shared[function]

    def forget_shared(self) -> None:
        """Free the memory of those values, once the last stage has ended."""
        self._shared.clear()
