"""A viability analysis by name, as plain data. The warehouse is opened, and its code imported, only for a studbook."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.compiling import tell_if_compiling
from pipeline.errors import CannotEstimate, StudbookError, UsageError, suggest
from pipeline.run.parallel.cluster import map_on_cluster
from pipeline.text.toml_files import validate
from pipeline.viability import analysis
from pipeline.viability.life_cycle import LifeCycle
from pipeline.viability.scenario import BUILT_IN, PUBLISHED, Scenario, read_values, sweep_cases
from pipeline.workspace import Workspace

if TYPE_CHECKING:
    from pipeline.viability.published.predator_prey import PredatorPrey

Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
Changes = Mapping[str, Any] | None
Sweeps = Sequence[str | tuple[str, Sequence[float]]] | None
# These names meant the user's own file in an earlier release, and so they still do.
_ADDED_BUILT_INS = ("responsive",)


def pva(
    workspace: Workspace,
    name: str,
    changes: Changes = None,
    *,
    population: str | None = None,
    scenario: str | None = None,
    sweeps: Sweeps = None,
    progress: Progress = lambda _description, _total: nullcontext(lambda _: None),
) -> dict[str, Any]:
    """Simulate a published model, a built-in scenario, a population, a scenario file or a Vortex project.

    `changes` are scenario keys. A sweep is a parameter with its values, a parameter alone for the model's own values,
    or "all"; with None, the model's own sweeps run. For a project, the first scenario's results are at the top, and
    each one's are under "scenarios".
    """
    try:
        if is_project(name):
            if population:
                raise UsageError("A Vortex project has its own populations, so --population does not apply.")
            results = _project_results(workspace, name, scenario, changes, sweeps, progress)
            return results[0] | {"name": name, "scenarios": results}
        if scenario is not None:
            raise UsageError(f"--scenario chooses a scenario in a Vortex project, but {name} is not one.")
        name, notices = _built_in_or_own(workspace, name)
        model, population = _find(workspace, name, population)
        case, notes = _completed(workspace, name, _changed(model, changes, sweeps), population)
        return {"name": name, "notes": notices + notes} | _results(workspace, case, progress)
    except CannotEstimate as reason:
        raise StudbookError(f"{name} cannot be simulated: {reason}.") from None


def _project_results(
    workspace: Workspace, name: str, only: str | None, changes: Changes, sweeps: Sweeps, progress: Progress
) -> list[dict[str, Any]]:
    """The results of each scenario of a Vortex project. All are checked before the first is simulated."""
    from pipeline.viability.vortex.project import read_project

    translations = read_project(find_file(workspace, name), only)
    cases: list[analysis.Case] = [(_changed(each.scenario, changes, sweeps), {}) for each in translations]
    for case in cases:
        analysis.check(case)
    return [
        {"name": translation.name, "notes": translation.notes} | _results(workspace, case, progress)
        for translation, case in zip(translations, cases, strict=True)
    ]


def is_project(name: str) -> bool:
    if name.lower().endswith(".vpj"):
        raise StudbookError(f"{name} is a Vortex 9 project. Open it in Vortex 10, and save it as .xml.")
    return name.lower().endswith(".xml")


def find_file(workspace: Workspace, name: str) -> Path:
    places = (Path(name), workspace.root / name, workspace.root / "scenarios" / name)
    return next((path for path in places if path.is_file()), Path(name))


def _built_in_or_own(workspace: Workspace, name: str) -> tuple[str, list[str]]:
    """Where a file in scenarios/ has a built-in scenario's name: the one to run, and a note that says which."""
    own = [path for path in workspace.files("scenarios", ".toml") if path.stem == name]
    if name not in BUILT_IN or not own:
        return name, []
    file = f"scenarios/{own[0].name}"
    if name in _ADDED_BUILT_INS:
        return file, [f"This is your own {file}. Rename it to run the built-in scenario {name}."]
    return name, [f"This is the built-in scenario {name}. To run your own file, give its name as {file}."]


def _find(workspace: Workspace, name: str, population: str | None) -> tuple[Scenario | PredatorPrey, str | None]:
    """The model of this name, and the population that it is for. A population's own name means its baseline."""
    if name in BUILT_IN:
        return BUILT_IN[name], population
    if name.startswith("scenarios/") and not name.lower().endswith(".toml"):  # as the table viability names it
        name += ".toml"
    source: Path | str
    if name in PUBLISHED or name.lower().endswith(".toml"):
        source = PUBLISHED.get(name) or find_file(workspace, name)
    else:
        from pipeline.services.lookup import locate

        source = locate(name, workspace, PUBLISHED, "scenarios")
    if isinstance(source, str):
        return BUILT_IN["baseline"], source
    values = read_values(source)
    if "model" not in values:
        return validate(Scenario, values, source), population
    from pipeline.viability.published.predator_prey import PredatorPrey

    return validate(PredatorPrey, values, source), population


def _changed(model: Any, changes: Changes, sweeps: Sweeps) -> Any:
    """The model with the user's changes, and with the sweeps that are to be run."""
    chosen: list[Any] = model.sweeps if sweeps is None else []
    for sweep in sweeps or []:
        if not isinstance(sweep, str):
            chosen.append({"parameter": sweep[0], "values": list(sweep[1])})
        elif listed := [own for own in model.sweeps if sweep in ("all", own.parameter)]:
            chosen += listed
        else:
            raise UsageError(f"--sweep {sweep}: this model lists no values for it. Write it as NAME=0.1,0.2,0.3.")
    return model.changed({**(changes or {}), "sweeps": chosen})


def _completed(
    workspace: Workspace, name: str, model: Scenario | PredatorPrey, population: str | None
) -> tuple[analysis.Case, list[str]]:
    """Read the studbooks that the model needs, and fill in what it leaves to their settings."""
    if not isinstance(model, Scenario) or all(member.has_life_history for member in model.members().values()):
        return (model, {}), []
    from pipeline.services.stored_cycle import stored_cycle
    from pipeline.store.warehouse import population_names, reading, tables_from

    cycles: dict[str, LifeCycle] = {}
    notes: list[str] = []
    with reading(workspace.database) as connection:
        for label, member in model.members().items():
            if member.has_life_history:
                continue
            # A linked population's own studbook comes before --population, and a whole scenario's comes after it.
            named = (member.studbook or population) if label else (population or member.studbook)
            names = [named] if named else model.populations or population_names(connection)
            if len(names) != 1:
                raise UsageError(f"Say which population {name} is for, with --population. {suggest('', names)}")
            cycles[label], filled_in, assumed = stored_cycle(workspace, tables_from(connection)(names[0]), member)
            notes += [f"{names[0]}: {note}" for note in assumed]
            if label:
                run_keys = filled_in.model_dump(include={"runs", "years", "seed"})
                model = model.changed({f"{label}.ceiling": filled_in.ceiling} | run_keys)
            else:
                model = filled_in
    return (model, cycles), notes


def _results(workspace: Workspace, case: analysis.Case, progress: Progress) -> dict[str, Any]:
    model, cycles = case
    swept = sweep_cases(model, "--sweep")
    swept_cases = [(varied, cycles) for _, _, varied in swept]
    for swept_case in swept_cases:
        analysis.check(swept_case)
    if isinstance(model, Scenario):
        tell_if_compiling(model.individuals)
    with progress("Simulating", model.runs) as advance:
        results = analysis.analyse(case, advance)
    points = _last_years(workspace, swept_cases, progress) if swept else []
    return results | {
        "sweeps": [
            {"parameter": parameter, "value": value, **point}
            for (parameter, value, _), point in zip(swept, points, strict=True)
        ],
        "assumptions": model.model_dump(),
        "assumptions_text": model.assumptions(),
    }


def _last_years(workspace: Workspace, cases: list[analysis.Case], progress: Progress) -> list[dict[str, float]]:
    """Each case's figures at its last year. They are simulated on the workspace's cluster, if it has one."""
    from pipeline.settings import WorkspaceSettings

    points = []
    with progress("Sweeping", len(cases)) as advance:
        for point in map_on_cluster(analysis.last_year, cases, WorkspaceSettings(workspace.settings).dask_scheduler):
            points.append(point)
            advance(1)
    return points
