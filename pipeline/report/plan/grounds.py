"""The sections that say why: the population's genetics, what was assumed, and each animal's mean kinship."""

from typing import Any

import pandas as pd

from pipeline.breeding.phrases import UNLINKED_PARENTS, called
from pipeline.demography.record import Tables
from pipeline.report.plan.blocks import Column, Section, Table, only_row
from pipeline.report.plan.names import MOST_LISTED
from pipeline.wording import DASH, counted, is_known, number, percent, sentence


def genetics_text(pool: Any, hopeful: Any) -> list[str]:
    """From a row of pool_summary, and one of genetic_summary."""
    if pool.reason == UNLINKED_PARENTS:
        return [sentence(f"The genetics are not estimated: {pool.reason}")]
    if not is_known(pool.gene_diversity):
        text = [sentence(f"Gene diversity with unknown ancestry left out is not estimated: {pool.reason}")]
    else:
        source = "the wild's" if pool.founder_basis == "wild" else "its earliest recorded ancestors'"
        left_out = [
            counted(count, words)
            for count, words in ((pool.excluded, "excluded animal"), (pool.living_founders, "living founder"))
            if count
        ]
        text = [
            f"The breeding pool holds {percent(pool.gene_diversity, 1)} of {source} gene diversity, as much as "
            f"{number(pool.founder_genome_equivalents, 1)} unrelated founders would. "
            + (f"That leaves out {' and '.join(left_out)}. " if left_out else "")
            + f"{percent(pool.known_share, 0 if pool.known_share in (0, 1) else 1)} of its ancestry is known"
            + (", and the rest is left out." if pool.known_share < 1 else ".")
        ]
    if is_known(hopeful.gene_diversity) and hopeful.known_share < 0.995:
        is_higher = not hopeful.gene_diversity <= pool.gene_diversity
        text.append(
            f"If every unknown parent were an unrelated founder, all the living would hold "
            f"{percent(hopeful.gene_diversity, 1)}." + " That is the hopeful end of the range." * is_higher
        )
    return text


def genetics(tables: Tables) -> Section:
    pool = only_row(tables["pool_summary"])
    years = "already below" if pool.years_to_90_percent == 0 else number(pool.years_to_90_percent)
    years = "over 1,000" if years == DASH and is_known(pool.gene_diversity_in_100_years) else years
    figures = [
        ["Founders", number(pool.founders), number(len(tables["pool_founder"]))],
        [
            "Founder genome equivalents",
            *(number(n, 2) for n in (pool.founder_genome_equivalents, pool.founder_genomes_surviving)),
        ],
        ["Gene diversity", percent(pool.gene_diversity, 2), percent(pool.potential_gene_diversity, 2)],
        ["Mean kinship", number(pool.mean_kinship, 4), ""],
        ["Mean inbreeding", number(pool.mean_inbreeding, 4), ""],
        ["Ancestry known, before assumptions and exclusions", percent(pool.known_share_before, 1), ""],
        ["Ancestry known", percent(pool.known_share, 1), ""],
        ["Ancestry certain", percent(pool.certain_share, 1), ""],
        ["Effective size over actual size (Ne/N)", number(pool.effective_ratio, 2), ""],
        ["Years until gene diversity is under 90%", years, ""],
        ["Gene diversity in 100 years", percent(pool.gene_diversity_in_100_years, 1), ""],
    ]
    note = "The potential is what the founders' surviving genes would give if all were equally common."
    note += f" {sentence(pool.reason)}" * (is_known(pool.reason) and is_known(pool.gene_diversity))
    founders = tables["pool_founder"].sort_values(["share", "animal_id"], ascending=True)
    names = tables["animal_name"].set_index("animal_id").name
    rows = [
        [called(row.animal_id, names.get(row.animal_id)) + " (living)" * row.is_living, row.share, row.retention]
        for row in founders.itertuples()
    ]
    columns = [
        Column("Founder"),
        Column("Share of genes", 1, True),
        Column("Genome retained", 0, True),
    ]
    order = f"All {len(founders):,}, the rarest first."
    found = [
        Table(
            "Genetics", [Column(""), Column("Now", 0), Column("Potential", 0)], figures, "Figures", note, is_half=True
        ),
        Table("Founders", columns, rows, "Founder representation", order, bars=[1], is_half=True),
    ]
    paragraphs = [*genetics_text(pool, only_row(tables["genetic_summary"])), *_beside_the_report(pool, tables)]
    return Section("Genetics", paragraphs, found)


def _beside_the_report(pool: Any, tables: Tables) -> list[str]:
    """Why the gene diversity to come is not the report's."""
    simulated = tables["viability"].dropna(subset="gene_diversity")
    paths = simulated.pivot_table(index="year", columns="scenario", values="gene_diversity")
    paths = paths.reindex(columns=["baseline", "managed"]).dropna()
    if not is_known(pool.gene_diversity_in_100_years) or paths.empty:
        return []
    last = paths.iloc[-1]
    return [
        f"By the usual formula for drift, gene diversity falls to {percent(pool.gene_diversity_in_100_years, 1)} in "
        f"100 years. The report simulates it instead, and after {counted(last.name, 'year')} gives "
        f"{percent(last.baseline, 1)} with unplanned pairs and {percent(last.managed, 1)} in the best case, paired by "
        "mean kinship. The formula differs because it keeps today's share of breeders, holds the population at or "
        "under its target, and leaves out unknown ancestry. The simulations give births to new breeders at the "
        "long-run rates, and take each unknown parent for a new founder. None of the three is a forecast of this plan."
    ]


def assumptions(tables: Tables) -> Section:
    pool = tables["breeding_pool"]
    excluded = [
        [called(row.animal_id, row.name), row.holder, row.reason.removeprefix("excluded").lstrip(": ")]
        for row in pool[pool.is_excluded.astype(bool)].itertuples()
    ]
    assumed = [
        [
            row.animal_id + " (hypothetical)" * row.is_hypothetical,
            row.field.capitalize(),
            row.value or "unknown",
            row.reason,
        ]
        for row in tables["pool_assumption"].itertuples()
    ]
    text = (
        f"Excluded from the genetics and the pairing, but not from the census: {counted(len(excluded), 'animal')}. "
        f"Laid over the export: {counted(len(assumed), 'assumption')}."
    )
    found = [
        Table("Exclusions", [*map(Column, ("Animal", "Holder", "Reason"))], excluded, "Excluded"),
        Table("Assumptions", [*map(Column, ("Animal", "Field", "Taken to be", "Reason"))], assumed, "Assumed"),
    ]
    return Section("Exclusions and assumptions", [text if excluded or assumed else "There are none."], found)


def kinship_lists(tables: Tables) -> Section:
    pool, average = tables["breeding_pool"], tables["pool_summary"].mean_kinship.iloc[0]
    columns = [Column("Rank", 0), Column("Animal"), Column("Age", 1), Column("Holder"), Column("Mean kinship", 4)]
    columns += [
        Column("Kinship value", 4),
        Column("Inbreeding", 4),
        Column("Known", 0, True),
        Column("Unique", 0, True),
    ]
    found = []
    pooled: pd.DataFrame = pool[~pool.is_excluded.astype(bool)].sort_values(["rank", "mean_kinship", "animal_id"])
    for sex, title in (("male", "Males"), ("female", "Females"), ("unknown", "Unsexed")):
        own = pooled[pooled.sex == sex]
        rows = [
            [
                *(row.rank, called(row.animal_id, row.name), row.age_years, row.holder, row.mean_kinship),
                *(row.kinship_value, row.inbreeding, row.known_share, row.genome_uniqueness),
            ]
            for row in own.head(MOST_LISTED // 2).itertuples()
        ]
        note = f"The first {len(rows):,} of {len(own):,}." * (len(rows) < len(own))
        above = int((own["rank"].notna() & (own.mean_kinship < average)).sum())
        found.append(Table(f"Mean kinship, {title.lower()}", columns, rows, title, note, rule_after=above))
    text = (
        f"The heavy line is the pool's average, {number(average, 4)}. Kinship value counts relatives by the young that "
        "they can still have. Unique is the share of an animal's genes that no other in the pool carries. An animal "
        "with too little known ancestry has no rank, and comes last."
    )
    return Section("Appendix: mean kinship", [text], found if is_known(average) else [], starts_page=True)
