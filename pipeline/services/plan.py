"""A breeding plan made on request, from the warehouse."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.breeding.committee import adoption
from pipeline.breeding.draft import draft
from pipeline.breeding.gene_pool.pool import descendants_known_share, living_pedigree
from pipeline.breeding.inputs import Demography, LastPlan, PlanInputs
from pipeline.breeding.keeper.assumptions import parents_drawn
from pipeline.breeding.keeper.id_matching import with_own_ids
from pipeline.breeding.selection.given_pairs import Pair, pairs_in_table
from pipeline.errors import StudbookError
from pipeline.report.plan.document import document, headline, page_name, write_plan
from pipeline.report.plan.gain import comparison_text
from pipeline.report.plan.last_plan import follow_up_text
from pipeline.run.workspace_files.keeper_input import keeper_files
from pipeline.run.workspace_files.plan_inputs import plan_inputs_of
from pipeline.settings import WorkspaceSettings
from pipeline.store.publishing import replace_file
from pipeline.store.stray_rows import own_rows, stray_rows
from pipeline.store.warehouse import PopulationTables, population_named, population_names, reading
from pipeline.text.wording import percent
from pipeline.workspace import Workspace


def assume_parents(tables: PopulationTables, workspace: Workspace, seed: int) -> str | None:
    """Lay the assumptions over `tables["animal"]` as a run does for its projections, and say what is still unknown."""
    candidates = tables["parent_candidate"]
    files = own_rows(tables.connection, keeper_files(workspace), tables.population)
    files = with_own_ids(files, tables["animal"], candidates)
    if faults := [fault.message for fault in files.faults if fault.message.startswith(workspace.assumptions.name)]:
        raise StudbookError("\n".join(faults))
    tables["animal"] = animals = parents_drawn(tables["animal"], candidates, files.assumptions, seed)
    unknown = 1 - descendants_known_share(living_pedigree(animals), animals.animal_id[animals.status == "living"])
    if unknown >= 0.005:
        return (
            f"{percent(unknown)} of the living's ancestry is unknown. Each unknown parent counts as an unrelated "
            "founder, so gene diversity is hopeful and inbreeding is understated."
        )
    return None


def make_plan(
    workspace: Workspace,
    name: str,
    overrides: Mapping[str, Any] | None = None,
    adopt: bool = False,
    agreed: Sequence[Pair] = (),
) -> dict[str, Any]:
    """A plan from the warehouse, under the workspace's files as they are now, as plain data.

    `overrides` are keys of the settings' table `plan`. With any, the plan is drafted afresh even if one was adopted.
    `agreed` are the very pairs to adopt, in place of a draft's. The warehouse is only read.
    """
    with reading(workspace.database) as connection:
        population = population_named(connection, name)
        settings = WorkspaceSettings(workspace.settings, {"plan": dict(overrides or {})}).of(population)
        files = keeper_files(workspace)
        tables = PopulationTables(connection, population)
        notices = [
            *stray_rows(connection, files),
            *adoption.stray_lists(files.plan_files, population_names(connection)),
        ]
        stored = tables["population"].iloc[0]
        today = stored.current_through.date()
        last_run = json.loads(stored.settings)
        if any(last_run[key] != getattr(settings, key) for key in ("target_size", "target_year")):
            raise StudbookError(f"{workspace.settings}: the target has changed. Run `studbook run` first.")

        breeding_inputs = plan_inputs_of(connection, population, today, workspace, files)
        if adopt and (adopted := breeding_inputs.earlier.adopted_now):
            raise StudbookError(
                f"{workspace.plans / str(adopted.file)}: a plan from this record is already adopted, and was left as "
                "it is. To adopt another, delete that file."
            )
        if agreed:
            breeding_inputs = _as_if_adopted(
                breeding_inputs, agreed, adoption.list_path(workspace, population, today).name, today
            )
        demography = demography_of(tables)
        tables.update(
            draft(tables["animal"], breeding_inputs, demography, settings, today, follows_adoption=not overrides)
        )
        summary = tables["plan_summary"].iloc[0]
        if summary.is_input_fault:
            raise StudbookError(summary.reason)
        if adopt and not summary.pairs:
            raise StudbookError(f"There is no plan to adopt: {summary.reason}.")
        if agreed and set(pairs_in_table(tables["pairing"])) != set(agreed):
            raise StudbookError("The workspace's files no longer allow exactly these pairs, so nothing was adopted.")

        if adopt:
            adoption.check_free(adoption.list_path(workspace, population, today))
        paths = _write(tables, workspace, today, adopt)
    return {"population": population, **_plain_plan(tables), "notices": notices, **paths}


def withdraw_adoption(pair_list: Path) -> Path:
    """Move an adopted list, its page and its workbook to a new folder in plans/, where no run looks."""
    folders = (pair_list.with_name(f"withdrawn-{number}") for number in count(1))
    folder = next(folder for folder in folders if not folder.exists())
    folder.mkdir()
    # The list goes last, so that a workbook which is open and cannot be moved leaves the plan adopted.
    for path in (pair_list.with_suffix(".xlsx"), pair_list.with_suffix(".html"), pair_list):
        if path.exists():
            replace_file(path, folder / path.name)
    return folder


def demography_of(tables: PopulationTables) -> Demography:
    return Demography(*(tables[one.name] for one in fields(Demography)))


def _as_if_adopted(breeding_inputs: PlanInputs, pairs: Sequence[Pair], file: str, today: date) -> PlanInputs:
    """So the plan is made just as every later run will make it."""
    adopted = LastPlan(today, True, pd.DataFrame(pairs, columns=Pair._fields), file)
    return replace(breeding_inputs, earlier=replace(breeding_inputs.earlier, adopted_now=adopted))


def _write(tables: PopulationTables, workspace: Workspace, today: date, adopt: bool) -> dict[str, str | None]:
    """The list comes last, since it alone makes a plan adopted. So an interrupted adoption can be repeated."""
    paths: dict[str, str | None] = dict.fromkeys(["page", "workbook", "adopted"])
    pair_list = adoption.list_path(workspace, tables.population, today)
    page = pair_list.with_suffix(".html") if adopt else workspace.warehouse / "plans" / page_name(tables.population)
    if len(tables["breeding_pool"]):
        paths["workbook"] = str(write_plan(document(tables, adopt), page))
        paths["page"] = str(page)
    if adopt:
        adoption.write_list(pair_list, tables["pairing"])
        paths["adopted"] = str(pair_list)
    return paths


def _plain_plan(tables: PopulationTables) -> dict[str, Any]:
    [summary] = _records(tables["plan_summary"])
    [pool] = _records(tables["pool_summary"])
    del summary["is_input_fault"]
    alternatives = _records(tables["pairing_alternative"])
    followed = tables["plan_follow_up"]
    return summary | {
        "headline": headline(tables),
        "pairs": [
            pair | {"alternatives": [one for one in alternatives if one["pair"] == pair["pair"]]}
            for pair in _records(tables["pairing"])
        ],
        "moves": _records(tables["plan_transfer"]),
        "recommendations": _records(tables["recommendation"]),
        "holders": _records(tables["plan_holder"]),
        "decisions": _records(tables["plan_decision"]),
        "comparison": _records(tables["plan_comparison"]),
        "comparison_summary": comparison_text(tables),
        "gene_diversity": pool["gene_diversity"],
        "gene_diversity_after": summary["gene_diversity_after"] if summary["pairs"] else pool["gene_diversity"],
        "pool": pool,
        "follow_up": _records(followed),
        "follow_up_summary": follow_up_text(followed) if len(followed) else None,
    }


def _records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """With None for what is missing, and dates as ISO text."""
    rows = rows.assign(**{name: rows[name].dt.strftime("%Y-%m-%d") for name in rows.select_dtypes("datetime")})
    return rows.astype(object).where(rows.notna(), None).to_dict("records")
