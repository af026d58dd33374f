"""What a breeding plan reads from the workspace and the warehouse."""

from dataclasses import dataclass, replace
from datetime import date

import duckdb

from pipeline.breeding.committee.adoption import Adopted, adopted_plans
from pipeline.breeding.inputs import EarlierPlans, PlanInputs
from pipeline.breeding.keeper.rows import KeeperFiles
from pipeline.store.plan_queries import fetch_plan_inputs, stored_drafts
from pipeline.store.stray_rows import own_rows
from pipeline.workspace import Workspace


@dataclass(frozen=True)
class ToPlan:
    """One population, and what the workspace holds for it."""

    population: str
    key: int | str  # its snapshot's number if its record is in the marts, and otherwise its name
    today: date
    own_files: KeeperFiles
    adopted: Adopted


def plan_inputs_of(
    connection: duckdb.DuckDBPyConnection, population: str, today: date, workspace: Workspace, files: KeeperFiles
) -> PlanInputs:
    """For a population in the published warehouse."""
    own_files = own_rows(connection, files, population)
    wanted = ToPlan(population, population, today, own_files, adopted_plans(workspace, population, today))
    return plan_inputs_of_several(connection, [wanted])[population]


def plan_inputs_of_several(connection: duckdb.DuckDBPyConnection, wanted: list[ToPlan]) -> dict[str, PlanInputs]:
    """By population. The notices about adopted plans become cautions of the plan."""
    drafts = stored_drafts(connection, {one.population: one.today for one in wanted})
    earlier = {
        one.key: EarlierPlans(one.adopted.earlier, one.adopted.current, drafts.get(one.population)) for one in wanted
    }
    fetched = fetch_plan_inputs(connection, earlier)
    inputs = {}
    for one in wanted:
        files = replace(one.own_files, notes=(*one.own_files.notes, *one.adopted.notices))
        inputs[one.population] = replace(fetched[one.key], files=files)
    return inputs
