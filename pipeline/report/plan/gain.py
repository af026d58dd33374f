"""What the plan gains, beside random pairs, the other objective and the most that any plan could reach."""

from typing import Any

from pipeline.demography.record import Tables
from pipeline.report.plan.blocks import Column, Section, Table, only_row
from pipeline.wording import counted, is_known, number

_COLUMNS = [
    Column(""),
    Column("Pairs", 0),
    Column("Transfers", 0),
    Column("Pairs split", 0),
    Column("Births a year", 1),
    Column("Gene diversity, expected", 2, is_share=True),
    Column("With one young a pair", 2, is_share=True),
    Column("Mean inbreeding", 4),
]


def gain(tables: Tables) -> Section:
    plan = only_row(tables["plan_summary"])
    now = only_row(tables["pool_summary"]).gene_diversity
    rows = [["Now", "", "", "", "", now, now, ""]]
    for one in sorted(tables["plan_comparison"].itertuples(), key=lambda one: one.objective != plan.objective):
        rows.append(
            [
                "This plan" if one.objective == plan.objective else "For diversity alone",
                one.pairs,
                one.transfers if plan.has_locations else None,
                one.splits,
                one.expected_births,
                one.expected_gene_diversity,
                one.gene_diversity_after,
                one.mean_inbreeding,
            ]
        )
    rows.append(["Random pairs", plan.pairs, "", "", "", "", plan.gene_diversity_random, plan.mean_inbreeding_random])
    rows.append(["The most that is possible", plan.pairs, "", "", "", "", plan.gene_diversity_bound, ""])
    meaning = (
        f"The expected gene diversity is that of today's pool with the young that the pairs will have in "
        f"{years_text(plan.plan_years)}, at their chances, before any later deaths or departures. One young from every "
        "pair is the usual measure, but pairs do not breed alike."
    )
    paragraphs = [comparison_text(tables), meaning, _rules(plan, tables)]
    return Section("What the plan gains", [text for text in paragraphs if text], [Table("Gain", _COLUMNS, rows)])


def years_text(years: float) -> str:
    return "1 year" if years == 1 else f"{years:g} years"


def comparison_text(tables: Tables) -> str | None:
    """What the default plan gives up against the objective `diversity`, and what it saves."""
    rows = {row.objective: row for row in tables["plan_comparison"].itertuples()}
    if len(rows) < 2:
        return None
    own, rival = rows["expected"], rows["diversity"]
    size = "as many pairs" if own.pairs == rival.pairs else f"the {counted(rival.pairs, 'pair')} that it can make"
    text = f"A plan for diversity alone (--objective diversity), with {size}, would "
    if only_row(tables["plan_summary"]).has_locations:
        text += f"need {counted(rival.transfers, 'transfer')} where this one needs {own.transfers or 'none'}, and "
    text += f"split {counted(rival.splits, 'established pair')} where this one splits {own.splits or 'none'}. "
    text += f"If every pair had one young, this plan would {_against(own, rival, 'gene_diversity_after')}. "
    text += f"At the pairs' own chances it would {_against(own, rival, 'expected_gene_diversity')}, with "
    text += f"{number(own.expected_births, 1)} births a year against {number(rival.expected_births, 1)}."
    if rival.expected_births < 0.9 * min(only_row(tables["plan_summary"]).births_needed, own.expected_births):
        text += " The other plan would give too few births."
    return text


def _against(own: Any, rival: Any, figure: str) -> str:
    points = 100 * (getattr(own, figure) - getattr(rival, figure))
    if not abs(points) >= 0.005:
        return "keep the same gene diversity"
    return f"{'gain' if points > 0 else 'give up'} {number(abs(points), 2)} percentage points of gene diversity"


def _rules(plan: Any, tables: Tables) -> str:
    text = f"No pair's young are more inbred than {number(plan.max_inbreeding, 4)}"
    if (tables["pairing"].offspring_inbreeding > plan.max_inbreeding).any():
        text += ", unless the committee chose the pair"
    if is_known(plan.max_transfers):
        text += f", and transfers are limited to {number(plan.max_transfers)}"
    text += "."
    if plan.objective == "diversity":
        return f"{text} The pairs were chosen for diversity alone, with no regard to their chances or their mates."
    text += (
        f" To take an animal from a recent mate, the plan must gain {number(100 * plan.split_cost, 3)} percentage "
        "points of gene diversity, or births that are needed."
    )
    if plan.has_locations:
        text += f" A move must gain {number(100 * plan.move_cost, 3)}, and one between regions three times as much."
    return text
