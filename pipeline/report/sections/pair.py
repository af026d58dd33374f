"""The pedigree from which scripts/pair.js works out any pair, as the table pairing would have it."""

import json
import math

from pipeline.report.blocks import Section, Tool
from pipeline.report.source import Row, Source


def section(source: Source) -> Section | None:
    living = source.query(
        "select animal_id, sex, log_odds, if(is_excluded or is_founder, 0, known_share) as weight "
        "from studbook.breeding_pool where population = $1"
    )
    if not {"male", "female"} <= living.by("sex").keys():
        return None
    pedigree = source.query(
        """
        select
            animal_id, coalesce(first_parent, -1) as first, coalesce(second_parent, -1) as second,
            first_weight as weight, round(added_kinship, 12) as added, round(added_recorded_kinship, 12) as recorded
        from studbook.pool_pedigree where population = $1 order by position
        """
    )
    weights = living.pairs("animal_id", "weight")
    log_odds = {row.animal_id: round(row.log_odds, 6) for row in living.having("log_odds")}
    pool = {name: [row[name] for row in pedigree] for name in ("first", "second", "weight", "added", "recorded")} | {
        "ids": [row.animal_id if row.animal_id in weights else "" for row in pedigree],
        "known": math.fsum(weights.values()),
        "kinship": source["pool_summary"][0].mean_kinship,
        "limit": source["plan_summary"][0].max_inbreeding,
        "planned": [
            (row.sire_id, row.dam_id, row.holder) for row in sorted(source["pairing"], key=lambda row: row.pair)
        ],
        "pastPairs": [_past_pair(row) for row in source["pool_pair"]],
        "logOdds": [log_odds.get(row.animal_id) for row in pedigree],
        "terms": source["plan_chance_term"].pairs("term", "log_odds"),
        "untried": [row.holder for row in source["plan_holder"].where(is_untried=True)],
    }
    finding = "Choose a living male and female to see their chance of young, and what one would do to the genes."
    data = json.dumps(pool, ensure_ascii=False, separators=(",", ":"))
    return Section("pair", "Try a pair", finding, [Tool("pair.html", data)])


def _past_pair(row: Row) -> tuple[object, ...]:
    last_birth = row.last_birth.isoformat() if row.last_birth else None
    return row.sire_id, row.dam_id, row.young, last_birth, row.is_last_mate, row.is_established
