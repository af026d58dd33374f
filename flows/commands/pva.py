"""studbook pva"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from flows.commands import assignments, number_list, print_json
from flows.commands.lookup import locate
from flows.console import figure, print_table, progress
from flows.run import InProcess
from pipeline.errors import CannotEstimate, StudbookError, UsageError, suggest
from pipeline.report import model_charts
from pipeline.settings import Settings, WorkspaceSettings
from pipeline.store.warehouse import population_names, reading, tables_from
from pipeline.toml_files import read_toml, validate
from pipeline.viability import predator_prey, simulation
from pipeline.viability.life_cycle import LifeCycle, from_life_history, from_studbook, yearly_offspring
from pipeline.viability.planning import make_plan
from pipeline.viability.population import completed
from pipeline.viability.predator_prey import PredatorPrey
from pipeline.viability.scenario import BUILT_IN, PUBLISHED, Scenario, read_values, sweep_cases
from pipeline.workspace import Workspace

Case = tuple[Scenario | PredatorPrey, LifeCycle | None]
_LABELS = {
    "growth_rate": "λ of the mean rates",
    "stochastic_growth_rate": "Stochastic λ",
    "median_extinction_years": "Median years to extinction",
    "mean_extinction_years": "Mean years to extinction, where it came",
    "target_probability": "Chance of the target size in the target year",
    "gene_diversity_probability": "Chance of keeping 90% of gene diversity",
    "litter_probability": "Chance of a litter at each try",
    "share_breeding": "Share of females that breed in a year",
    "offspring_variance": "Variance of a female's offspring in a year",
    "survival_probability": "Chance that a cheetah is left",
    "final_prey": "Prey in the last year",
    "collision_threshold": "Collision rate above which the equations die out",
}


@dataclass(frozen=True)
class PvaOptions:
    settings: list[str]
    overrides: dict[str, int]  # runs, years and seed
    population: str | None
    sweeps: list[str]
    charts: Path | None
    as_json: bool


def pva_command(workspace: Workspace, name: str | None, options: PvaOptions) -> None:
    if name is None:
        return print_table(
            ["Model", "Description"], [(key, read_toml(path)["description"]) for key, path in PUBLISHED.items()]
        )
    try:
        run, cycle = _prepare(workspace, name, options)
        cases = sweep_cases(run, "--sweep")
        for _, _, case in cases:  # so that nothing impossible is found half-way
            if isinstance(case, Scenario):
                make_plan(cycle or from_life_history(case), case)
        with progress("Simulating", run.runs) as advance:
            years, figures = _simulate((run, cycle), advance)
        swept = []
        jobs = ((f"{parameter} = {value:g}", (case, cycle)) for parameter, value, case in cases)
        with progress("Sweeping", len(cases)) as advance:
            results = (
                InProcess().fan_out(last_year, jobs, WorkspaceSettings(workspace.settings).dask_scheduler)
                if cases
                else []
            )
            for (parameter, value, _), result in zip(cases, results, strict=True):
                swept.append({"parameter": parameter, "value": value, **result})
                advance(1)
    except CannotEstimate as reason:
        raise StudbookError(f"{name} cannot be simulated: {reason}.") from None
    if options.as_json:
        print_json({"name": name, **figures, **years.to_dict("list"), "sweeps": swept, "assumptions": run.model_dump()})
    else:
        _print(name, run, years, figures, swept)
    if options.charts:
        model_charts.save(model_charts.viability_charts(years, pd.DataFrame(swept)), options.charts, Path(name).stem)


def _prepare(workspace: Workspace, name: str, options: PvaOptions) -> Case:
    source = name if name in BUILT_IN else locate(name, workspace, PUBLISHED, "scenarios")
    population = options.population
    run: Scenario | PredatorPrey
    if isinstance(source, Path):
        values = read_values(source)
        run = validate(PredatorPrey, values, source) if "model" in values else validate(Scenario, values, source)
    else:
        run, population = (BUILT_IN[name], population) if name in BUILT_IN else (BUILT_IN["baseline"], source)
    # A published model's sweeps are for reading beside the paper, and would slow a script that wants one figure.
    keeps_sweeps = name not in PUBLISHED or not (options.as_json or options.settings)
    sweeps = [sweep for text in options.sweeps for sweep in _sweeps(text, run)] or (run.sweeps if keeps_sweeps else [])
    run = run.changed(assignments(options.settings) | options.overrides | {"sweeps": sweeps})
    if isinstance(run, PredatorPrey) or run.is_standalone:
        return run, None

    with reading(workspace.database) as connection:
        names = [population] if population else run.populations or population_names(connection)
        if len(names) != 1:
            raise UsageError(f"Say which population {name} is for, with --population. {suggest('', names)}")
        tables = tables_from(connection)(names[0])
        row = tables["population"].iloc[0]
        today, *window = (row[key].date() for key in ("current_through", "window_start", "window_end"))
        cycle = from_studbook(tables, today, (window[0], window[1]))
        largest = int(tables["census"].total.to_numpy().max(initial=0))
    return completed(run, Settings(**json.loads(row.settings)), cycle, largest, today), cycle


def _sweeps(text: str, run: Scenario | PredatorPrey) -> list[Any]:
    """NAME=V,V,…, or the values that the model itself lists for NAME, or for all."""
    if "=" in text:
        parameter, values = number_list(text, "--sweep")
        return [{"parameter": parameter, "values": values}]
    if not (listed := [sweep for sweep in run.sweeps if text in ("all", sweep.parameter)]):
        raise UsageError(f"--sweep {text}: this model lists no values for it. Write it as NAME=0.1,0.2,0.3.")
    return listed


def _simulate(case: Case, advance: simulation.Progress) -> tuple[pd.DataFrame, dict[str, Any]]:
    run, cycle = case
    if isinstance(run, PredatorPrey):
        outcome, prey = predator_prey.simulate(run, advance)
        years = simulation.by_year(outcome, 1).assign(mean_prey=prey)
        figures = {"survival_probability": 1 - years.extinction_probability.iloc[-1], "final_prey": prey[-1]}
        return years, figures | {"collision_threshold": predator_prey.collision_threshold(run)}
    cycle = cycle or from_life_history(run)
    outcome = simulation.simulate(cycle, run, advance)
    years = simulation.by_year(outcome, run.quasi_extinction_size)
    figures = {
        name: value for name, value in simulation.summarise(cycle, run, outcome, years).items() if name in _LABELS
    }
    figures["growth_rate"] = simulation.mean_growth_rate(make_plan(cycle, run))
    if run.offspring_per_year is not None and run.share_breeding is None:
        figures |= yearly_offspring(
            run.offspring_per_year * run.fecundity, run.litter_sizes or [1], run.litters_per_year
        )
    return years, figures


def last_year(job: Case) -> dict[str, float]:
    run, cycle = job
    if isinstance(run, PredatorPrey):
        return simulation.sweep_point(predator_prey.simulate(run)[0])
    return simulation.sweep_point(simulation.simulate(cycle or from_life_history(run), run))


def _print(
    name: str, run: Scenario | PredatorPrey, years: pd.DataFrame, figures: dict[str, Any], swept: list[dict]
) -> None:
    print("\n".join(filter(None, [f"{name}: {run.description}".strip(": "), run.source])))
    print(f"{run.runs:,} runs of {run.years} years, seed {run.seed}. {run.assumptions()}\n")
    for key, label in _LABELS.items():
        if not pd.isna(figures.get(key)):
            print(
                f"{label}: "
                f"{figure(float(figures[key]), 1 if 'years' in key or 'prey' in key else 5 if 'thresh' in key else 4)}"
            )
    shown = years[(years.year % max(1, run.years // 10) == 0) | (years.year == run.years)]
    columns = {
        "year": ("Year", 0),
        "extinction_probability": ("Extinct", 3),
        "extinction_std_error": ("± (1 SE)", 3),
        "mean_size": ("Mean size", 1),
    }
    columns |= {
        "size_p05": ("5%", 0),
        "size_p50": ("Median", 0),
        "size_p95": ("95%", 0),
        "gene_diversity": ("Gene diversity", 3),
    }
    columns = {key: form for key, form in columns.items() if key in years}
    print()
    print_table(
        [label for label, _ in columns.values()],
        ([figure(float(row[key]), digits) for key, (_, digits) in columns.items()] for _, row in shown.iterrows()),
    )
    if "offspring_distribution" in figures:
        print(
            "\nChance of 0, 1, 2, … offspring in a year: "
            + ", ".join(f"{p:.4f}" for p in figures["offspring_distribution"])
        )
    if swept:
        print()
        print_table(
            ["Parameter", "Value", f"Extinct by year {run.years}", "± (1 SE)", "Mean size"],
            [list(row.values()) for row in swept],
        )
