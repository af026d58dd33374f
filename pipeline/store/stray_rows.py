"""Share out the keeper's rows among a workspace's populations, so that a bad row costs only the plan that it is for."""

import json
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import duckdb

from pipeline.breeding.animal_ids import loose_id
from pipeline.breeding.assumptions import ROLES, subjects
from pipeline.breeding.keeper_files import Decision, Fault, HolderLine, KeeperFiles, Line, Row
from pipeline.breeding.possible_parents import read_parents
from pipeline.errors import suggest
from pipeline.names import spelling_of

_COLUMNS = "population, animal_id, status, dam_id, sire_id"
_PUBLISHED = f"animals as (select {_COLUMNS} from studbook.animal)"
# During a run the marts hold the newest export of some populations, and the warehouse still has the others.
_IN_A_RUN = f"""
newest as (
    select snapshot, population from memory.input_setting
    where snapshot not in (select previous_snapshot from memory.input_setting where previous_snapshot is not null)
    qualify row_number() over (partition by population order by current_through desc, snapshot_id desc) = 1
),
animals as (
    select {_COLUMNS} from memory.animal join newest using (snapshot)
    union all
    select {_COLUMNS} from studbook.animal anti join newest using (population)
)"""
# The list goes in as JSON, since DuckDB takes a long list one item at a time.
_LOOKALIKES = """,
named as (
    select population, animal_id, true as has_row, status = 'living' as is_living from animals
    union all
    select population, unnest([dam_id, sire_id]), false, false from animals
)
select population, animal_id, bool_or(has_row), coalesce(bool_or(is_living), false)
from named
where ltrim(lower(animal_id), '0') in (from unnest(?::json::text[]))
group by all
"""


class _Animal(NamedTuple):
    population: str
    animal_id: str
    has_row: bool  # False for a parent that is only named
    is_living: bool


def own_rows(
    connection: duckdb.DuckDBPyConnection, files: KeeperFiles, population: str, is_in_run: bool = False
) -> KeeperFiles:
    """The rows that are for this population. One that could be for any is given to all, and each plan reports it."""
    if not files.rows:
        return files
    owners = _Owners(connection, files, is_in_run)
    own = files.only(lambda row: population in owners.of(row))
    faults = []
    for row in own.rows:
        if not isinstance(row, Fault) and (message := owners.why_unclear(row)):
            faults.append(Fault(message))
    clear = own.only(lambda row: isinstance(row, Fault) or not owners.why_unclear(row))
    notes = [note for row in files.exclusions if (note := owners.doubt(row, population))]
    return replace(clear, faults=(*clear.faults, *faults), notes=(*clear.notes, *notes))


def stray_rows(connection: duckdb.DuckDBPyConnection, files: KeeperFiles) -> list[str]:
    """The faults of the rows that are for no population in the warehouse, which no plan will therefore report."""
    if not any(row.population for row in files.rows):
        return []
    owners = _Owners(connection, files, is_in_run=False)
    return [owners.why_unclear(row) or "" for row in files.rows if not owners.of(row)]


class _Owners:
    def __init__(self, connection: duckdb.DuckDBPyConnection, files: KeeperFiles, is_in_run: bool) -> None:
        source = f"with {_IN_A_RUN if is_in_run else _PUBLISHED}"
        found = connection.execute(f"{source} select distinct population from animals order by 1").fetchall()
        self._populations = [name for (name,) in found]
        names = {name for row in files.rows for name in _ids(row)}
        keys = json.dumps([loose_id(name) for name in names])
        self._lookalikes: dict[str, list[_Animal]] = defaultdict(list)
        for animal in map(_Animal._make, connection.execute(source + _LOOKALIKES, [keys]).fetchall()):
            self._lookalikes[loose_id(animal.animal_id)].append(animal)
        self._spellings = {
            name: spelling_of(name, self._populations) for name in {row.population for row in files.rows}
        }
        self._hypothetical: dict[str, set[str]] = defaultdict(set)
        self._trace_hypothetical(files.assumptions)

    def of(self, row: Row) -> set[str]:
        if named := self._spellings[row.population]:
            return {named}
        if row.population:  # perhaps misspelt, so it may be meant for any population that has the animal
            return self._holding(row)
        if isinstance(row, Line) and row.field:
            return self._holding(row) or self._hypothetical.get(row.animal_id) or set(self._populations)
        return self._holding(row) or set(self._populations)

    def why_unclear(self, row: Row) -> str | None:
        """Why it cannot be told which population the row is for."""
        if row.population and not self._spellings[row.population]:
            if isinstance(row, Fault):
                return row.message
            remedy = suggest(row.population, self._populations)
            return f"{row.where}: there is no population '{row.population}'. {remedy}"
        if row.population or isinstance(row, Fault | HolderLine):
            return None
        # An exclusion or a decision has no effect on an animal that is no longer living.
        is_assumption = isinstance(row, Line) and row.field
        animals = [one for one in self._best(row) if (one.has_row if is_assumption else one.is_living)]
        rivals = sorted({animal.population for animal in animals})
        if len(rivals) > 1:
            return (
                f"{row.where}: {' and '.join(rivals)} each have an animal {row.animal_id}. Add a `population` column "
                "and say which."
            )
        return None

    def doubt(self, row: Line, population: str) -> str | None:
        """A row that fits another population's animal exactly may still be this one's, with its zeros lost."""
        if row.population or population in self.of(row):
            return None
        for animal in self._lookalikes[loose_id(row.animal_id)]:
            if animal.population == population and animal.is_living:
                return (
                    f"{row.where}: {row.animal_id} is taken for an animal of {min(self.of(row))}. If you meant "
                    f"{animal.animal_id} of this population, write that ID in full."
                )
        return None

    def _holding(self, row: Row) -> set[str]:
        return {animal.population for animal in self._best(row)}

    def _best(self, row: Row) -> list[_Animal]:
        """The animals that the row fits best: an exact ID counts for more than a lookalike, and two IDs than one."""
        may_lack_row = isinstance(row, Line) and row.field
        fits: dict[str, dict[str, int]] = defaultdict(dict)  # by population, and then by the ID as written
        animals = []
        for name in _ids(row):
            for animal in self._lookalikes[loose_id(name)]:
                if animal.has_row or may_lack_row:
                    fit = 3 if animal.animal_id == name else 2
                    fits[animal.population][name] = max(fit, fits[animal.population].get(name, 0))
                    animals.append((animal, name, fit))
        best = max((sum(own.values()) for own in fits.values()), default=0)
        return [
            animal
            for animal, name, fit in animals
            if sum(fits[animal.population].values()) == best and fit == fits[animal.population][name]
        ]

    def _trace_hypothetical(self, assumptions: tuple[Line, ...]) -> None:
        """A hypothetical animal belongs to the populations whose animals descend from it."""
        known = subjects(assumptions)
        links = [
            (line, parent.animal_id)
            for line in assumptions
            if line.field in ROLES
            for parent in read_parents(line, known)
            if parent.animal_id in known
        ]
        is_growing = True
        while is_growing:
            is_growing = False
            for line, parent in links:
                named = self._spellings[line.population]
                owners = {named} if named else self._holding(line) or self._hypothetical[line.animal_id]
                if not owners <= self._hypothetical[parent]:
                    self._hypothetical[parent] |= owners
                    is_growing = True


def _ids(row: Row) -> list[str]:
    if isinstance(row, Decision):
        return row.animal_ids
    if isinstance(row, HolderLine) or not row.animal_id:
        return []
    return [row.animal_id]
