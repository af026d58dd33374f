"""Put the plan's document together from the public tables, and write it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from pipeline.demography.record import Tables
from pipeline.report.blocks import STALE
from pipeline.report.plan import demography, grounds, pairs
from pipeline.report.plan.births import births
from pipeline.report.plan.blocks import Document, Section, Table, only_row
from pipeline.report.plan.gain import gain, years_text
from pipeline.report.plan.holders import by_holder
from pipeline.report.plan.last_plan import last_plan
from pipeline.report.plan.names import sex_counts
from pipeline.report.plan.workbook import write_workbook
from pipeline.store.warehouse import PopulationTables
from pipeline.wording import counted, day, is_known, number, percent, sentence
from pipeline.workspace import plan_names, product_version

WARNING = (
    "It is drawn from the studbook alone, and knows nothing of health, behaviour, social groups, ownership or law. "
    "Check each pair and each move with the holders before acting."
)


def page_name(population: str) -> str:
    return plan_names(population)[0]


def headline(tables: Tables) -> str:
    return " ".join([_recommended(tables), *_shortfall(tables)])


def _recommended(tables: Tables) -> str:
    plan = only_row(tables["plan_summary"])
    if not plan.pairs:
        text = sentence(f"No pairs are recommended: {plan.reason}")
        return f"{text} The committee has decided on {counted(plan.transfers, 'transfer')}." if plan.transfers else text
    if not is_known(plan.objective):
        return f"{STALE} for its plan."
    text = counted(plan.pairs, "pair")
    if plan.has_locations or plan.transfers:
        text += f" and {counted(plan.transfers, 'transfer')}"
    text += f" {'is' if text == '1 pair' else 'are'} recommended for the next {years_text(plan.plan_years)}."
    if plan.established_pairs:
        text += (
            f" Of {counted(plan.established_pairs, 'established pair')}, the plan keeps "
            f"{plan.established_kept or 'none'} breeding and splits {plan.splits or 'none'}."
        )
    return f"{text} {_outcome(plan, only_row(tables['pool_summary']).gene_diversity)}"


def _shortfall(tables: Tables) -> list[str]:
    plan = only_row(tables["plan_summary"])
    if not plan.pairs or not is_known(plan.reason):
        return []
    if plan.success_basis == "chances":
        return [f"The plan falls short of the {number(plan.births_needed, 1)} births a year needed: {plan.reason}."]
    return [f"Of the {counted(plan.pairs_wanted, 'pair')} wanted, {plan.reason}."]


def _outcome(plan: Any, gene_diversity: float) -> str:
    if plan.objective == "diversity":
        text = "With one young from each pair, gene diversity would"
        after = percent(plan.gene_diversity_after, 2)
    else:
        text = f"With the {number(plan.expected_births, 1)} births a year that are expected, gene diversity would"
        after = percent(plan.expected_gene_diversity, 2)
    before = percent(gene_diversity, 2)
    if is_known(gene_diversity) and before != after:
        return f"{text} go from {before} to {after}."
    return f"{text} be {after}."


def document(tables: PopulationTables, is_adopted: bool = False) -> Document:
    pool = tables["breeding_pool"]
    plan = only_row(tables["plan_summary"])
    population = tables["population"].iloc[0]
    tables["animal_name"] = _names_of_the_dead(tables)
    title = population.get("title")
    holders = f" at {counted(pool.holder.nunique(), 'holder')}" if plan.has_locations else ""
    cautions = [*plan.cautions, *_shortfall(tables)]
    if "synthetic" in tables.population.lower():
        cautions.insert(0, "These animals are synthetic: a program made them up.")
    summary = _recommended(tables)
    faults = []
    if plan.is_input_fault:
        summary = "There is no plan until these faults are mended. The figures below leave out the rows at fault."
        faults = plan.reason.splitlines()
    return Document(
        title=f"{title} ({tables.population})" if is_known(title) and title != tables.population else tables.population,
        subtitle=f"Breeding and Transfer Plan, from the record through {day(population.current_through)}. "
        f"{counted(len(pool), 'living animal')} ({sex_counts(pool)}, as males.females.unsexed){holders}.",
        status="This draft has been adopted." if is_adopted else "This is a draft.",
        warning=WARNING,
        headline=summary,
        cautions=[*faults, *cautions],
        sections=[kept for section in _sections(tables) if (kept := _trimmed(section)).tables or kept.paragraphs],
    )


def _names_of_the_dead(tables: PopulationTables) -> pd.DataFrame:
    """The founders, and the last plan's animals, which the pool may no longer have."""
    followed = tables["plan_follow_up"]
    # As JSON, since DuckDB takes a long list one item at a time.
    query = """select animal_id, name from studbook.animal
        where population = ? and animal_id in (from unnest(?::json::text[]))"""
    ids = json.dumps([*tables["pool_founder"].animal_id, *followed.sire_id, *followed.dam_id])
    return tables.connection.execute(query, [tables.population, ids]).df()


def _sections(tables: Tables) -> Iterator[Section]:
    plan = only_row(tables["plan_summary"])
    # A plan that an earlier version stored lacks what these sections show. The next run makes it again.
    is_current = is_known(plan.objective)
    has_actions = is_current and (plan.pairs or plan.transfers)
    if has_actions:
        if plan.pairs:
            yield pairs.pairs(tables)
        yield pairs.transfers(tables)
        yield pairs.established_left_out(tables)
    yield pairs.decisions(tables)
    if is_current and plan.pairs:
        yield gain(tables)
    if is_current:
        yield births(tables)
    if len(tables["plan_follow_up"]):
        yield last_plan(tables)
    yield grounds.genetics(tables)
    yield demography.demography(tables)
    yield grounds.assumptions(tables)
    if has_actions:
        yield by_holder(tables)
    if tables["breeding_pool"].mean_kinship.notna().any():
        yield grounds.kinship_lists(tables)
    yield demography.life_tables(tables)


def _trimmed(section: Section) -> Section:
    """Without empty tables, or columns of text that are blank throughout."""

    def trimmed(table: Table) -> Table:
        keep = [
            index
            for index, column in enumerate(table.columns)
            if table.bars or not table.rows or any(column.show(row[index]) for row in table.rows)
        ]
        rows = [[row[index] for index in keep] for row in table.rows]
        return replace(table, columns=[table.columns[index] for index in keep], rows=rows)

    return replace(section, tables=[trimmed(table) for table in section.tables if table.rows or table.is_own_page])


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parents[1] / "templates")
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined).get_template(
        "plan.html"
    )


def write_plan(plan: Document, page: Path) -> Path:
    """Write the page, and beside it the workbook, whose path is returned."""
    workbook = page.with_suffix(".xlsx")
    page.parent.mkdir(parents=True, exist_ok=True)
    write_workbook(plan, workbook)
    page.write_text(_template().render(plan=plan, workbook=workbook.name, version=product_version()), "utf-8")
    return workbook
