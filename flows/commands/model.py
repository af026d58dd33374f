"""studbook model"""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flows.commands import assignments, number_list, print_json
from flows.commands.lookup import locate, warehouse_tables
from flows.console import print_table
from pipeline.errors import UsageError
from pipeline.matrix.eigen import dominant_eigenvalue
from pipeline.matrix.model import Model
from pipeline.matrix.model_file import PUBLISHED, Warehouse, has_wild_table, read_model
from pipeline.matrix.population import population_model
from pipeline.matrix.robustness import Figure
from pipeline.matrix.scenarios import scenarios
from pipeline.matrix.summary import ModelSummary, summarise
from pipeline.matrix.transfer import Solution, solve
from pipeline.report import model_charts
from pipeline.workspace import Workspace

_SHOWN = 12


@dataclass(frozen=True)
class ModelOptions:
    settings: list[str]
    solve: list[str]
    target: float
    table: str | None
    axes: tuple[str, str] | None
    contours: str | None
    charts: Path | None
    as_json: bool


def model_command(workspace: Workspace, name: str | None, options: ModelOptions) -> None:
    with ExitStack() as stack:
        warehouse = warehouse_tables(workspace, stack)
        if name is None:
            return _list_published(warehouse, options.as_json)
        source = locate(name, workspace, PUBLISHED, "models")
        if isinstance(source, str) and options.table:
            raise UsageError("--table picks a life table in a model file; a population has only its females'.")
        model = (
            read_model(source, warehouse, options.table)
            if isinstance(source, Path)
            else population_model(source, warehouse(source))
        )
        wild = read_model(source, warehouse, "wild") if isinstance(source, Path) and has_wild_table(source) else None
    model = _adjusted(model, options)
    names = [name.strip() for given in options.solve for name in given.split(",")]
    solution = solve(model, names, options.target) if names else None
    summary = summarise(model if options.axes or options.charts or not options.as_json else replace(model, figures=[]))
    # A population's own scenarios are in the warehouse, where its birth intervals and benchmark are known.
    ranked = scenarios(model, wild, None) if model.census and isinstance(source, Path) else None
    if options.as_json:
        extra = {} if ranked is None else {"scenarios": dict(zip(ranked.scenario, ranked.growth_rate, strict=True))}
        print_json(_as_object(summary, solution, options.target) | extra)
    else:
        _print_summary(summary, solution, options.target)
        if ranked is not None:
            print()
            print_table(["Scenario", "Change", "λ for a year", "%", "Not computed"], ranked.iloc[:, :5].to_numpy())
    if options.charts:
        model_charts.save(model_charts.matrix_charts(summary), options.charts, model.name)


def _adjusted(model: Model, options: ModelOptions) -> Model:
    values = assignments(options.settings)
    for name, value in values.items():
        model.require(name)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise UsageError(f"--set {name}={value}: the value must be a number.")
    if not 0 < options.target < 1e6:
        raise UsageError(f"--target {options.target}: λ must be above 0.")
    model = model.with_values({name: float(value) for name, value in values.items()})
    if options.contours and not options.axes:
        raise UsageError("--contours needs --map X Y.")
    if not options.axes:
        return model
    contours = dict([number_list(options.contours, "--contours")]) if options.contours else {}
    return replace(
        model, figures=[Figure(x=options.axes[0], y=options.axes[1], contours=contours, targets=[options.target])]
    )


def _list_published(warehouse: Warehouse, as_json: bool) -> None:
    rows = []
    for name, path in PUBLISHED.items():
        model = read_model(path, warehouse)
        rate = dominant_eigenvalue(model.matrix())
        rows.append(
            {
                "model": name,
                "step_months": round(12 * model.step_years),
                "growth_rate": rate,
                "annual_growth_rate": rate ** (1 / model.step_years),
                "title": model.title,
            }
        )
    if as_json:
        print_json(rows)
    else:
        print_table(
            ["Model", "Step (months)", "λ for a step", "λ for a year", "Title"], [list(row.values()) for row in rows]
        )


def _as_object(summary: ModelSummary, solution: Solution | None, target: float) -> dict[str, Any]:
    model, long_run = summary.model, summary.long_run
    result = {
        "model": model.name,
        **summary.tables()["model"].iloc[0],
        "parameters": summary.parameters.set_index("parameter").to_dict("index"),
        "stages": model.stages,
        **{
            name: getattr(long_run, name)
            for name in ("matrix", "stable_distribution", "reproductive_value", "sensitivity", "elasticity")
        },
        "maps": [
            {"title": one.title, "distance": one.distance, "is_reachable": one.is_reachable} for one in summary.maps
        ],
    }
    if summary.projection is not None:
        result |= {"projection": summary.projection, "momentum": summary.momentum}
    if solution:
        only, *others = solution.values.values()
        result |= {
            "target": target,
            "solution": solution.shift if others else only,
            "solved": solution.values,
            "is_within_limits": solution.is_within_limits,
        }
    return result


def _print_summary(summary: ModelSummary, solution: Solution | None, target: float) -> None:
    model = summary.model
    print("\n".join(filter(None, [model.title, model.source, "", *summary.sentences()])))
    if solution:
        values = ", ".join(f"{name} = {value:.4f}" for name, value in solution.values.items())
        verdict = {
            True: " That is within the biological limits.",
            False: " That is beyond the biological limits.",
            None: "",
        }
        print(
            f"\nλ = {target:g} for a step needs {values}, a change of "
            f"{solution.shift:+.4f}.{verdict[solution.is_within_limits]}"
        )
    print()
    rows = summary.parameters.drop(columns="citation")
    rows["is_within_limits"] = rows.is_within_limits.map({True: "yes", False: "no"})
    print_table(
        ["Parameter", "Value", "Low", "High", "Sensitivity", "Elasticity", "For λ = 1", "Within limits"],
        rows.head(_SHOWN).to_numpy(),
    )
    if len(rows) > _SHOWN:
        print(f"… and {len(rows) - _SHOWN} with less effect; --json gives all.")
    if len(model.stages) <= _SHOWN + 1:
        print()
        print_table(["Stage", "Stable share", "Reproductive value"], summary.tables()["model_stage"].to_numpy())
    for one in summary.maps:
        if one.verdict:
            print(f"\n{one.title}: {one.verdict}")
