"""Read the exports, choose the newest of each population, and load those that a stale stage needs."""

from collections.abc import Callable, Mapping
from dataclasses import asdict

from pipeline.errors import StudbookError
from pipeline.ingest.files import Gathered
from pipeline.messages import progress
from pipeline.run.context import Run
from pipeline.run.exports.export_choice import ExportChooser, Selection
from pipeline.run.exports.inputs import Inputs
from pipeline.run.freshness import stage_graph
from pipeline.run.memory import release_python_memory
from pipeline.run.staleness import Work, work_for
from pipeline.run.workload import Loaded, Workload
from pipeline.store import loading, snapshots, sql_inputs


def read_and_load(run: Run, found: Gathered, prepare: Callable[[dict[str, Work]], None]) -> Workload:
    """Read every export, decide what is stale, and put the snapshots that this needs into the working database.

    The exports' frames do not outlive this call, which matters for a large studbook.
    """
    with progress("Reading the exports", 1) as advance:
        inputs = Inputs(run.workspace, run.settings, found)
        advance(1)
    chooser = ExportChooser(run, inputs)
    rankings, unranked = _for_each(chooser.wanted_populations(), chooser.rank)
    work = work_for(run, {population: ranking.fingerprint for population, ranking in rankings.items()})
    selections, unselected = _for_each(rankings, lambda name, ranking: chooser.select(ranking, work[name].needs_record))
    work = {population: work[population] for population in selections}
    chooser.tell_notices()
    prepare(work)

    loaded = _numbered(selections, work)
    if work:
        _load(run, loaded, chooser.taxa_that_exchanged_animals(list(selections.values())))
    return Workload(
        work=work,
        files_read=inputs.files_read,
        was_read=True,
        snapshots=[asdict(entry) for population in work for entry in rankings[population].entries],
        loaded=list(loaded.values()),
        loaded_animals=sql_inputs.animals_in(loaded),
        newest={name: loaded[one.newest] for name, one in selections.items() if one.newest},
        previous={name: loaded[previous] for name, one in selections.items() if (previous := _previous(one))},
        bad_files=list(inputs.failures.values()),
        refused=unranked + unselected,
    )


def _for_each[T, U](by_population: Mapping[str, T], step: Callable[[str, T], U]) -> tuple[dict[str, U], list[str]]:
    """The step's result for each population, and the message of each one that it refused."""
    results = {}
    refusals = []
    for population, value in by_population.items():
        try:
            results[population] = step(population, value)
        except StudbookError as error:
            refusals.append(str(error))
    return results, refusals


def _numbered(selections: Mapping[str, Selection], work: Mapping[str, Work]) -> dict[sql_inputs.Snapshot, Loaded]:
    """Give each snapshot its key in the working database, and say whether its rows go into the warehouse too."""
    loaded: dict[sql_inputs.Snapshot, Loaded] = {}
    for population, selection in selections.items():
        is_derived_again = stage_graph.DERIVE in work[population].stale
        for snapshot in selection.snapshots:
            loaded[snapshot] = Loaded(
                key=len(loaded),
                population=population,
                snapshot_id=snapshot.snapshot_id,
                is_to_be_stored=is_derived_again or snapshot in selection.only_archived,
            )
    return loaded


def _previous(selection: Selection) -> sql_inputs.Snapshot | None:
    return selection.newest.previous if selection.newest else None


def _load(run: Run, loaded: dict[sql_inputs.Snapshot, Loaded], other_taxa: list[sql_inputs.Snapshot]) -> None:
    release_python_memory(sql_inputs.animals_in(loaded))
    to_store = {id(snapshot.export): snapshot.export for snapshot, one in loaded.items() if one.is_to_be_stored}
    for export in to_store.values():
        snapshots.keep(export, run.workspace.archive, run.staging.archive)
        run.background.begin(loading.copy_records, export)
    if loaded:
        sql_inputs.load_inputs(run.database, [*loaded, *other_taxa])
    run.background.finish()
