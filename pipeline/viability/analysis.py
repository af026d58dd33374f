"""One model's viability as plain data, which `studbook pva` prints."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pipeline.viability.kernel_inputs.assembly import set_up
from pipeline.viability.life_cycle import LifeCycle
from pipeline.viability.life_history import from_life_history, yearly_offspring
from pipeline.viability.outcome import Outcome, by_year, sweep_point
from pipeline.viability.scenario import Scenario
from pipeline.viability.simulation import Progress, require_feasible, simulate
from pipeline.viability.summary import summarise, target_chance

if TYPE_CHECKING:  # it imports much of scipy, which no other model needs
    from pipeline.viability.published.predator_prey import PredatorPrey

# A model, and by name the life cycle of each of its populations that is a studbook's.
Case = tuple["Scenario | PredatorPrey", dict[str, LifeCycle]]
Figures = dict[str, Any]
_FROM_SUMMARY = (
    "stochastic_growth_rate",
    "median_extinction_years",
    "mean_extinction_years",
    "target_probability",
    "gene_diversity_probability",
)


def life_cycles(scenario: Scenario, studbooks: dict[str, LifeCycle]) -> Sequence[LifeCycle]:
    """One for each of the scenario's populations, from its studbook or else from its life history."""
    return [
        studbooks.get(name) or from_life_history(member, number)
        for number, (name, member) in enumerate(scenario.members().items(), 1)
    ]


def check(case: Case) -> None:
    """Raise now any error that setting up would raise, so that none comes after a long wait."""
    model, studbooks = case
    if isinstance(model, Scenario):
        require_feasible(model.runs, model.steps)
        set_up(life_cycles(model, studbooks), model)


def analyse(case: Case, progress: Progress | None = None) -> Figures:
    """Single figures, and lists by year from 0. NaN stands where there is no figure."""
    model, studbooks = case
    if isinstance(model, Scenario):
        return _analyse_scenario(model, life_cycles(model, studbooks), progress)
    return _analyse_predator_prey(model, progress)


def last_year(case: Case) -> dict[str, float]:
    """The figures of one point in a sweep."""
    model, studbooks = case
    if isinstance(model, Scenario):
        return sweep_point(simulate(life_cycles(model, studbooks), model))
    from pipeline.viability.published import predator_prey

    outcome, _ = predator_prey.simulate(model)
    return sweep_point(outcome)


def _analyse_scenario(scenario: Scenario, cycles: Sequence[LifeCycle], progress: Progress | None) -> Figures:
    outcome = simulate(cycles, scenario, progress)
    years = by_year(outcome, scenario.quasi_extinction_size)
    summary = summarise(cycles, scenario, outcome, years)
    growth_rates = np.array(set_up(cycles, scenario).growth_rates) ** scenario.steps_per_year

    figures = {name: value for name, value in summary.items() if name in _FROM_SUMMARY}
    figures["growth_rate"] = growth_rates[0] if len(growth_rates) == 1 else np.nan
    if scenario.linked or scenario.removals or scenario.supplements:
        figures["stochastic_growth_rate_after_moves"] = outcome.growth_rate_after_moves
    result = _plain(figures | _offspring_figures(scenario) | years)
    if scenario.linked:
        result["linked"] = _linked_figures(scenario, outcome, growth_rates)
    return result


def _offspring_figures(scenario: Scenario) -> Figures:
    """The distribution of a female's offspring in a year, where `offspring_per_year` alone decides its mean."""
    if scenario.offspring_per_year is None or scenario.share_breeding is not None:
        return {}
    if scenario.linked or scenario.normal_litters or scenario.density_dependence or isinstance(scenario.fecundity, str):
        return {}
    offspring = scenario.offspring_per_year * scenario.fecundity
    return yearly_offspring(offspring, scenario.litter_sizes or [1], scenario.litters_per_year)


def _linked_figures(scenario: Scenario, outcome: Outcome, growth_rates: np.ndarray) -> dict[str, Figures]:
    linked = {}
    for (name, member), growth_rate in zip(scenario.members().items(), growth_rates, strict=True):
        own = outcome.linked[name]
        linked[name] = _plain({"growth_rate": growth_rate} | by_year(own, scenario.quasi_extinction_size))
        has_own_target = "target_size" in scenario.linked[name]
        if has_own_target and member.target_size and scenario.target_year <= scenario.years:
            linked[name]["target_probability"] = target_chance(own, member.target_size, scenario.target_year)
    return linked


def _analyse_predator_prey(model: PredatorPrey, progress: Progress | None) -> Figures:
    from pipeline.viability.published import predator_prey

    outcome, mean_prey = predator_prey.simulate(model, progress)
    years = by_year(outcome, 1) | {"mean_prey": mean_prey}
    figures = {
        "survival_probability": 1 - years["extinction_probability"][-1],
        "final_prey": mean_prey[-1],
        "collision_threshold": predator_prey.collision_threshold(model),
    }
    return _plain(figures | years)


def _plain(values: Figures) -> Figures:
    """With Python's own numbers and lists in place of numpy's."""
    return {name: np.asarray(value).tolist() for name, value in values.items()}
