"""The breeding pool's genes, and the way to its plan."""

import math

from pipeline.report import charts
from pipeline.report.blocks import (
    MOST_ROWS,
    STALE,
    Block,
    Figure,
    Link,
    Section,
    caution,
    figures,
    fold,
    note,
    prose,
    table,
    text,
)
from pipeline.report.plan.document import page_name
from pipeline.report.plan.grounds import genetics_text
from pipeline.report.source import Row, Rows, Source
from pipeline.report.svg import Chart
from pipeline.wording import counted, number, percent, sentence

_MOST_DRAWN = 30
_FOUNDERS = """
select animal_id, name, is_living, share, retention
from studbook.pool_founder left join studbook.animal using (population, animal_id)
where population = $1
order by share, animal_id
"""


def plan_page(source: Source) -> str | None:
    has_pool = source.query("select animal_id from studbook.breeding_pool where population = $1 limit 1")
    return page_name(source.name) if has_pool else None


def section(source: Source) -> Section | None:
    if not source.summary.living:
        return None
    hopeful = source["genetic_summary"][0]
    if not source["pool_summary"]:
        earlier = hopeful.gene_diversity is not None and (
            f"If every unknown parent were an unrelated founder, gene diversity would be "
            f"{percent(hopeful.gene_diversity, 1)}."
        )
        return Section("genetics", "Genetics", f"{STALE} for its genetics and its breeding plan.", [text(earlier)])
    pool = source["pool_summary"][0]
    finding, *rest = genetics_text(with_nan(pool), with_nan(hopeful))
    living = source.query(
        "from studbook.breeding_pool where population = $1 order by rank nulls last, sex, animal_id limit $2", MOST_ROWS
    )
    founders = source.query(_FOUNDERS)
    blocks = [
        text(*rest, _prospect(pool)),
        caution(
            pool.known_share is not None
            and pool.known_share < 0.5
            and "Under half of the ancestry is known, so these figures say little."
        ),
        *_plan(source),
        figures(
            Figure(
                _founder_chart(founders),
                "The founders' shares of the genes",
                prose(
                    len(founders) > _MOST_DRAWN and f"The {_MOST_DRAWN} rarest of {len(founders):,}.",
                    "Even shares keep most diversity.",
                ),
            ),
            Figure(_kinships(source), "Mean kinship of the living", "Animals to the left carry the rarest genes."),
        ),
        fold(
            "The living, ranked by mean kinship",
            table(
                "Mean kinship",
                [row | {"reason": None} for row in living],
                ("animal_id", "Animal", "text"),
                ("name", "Name", "text"),
                ("sex", "Sex", "label"),
                ("age_years", "Age", 1),
                ("rank", "Rank in its sex", 0),
                ("mean_kinship", "Mean kinship", 4),
                ("inbreeding", "Inbreeding", 4),
                ("known_share", "Ancestry known", "%"),
                total=source.summary.living if len(living) == MOST_ROWS else 0,
            ),
            note(living and "An animal has no rank if it is excluded, or too little of its ancestry is known."),
        ),
        fold("Every founder, the rarest first", *_founder_tables(founders)),
    ]
    return Section("genetics", "Genetics", finding, blocks)


def _prospect(pool: Row) -> str:
    if pool.gene_diversity is None:
        return ""
    inbreeding = f"Mean inbreeding is {number(pool.mean_inbreeding, 3)}."
    if not pool.years_to_90_percent:
        return inbreeding
    years = counted(pool.years_to_90_percent, "year")
    return (
        f"{inbreeding} By drift alone, at today's share of breeders, diversity would fall under 90% in {years}. That "
        "is the breeding plan's formula. The simulations, which follow each animal, give other figures."
    )


def _plan(source: Source) -> list[Block]:
    if not (page := plan_page(source)):
        return []
    [plan] = source["plan_summary"]
    words = f"The draft plan recommends no pairs: {plan.reason}."
    if plan.is_input_fault:
        words = sentence(f"There is no plan until this is mended: {plan.reason}")
    if plan.pairs:
        moves = f" and {counted(plan.transfers, 'transfer')}" * bool(plan.has_locations)
        words = f"The draft plan recommends {counted(plan.pairs, 'pair')}{moves}."
    return [Link(words, "Open the breeding and transfer plan", page)]


def _founder_chart(founders: Rows) -> Chart | None:
    shares = [
        charts.Estimate(f"{row.animal_id} {row.name or ''}", row.share, percent(row.share, 1))
        for row in founders[:_MOST_DRAWN]
    ]
    if len(shares) < 3 or not any(row.share for row in founders[:_MOST_DRAWN]):
        return None
    return charts.estimates(shares, "Share of the known genes", "%")


def _founder_tables(founders: Rows) -> list[Block]:
    """As many tables as it takes, since one holds only so many rows."""
    return [
        table(
            "Founders" if not first else f"Founders, from number {first + 1:,}",
            founders[first : first + MOST_ROWS],
            ("animal_id", "Founder", "text"),
            ("name", "Name", "text"),
            ("is_living", "Living", "yes"),
            ("share", "Share of genes", "%1"),
            ("retention", "Genome retained", "%"),
        )
        for first in range(0, len(founders), MOST_ROWS)
    ]


def _kinships(source: Source) -> Chart | None:
    rows = source.query(
        """
        with ranked as (
            select sex, mean_kinship from studbook.breeding_pool where population = $1 and rank is not null
        ),
        scale as (select greatest(ceil((max(mean_kinship) - min(mean_kinship)) / 0.025), 1) / 1000 as step from ranked)
        select sex, step, step * round(mean_kinship / step) as kinship, count(*) as animals
        from ranked, scale group by all order by sex, kinship
        """
    )
    if rows.total("animals") < 10 or len(rows.by("kinship")) < 2:
        return None
    names = {"female": "Females", "male": "Males", "unknown": "Unknown"}
    series = {names[sex]: own.pairs("kinship", "animals") for sex, own in rows.by("sex").items()}
    return charts.bars(series, "Mean kinship", "Animals", "", step=rows[0].step)


def with_nan(row: Row) -> Row:
    """The plan's sentences are written for rows of a frame, in which NULL can be compared."""
    return Row({name: math.nan if value is None else value for name, value in row.items()})
