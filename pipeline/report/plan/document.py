"""Put the plan's document together from the public tables, and write it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pipeline.report.blocks import STALE
from pipeline.report.plan import demography, pairs, rationale
from pipeline.report.plan.births import births
from pipeline.report.plan.blocks import Document, Section
from pipeline.report.plan.gain import gain
from pipeline.report.plan.holders import by_holder
from pipeline.report.plan.last_plan import last_plan
from pipeline.report.plan.names import sex_counts, years_text
from pipeline.report.plan.source import PlanSource
from pipeline.report.plan.workbook import write_workbook
from pipeline.report.rendering import render
from pipeline.report.source import Row, TablesOfSeveral, is_synthetic
from pipeline.store.warehouse import PopulationTables
from pipeline.text.wording import counted, day, number, percent, sentence
from pipeline.workspace import plan_names

WARNING = (
    "It is based only on the studbook, and does not consider health, behaviour, social groups, ownership or law. "
    "Check each pair and each transfer with the holders before acting."
)


def page_name(population: str) -> str:
    return plan_names(population)[0]


def headline(tables: PopulationTables) -> str:
    source = PlanSource(tables)
    return " ".join([_recommendation(source), *_shortfall(source.plan)])


def document(tables: PopulationTables, is_adopted: bool = False, fetched: TablesOfSeveral | None = None) -> Document:
    source = PlanSource(tables, fetched)
    summary = _recommendation(source)
    if source.plan.is_input_fault:
        summary = (
            "There is no plan until these problems are corrected. The figures below ignore the rows that have a "
            "problem."
        )
    sections = [_without_empty_tables(section) for section in _sections(source)]
    return Document(
        title=_title(source),
        subtitle=_subtitle(source),
        status="This draft has been adopted." if is_adopted else "This is a draft.",
        warning=WARNING,
        headline=summary,
        cautions=_cautions(source),
        sections=[section for section in sections if section.tables or section.paragraphs],
    )


def write_plan(plan: Document, page: Path) -> Path:
    """Write the page, and beside it the workbook, whose path is returned."""
    workbook = page.with_suffix(".xlsx")
    page.parent.mkdir(parents=True, exist_ok=True)
    write_workbook(plan, workbook)
    page.write_text(render("plan.html", plan=plan, workbook=workbook.name), "utf-8")
    return workbook


def _title(source: PlanSource) -> str:
    species = source.population.title
    return source.name if species in (None, source.name) else f"{species} ({source.name})"


def _subtitle(source: PlanSource) -> str:
    pool = source["breeding_pool"]
    animals = f"{counted(len(pool), 'living animal')} ({sex_counts(pool)}, as males.females.unsexed)"
    if source.plan.has_locations:
        holders = set(pool.having("holder").column("holder"))
        animals += f" at {counted(len(holders), 'holder')}"
    return f"Breeding and Transfer Plan, based on records up to {day(source.population.current_through)}. {animals}."


def _cautions(source: PlanSource) -> list[str]:
    plan = source.plan
    cautions = []
    if plan.is_input_fault:
        cautions += plan.reason.splitlines()
    if is_synthetic(source.name):
        cautions.append("These animals are synthetic: a program generated them.")
    return [*cautions, *(plan.cautions or []), *_shortfall(plan)]


def _recommendation(source: PlanSource) -> str:
    plan = source.plan
    if not plan.pairs:
        text = sentence(f"No pairs are recommended: {plan.reason}")
        if plan.transfers:
            text += f" The committee has decided on {counted(plan.transfers, 'transfer')}."
        return text
    if plan.objective is None:
        return f"{STALE} to get its plan."
    actions = counted(plan.pairs, "pair")
    if plan.has_locations or plan.transfers:
        actions += f" and {counted(plan.transfers, 'transfer')}"
    verb = "is" if actions == "1 pair" else "are"
    text = f"{actions} {verb} recommended for the next {years_text(plan.plan_years)}."
    if plan.established_pairs:
        text += (
            f" Of {counted(plan.established_pairs, 'established pair')}, {plan.established_kept or 'none'} "
            f"would continue to breed and {plan.splits or 'none'} would be separated."
        )
    return f"{text} {_effect_on_diversity(plan, source.pool_summary.gene_diversity)}"


def _shortfall(plan: Row) -> list[str]:
    """A sentence if the plan has fewer pairs than were wanted."""
    if not plan.pairs or plan.reason is None:
        return []
    if plan.success_basis == "chances":
        needed = number(plan.births_needed, 1)
        return [f"The plan gives fewer than the {needed} births a year that are needed: {plan.reason}."]
    return [f"Of the {counted(plan.pairs_wanted, 'pair')} wanted, {plan.reason}."]


def _effect_on_diversity(plan: Row, gene_diversity: float | None) -> str:
    if plan.objective == "diversity":
        text = "With one young from each pair, gene diversity would"
        after = percent(plan.gene_diversity_after, 2)
    else:
        text = f"With the expected {number(plan.expected_births, 1)} births a year, gene diversity would"
        after = percent(plan.expected_gene_diversity, 2)
    before = percent(gene_diversity, 2)
    if gene_diversity is not None and before != after:
        return f"{text} go from {before} to {after}."
    return f"{text} be {after}."


def _sections(source: PlanSource) -> Iterator[Section]:
    plan = source.plan
    # A plan that an earlier version stored lacks what these sections show. The next run makes it again.
    is_current = plan.objective is not None
    has_actions = is_current and (plan.pairs or plan.transfers)
    if has_actions:
        if plan.pairs:
            yield pairs.pairs(source)
        yield pairs.transfers(source)
        yield pairs.established_left_out(source)
    yield pairs.decisions(source)
    if is_current and plan.pairs:
        yield gain(source)
    if is_current:
        yield births(source)
    if source["plan_follow_up"]:
        yield last_plan(source)
    yield rationale.genetics(source)
    yield demography.demography(source)
    yield rationale.assumptions(source)
    if has_actions:
        yield by_holder(source)
    if source["breeding_pool"].having("mean_kinship"):
        yield rationale.kinship_lists(source)
    yield demography.life_tables(source)


def _without_empty_tables(section: Section) -> Section:
    """A holder's list is kept even when it is empty."""
    tables = [table.without_blank_columns() for table in section.tables if table.rows or table.is_own_page]
    return replace(section, tables=tables)
