"""Fetch what breeding plans need: from a run's marts, or from the published tables of the same names.

Each query is about several populations, which its column `key` tells apart.
"""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import duckdb
import pandas as pd

from pipeline.breeding.inputs import HISTORY_YEARS, PAIR_COLUMNS, EarlierPlans, LastPlan, PlanInputs
from pipeline.breeding.keeper.rows import KeeperFiles
from pipeline.genetics.relationship import MAX_PEDIGREE
from pipeline.schema import is_among, literal
from pipeline.store import older_formats
from pipeline.store.by_key import AnyKey, frames_by_key

_RELATIONS = ("population", "animal", "event", "spell", "litter", "census", "place", "finding", "parent_candidate")

# The events that put an animal somewhere, up to the current-through date. A birthplace is no sign of where an animal
# lived later, unless the export would have listed a move.
_LOCATED = """
located as not materialized (
    select key, animal_id, kind, event_date, location, source_row
    from own_event join own_population using (key)
    where kind in ('birth', 'capture', 'arrival', 'transfer') and location is not null
        and coalesce(event_date <= current_through, true)
),
listing_moves as (
    select distinct key, true as lists_moves from own_event where kind = 'transfer' and location is not null
)
"""
# The animal's own location holds unless it comes from an event still to come.
_LIVING = f""", {_LOCATED},
living as (
    select key, animal_id, name, local_id, location from own_animal where status = 'living'
    qualify row_number() over (partition by key order by animal_id) <= {MAX_PEDIGREE + 1}
),
history as (
    select
        key,
        animal_id,
        min(event_date) as first_seen,
        bool_or(event_date > current_through and e.location is not null) as has_later_place
    from own_event as e semi join living using (key, animal_id) join own_population using (key)
    group by key, animal_id
),
latest as (
    select key, animal_id, last(location order by event_date nulls first, kind <> 'birth', source_row) as last_place
    from located semi join living using (key, animal_id)
    group by key, animal_id
)
select
    key, animal_id, name, local_id, first_seen,
    case
        when location is not null and not coalesce(has_later_place, false) then location
        when lists_moves then last_place
    end as holder
from living
left join history using (key, animal_id)
left join latest using (key, animal_id)
left join listing_moves using (key)
order by key, animal_id
"""
# Where the export gives no place of birth, the dam's location stands for it. A release site is a place with no births,
# which most animals leave by being released.
_PLACES = """,
named as (select key, location from own_event union select key, location from own_animal),
births as (
    select young.key, coalesce(young.birth_location, dam.location) as location, min(young.birth_date) as first_birth
    from own_animal as young
    left join own_animal as dam on dam.key = young.key and dam.animal_id = young.dam_id
    where young.born_in_population and young.status is not null
    group by all
),
steps as (
    select
        key,
        location,
        lead(kind) over (partition by key, animal_id order by event_date, kind <> 'birth', source_row) as next_kind
    from own_event join own_population using (key)
    where kind in ('birth', 'capture', 'arrival', 'transfer', 'release') and event_date <= current_through
        and key in (select key from own_event where kind = 'release')
),
leaving as (
    select key, location, count_if(next_kind = 'release') > count_if(next_kind = 'transfer') as releases
    from steps group by key, location
)
select key, location, region, first_birth, first_birth is null and coalesce(releases, false) as is_release_site
from named
left join own_place using (key, location)
left join births using (key, location)
left join leaving using (key, location)
where location is not null
order by key, location
"""
# The years of dams that had bred before, by age. Only whole calendar years in which she was present count, and only the
# window's last ten.
_DAM_YEARS = """,
yearly as (select key, dam_id, year(birth_date) as year, sum(size) as young from own_litter group by all),
proven as (select key, dam_id, min(year) as first_year from yearly group by key, dam_id),
years as (select key, unnest(range(year(window_end + 1) - 10, year(window_end + 1))) as year from own_population)
select
    proven.key,
    years.year - year(dam.birth_date) as age,
    count(*) as years, count(young) as bred, coalesce(sum(young), 0) as young
from proven
join own_animal as dam on dam.key = proven.key and dam.animal_id = proven.dam_id
join own_spell as stay on stay.key = proven.key and stay.animal_id = proven.dam_id
join years on years.key = proven.key
    and years.year > greatest(first_year, year(entry_date)) and coalesce(years.year < year(exit_date), true)
left join yearly on yearly.key = proven.key and yearly.dam_id = proven.dam_id and yearly.year = years.year
group by 1, 2 order by 1, 2
"""
_RECENT = """
select key, year, births, deaths, imports, exports from own_census
qualify row_number() over (partition by key order by year desc) <= 5
order by key, year desc
"""
_RECENT_SPELLS = f"""
stays as (
    select key, animal_id, entry_date, exit_date
    from own_spell join own_population using (key)
    where coalesce(exit_date > current_through - interval {HISTORY_YEARS} years, true)
        and key not in (select key from own_spell where exit_date is null group by key having count(*) > {MAX_PEDIGREE})
)"""
_STAYS = f", {_RECENT_SPELLS} from stays order by all"
# With no list of moves, an animal's last location is all that is known of any time in its life.
_RESIDENCES = f""", {_LOCATED}, {_RECENT_SPELLS},
dated as (
    select key, animal_id, event_date as since, last(location order by kind <> 'birth', source_row) as holder
    from located semi join stays using (key, animal_id) semi join listing_moves using (key)
    where event_date is not null
    group by all
),
undated as (
    select key, animal_id, date '1700-01-01' as since, location as holder
    from own_animal semi join stays using (key, animal_id)
    where location is not null
)
from dated union all from undated order by key, since, animal_id
"""
_VISITS = """
select distinct key, animal_id, location
from own_event join own_population using (key) join (values {days}) as planned (key, plan_date) using (key)
where event_date > plan_date and event_date <= current_through
    and kind not in ('ownership', 'birth') and location is not null
order by all
"""
_CANDIDATES = "select key, animal_id, role, candidate_id from own_parent_candidate order by all"
_UNLINKED = "select key, code from own_finding where code = 'unlinked_parents' order by key"
# By field of PlanInputs.
_HISTORIES = {"places": _PLACES, "dam_years": _DAM_YEARS, "recent": _RECENT, "stays": _STAYS, "residences": _RESIDENCES}
_DRAFTS = (
    "studbook.pairing join studbook.plan_summary using (population)",
    "studbook.plan_last_draft",
    "(from studbook.plan_follow_up where not is_adopted)",  # in a warehouse older than plan_last_draft
)
_NO_ROWS = pd.DataFrame()


def fetch_plan_inputs[Key: AnyKey](
    connection: duckdb.DuckDBPyConnection, earlier: Mapping[Key, EarlierPlans]
) -> dict[Key, PlanInputs]:
    """The inputs for each key of `earlier`, with none of the keeper's rows."""
    in_marts = {key: plans for key, plans in earlier.items() if isinstance(key, int)}
    published = {key: plans for key, plans in earlier.items() if key not in in_marts}
    inputs: dict[Any, PlanInputs] = {}
    if in_marts:
        inputs |= _fetch(connection, in_marts, {name: f"snapshot as key, * from memory.{name}" for name in _RELATIONS})
    if published:
        stored = older_formats.stored_columns(connection)
        sources = {name: f"population as key, * from {older_formats.source(name, stored)}" for name in _RELATIONS}
        inputs |= _fetch(connection, published, sources)
    return inputs


def _fetch[Key: AnyKey](
    connection: duckdb.DuckDBPyConnection, earlier: Mapping[Key, EarlierPlans], sources: dict[str, str]
) -> dict[Key, PlanInputs]:
    """`sources` has, for each relation, what follows SELECT in a query of its rows with their `key`."""

    def rows(query: str, keys: Collection[Key]) -> dict[Key, pd.DataFrame]:
        if not keys:
            return {}
        is_wanted = is_among("key", keys)
        own = [f"own_{name} as not materialized (select {sql} where {is_wanted})" for name, sql in sources.items()]
        return frames_by_key(connection, f"with {', '.join(own)} {query}", keys)

    living = rows(_LIVING, earlier)
    candidates = rows(_CANDIDATES, earlier)
    unlinked = rows(_UNLINKED, earlier)

    # With no living animal, or with too many, there is no plan to read these rows.
    planned = [key for key in earlier if 0 < len(living[key]) <= MAX_PEDIGREE]
    histories = {field: rows(query, planned) for field, query in _HISTORIES.items()}

    days = {key: plans.followed_up.day for key, plans in earlier.items() if plans.followed_up}
    visits = rows(_VISITS.format(days=_values(days)), days)
    return {
        key: PlanInputs(
            files=KeeperFiles(),
            living=living[key],
            candidates=candidates[key],
            earlier=plans,
            visits=visits.get(key, _NO_ROWS),
            has_unlinked_parents=not unlinked[key].empty,
            **{field: frames.get(key, _NO_ROWS) for field, frames in histories.items()},
        )
        for key, plans in earlier.items()
    }


def _values[Key: AnyKey](days: Mapping[Key, date]) -> str:
    """The rows of a VALUES clause."""
    return ", ".join(f"({literal(key)}, date '{day}')" for key, day in days.items())


def stored_drafts(connection: duckdb.DuckDBPyConnection, today: Mapping[str, date]) -> dict[str, LastPlan]:
    """By population, the newest draft from before its `today`: the warehouse's own, or else the one before that."""
    drafts: dict[str, LastPlan] = {}
    for source in _DRAFTS:
        query = f"""
            select population as key, plan_date, {", ".join(PAIR_COLUMNS)}
            from {source} join (values {_values(today)}) as wanted (population, today) using (population)
            where plan_date < today
            order by key, dam_id
        """
        try:
            found = frames_by_key(connection, query, today)
        except duckdb.CatalogException:  # not run since the upgrade
            continue
        for population, pairs in found.items():
            if len(pairs) and population not in drafts:
                drafts[population] = LastPlan(pairs.plan_date[0].date(), False, pairs[PAIR_COLUMNS])
    return drafts
