"""The list of populations, the most worrying first."""

from dataclasses import dataclass

import duckdb

from pipeline.report import charts
from pipeline.report.blocks import Figure, prose
from pipeline.report.front import is_synthetic
from pipeline.report.plan.document import page_name
from pipeline.report.sections.growth import INTERVALS
from pipeline.report.source import Row, Rows, rows_of
from pipeline.store.warehouse import records
from pipeline.wording import chance, counted, number

CENSUS_YEARS = 30
# Only to place a population whose risk is not estimated.
_ASSUMED_RISK = {"one sex left": 2, "declining": 1, "cannot tell": 0.5, "growing": 0}

_QUERY = """
select
    summary.*, title, report, current_through, tone, years, pool.gene_diversity, pool.known_share, pairs,
    population in (select population from studbook.breeding_pool) as has_plan,
    population in (select population from studbook.caution where code = 'held_at_target') as is_held_at_target,
    coalesce(errors, 0) as errors, coalesce(only_living, false) as only_living
from studbook.summary
join studbook.population using (population)
left join (select population, tone from studbook.answer where topic = 'sustaining') using (population)
left join (select population, years from studbook.viability_summary where scenario = 'outlook') using (population)
left join studbook.pool_summary as pool using (population)
left join studbook.plan_summary using (population)
left join (
    select population, count_if(severity = 'error') as errors, bool_or(code = 'only_living') as only_living
    from studbook.finding group by population
) using (population)
"""


@dataclass(frozen=True)
class Index:
    finding: str
    futures: str
    living: Rows
    gone: Rows
    models: Rows
    risk_years: str  # the length of every projection, if they share one
    growth: Figure


def index(connection: duckdb.DuckDBPyConnection) -> Index:
    rows = Rows(sorted(rows_of(records(connection, _QUERY)), key=worry))
    census = rows_of(records(connection, "select population, year, total from studbook.census order by year"))
    counts = census.by("population")
    for place, row in enumerate(rows):
        own = counts.get(row.population, Rows())
        own = own.last(CENSUS_YEARS) if row.living else own
        last = own[-1].year if own else 0
        first = last - CENSUS_YEARS + 1 if row.living or not own else own[0].year
        row |= {
            "place": place,
            "line": charts.sparkline(own.pairs("year", "total"), first, last),
            "span": f"Census, {own[0].year} to {last}" if own else "",
            "plan": page_name(row.population) if row.has_plan else None,
            "is_synthetic": is_synthetic(row.population),
        }
    living, gone = Rows(row for row in rows if row.living), rows.where(living=0)
    lengths = list(living.having("years").by("years"))
    return Index(
        _finding(living, gone),
        _futures(living),
        living,
        gone,
        rows_of(records(connection, "from studbook.model order by model")),
        counted(lengths[0], "year") if len(lengths) == 1 else "",
        _growth(living),
    )


def worry(row: Row) -> tuple[object, ...]:
    """By risk to the nearest point, as it is printed. Those yet to be run again come last."""
    risk = row.outlook_extinction_probability
    if row.is_held_at_target:  # its low births are a choice, and would rise if it fell
        risk = row.responsive_extinction_probability
    risk = _ASSUMED_RISK.get(row.verdict, 0) if risk is None or row.verdict == "one sex left" else round(risk, 2)
    inbred = round(row.outlook_inbreeding_extinction_probability or 0, 2)
    return row.tone is None, -risk, -inbred, -_ASSUMED_RISK.get(row.verdict, 0), row.living, row.population


def _finding(living: Rows, gone: Rows) -> str:
    if not living and not gone:
        return "The warehouse holds no population."
    verdicts = living.having("tone").by("verdict")
    words = {"one sex left": "with one sex left", "cannot tell": "where the record cannot tell"}
    counts = [f"{len(verdicts[name])} {words.get(name, name)}" for name in _ASSUMED_RISK if name in verdicts]
    if stale := living.where(tone=None):
        counts.append(f"{len(stale)} to be run again")
    listed = " and ".join(filter(None, [", ".join(counts[:-1]), *counts[-1:]]))
    return prose(
        living and f"{counted(len(living), 'population has', 'populations have')} living animals: {listed}.",
        gone and f"{counted(len(gone), 'population has', 'populations have')} none.",
    )


def _futures(living: Rows) -> str:
    projected = living.having("outlook_extinction_probability").having("responsive_extinction_probability")
    if not projected:
        return ""
    if len(projected) == 1:
        [row] = projected
        return (
            f"For {row.title or row.population}, {chance(row.outlook_extinction_probability)} of projections die out "
            f"within {counted(row.years, 'year')} if things go on as lately, and "
            f"{chance(row.responsive_extinction_probability)} if breeding is managed towards the target."
        )
    as_lately = sum(row.outlook_extinction_probability > 0.5 for row in projected)
    if_managed = sum(row.responsive_extinction_probability > 0.5 for row in projected)
    return (
        f"Of the {len(projected)} that can be projected, the number that die out in most projections is {as_lately} if "
        f"things go on as lately, and {if_managed} if breeding is managed towards the target."
    )


def _growth(living: Rows) -> Figure:
    rows = sorted(living.having("growth_rate"), key=lambda row: row.growth_rate)
    points = [
        charts.Estimate(
            row.population, row.growth_rate, number(row.growth_rate, 3), row.growth_rate_low, row.growth_rate_high
        )
        for row in rows
    ]
    chart = charts.estimates(points, "λ (over 1 is growth)", reference=1) if len(points) > 1 else None
    return Figure(chart, "Long-run growth of the living populations", INTERVALS)
