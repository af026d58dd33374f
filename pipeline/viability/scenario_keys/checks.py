"""Which keys of a scenario go together. A key that would have no effect is refused, and not ignored."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

from pipeline.errors import StudbookError, suggest
from pipeline.viability.scenario_keys.formula_checks import BUILT_IN_VARIABLES, check_formulas
from pipeline.viability.scenario_keys.value_types import MOST_POPULATIONS, Dispersal, Link

if TYPE_CHECKING:
    from pipeline.viability.scenario import Scenario

# The keys that one of the linked populations cannot have for itself.
_OF_THE_WHOLE = (
    *("description", "source", "runs", "most_runs", "years", "seed", "sweeps", "populations", "parameters"),
    *("census", "individuals", "steps_per_year", "vortex_rules", "global_variables", "rate_correlation"),
    *("linked", "population_correlation", "dispersal", "transfers"),
    *("lethal_equivalents", "lethal_share", "lethal_loci"),
    *("extinct_below", "quasi_extinction_size", "target_years", "diversity_of_extinct"),
)


def check(scenario: Scenario) -> None:
    """Raise ValueError, which pydantic expects of a validator, for the first problem."""
    problems = chain(_whole(scenario), _links(scenario) if scenario.linked else _one_population(scenario))
    if problem := next(problems, None):
        raise ValueError(problem)
    try:
        check_formulas(scenario, scenario.members())  # making the members checks each of them
    except StudbookError as error:
        raise ValueError(str(error)) from None


def _whole(scenario: Scenario) -> Iterator[str]:
    for name in scenario.parameters:
        if name in type(scenario).model_fields or name in BUILT_IN_VARIABLES:
            yield f"parameters: '{name}' already has a meaning, so choose another name"
    if scenario.lethal_equivalents * scenario.lethal_share >= 2 * scenario.lethal_loci:
        yield "lethal_loci is too small for that many lethals; raise it"


def _links(scenario: Scenario) -> Iterator[str]:
    if len(scenario.linked) > MOST_POPULATIONS:
        yield f"at most {MOST_POPULATIONS} populations can be linked, not {len(scenario.linked):,}"
    if not any(own.get("in_total", scenario.in_total) for own in scenario.linked.values()):
        yield "at least one population must have in_total = true"
    for name, own in scenario.linked.items():
        for key in own:
            if key in _OF_THE_WHOLE:
                yield f"linked.{name}: {key} is for all the populations together, so put it at the top of the file"
    links: list[Link] = [*scenario.dispersal, *scenario.transfers]
    for link in links:
        for name in (link.source, link.destination):
            if name not in scenario.linked:
                yield f"there is no linked population '{name}'. {suggest(name, scenario.linked)}"
        if link.source == link.destination:
            yield f"animals cannot move from '{link.source}' to itself"
    yield from _dispersal_totals(scenario.dispersal)


def _dispersal_totals(routes: list[Dispersal]) -> Iterator[str]:
    """The total can be highest only at an age where a route begins, so only those ages are tried."""
    by_source = defaultdict(list)
    for route in routes:
        by_source[route.source].append(route)
    for source, age in dict.fromkeys((route.source, route.age or 0) for route in routes):
        for sex in ("female", "male"):
            shares = [route.share for route in by_source[source] if _may_take(route, sex, age)]
            total = sum(share for share in shares if not isinstance(share, str))
            if total > 1.0001:
                yield f"the shares that disperse from '{source}' sum to {total:g}, which is over 1"


def _may_take(route: Dispersal, sex: str, age: int) -> bool:
    is_too_old = route.last_age is not None and age > route.last_age
    return route.sex in (None, sex) and age >= (route.age or 0) and not is_too_old


def _one_population(scenario: Scenario) -> Iterator[str]:
    yield from _moves(scenario)
    yield from _breeding(scenario)
    yield from _survival(scenario)
    if not scenario.individuals:
        yield from _counts(scenario)
    yield from _vortex_rules(scenario)
    if scenario.has_life_history:
        yield from _missing_life_history(scenario)
        yield from _life_history(scenario)
    elif scenario.steps_per_year > 1:
        yield "a studbook's rates are yearly, so steps_per_year needs a life history"


def _moves(scenario: Scenario) -> Iterator[str]:
    if scenario.dispersal or scenario.transfers:
        yield "dispersal and transfers are between populations, so list the populations under `linked`"
    if any(move.last_age is not None for move in scenario.supplements):
        yield "supplements have one age, and no last_age"
    if any(move.survival != 1 for move in scenario.removals):
        yield "removals have no survival; to move animals to another population, use transfers"


def _breeding(scenario: Scenario) -> Iterator[str]:
    """An error message for each way in which the keys about breeding are impossible, or do not go together."""
    for name, outcomes in (("litter_sizes", "1, 2, … young"), ("litter_counts", "0, 1, 2, … litters")):
        chances = getattr(scenario, name)
        if chances is not None and abs(sum(chances) - 1) > 0.005:
            yield f"{name} are the chances of {outcomes}, so they must sum to 1, not {sum(chances):g}"
    if scenario.recent_breeding and scenario.best_breeding:
        yield "give recent_breeding or best_breeding, not both"
    if scenario.litter_sizes and scenario.normal_litters:
        yield "give litter_sizes or normal_litters, not both"
    if scenario.litter_counts and scenario.litters_per_year > 1:
        yield "give litter_counts or litters_per_year, not both"
    if scenario.share_breeding is None:
        if scenario.litter_counts:
            yield "litter_counts needs share_breeding"
        if isinstance(scenario.breeding_variance, str):
            yield "a formula for breeding_variance needs share_breeding"
        if scenario.normal_litters and scenario.normal_litters.has_formula:
            yield "a formula in normal_litters needs share_breeding"
    if scenario.male_last_breeding_age and (scenario.male_first_breeding_age or 0) > scenario.male_last_breeding_age:
        yield "male_first_breeding_age is after male_last_breeding_age"


def _survival(scenario: Scenario) -> Iterator[str]:
    for sex in ("female", "male"):
        if getattr(scenario, f"{sex}_survival_variance") and not getattr(scenario, f"{sex}_survival"):
            yield f"{sex}_survival_variance needs {sex}_survival"
    if scenario.female_survival and scenario.male_survival:
        for name in ("juvenile_survival", "adolescent_survival", "adult_survival"):
            if getattr(scenario, name) is not None:
                yield f"{name} has no effect when female_survival and male_survival are given; change those instead"


def _counts(scenario: Scenario) -> Iterator[str]:
    is_used = {
        "lethal_equivalents": scenario.lethal_equivalents > 0,
        "pairing or max_inbreeding": scenario.needs_kinship,
        "sire_share": scenario.sire_share is not None,
        "mating for life": scenario.mating.endswith("life"),
        "breed_to_ceiling = true (it may be 'on_average')": scenario.breed_to_ceiling is True,
    }
    for name in filter(is_used.get, is_used):
        yield f"{name} needs individuals, so it cannot be used with individuals = false"


def _vortex_rules(scenario: Scenario) -> Iterator[str]:
    if not scenario.vortex_rules:
        if not scenario.in_total:
            yield "in_total = false needs vortex_rules"
        if scenario.diversity_of_extinct:
            yield "diversity_of_extinct needs vortex_rules"
        return
    if not scenario.census:
        yield 'vortex_rules needs census = "before_breeding"'
    if not scenario.individuals and (scenario.mating != "polygyny" or scenario.most_mates or scenario.breed_to_ceiling):
        yield "with vortex_rules, monogamy, most_mates and breed_to_ceiling need individuals"


def _missing_life_history(scenario: Scenario) -> Iterator[str]:
    if scenario.studbook:
        yield "give a studbook or a life history, not both"
    needs_stages = not (scenario.female_survival and scenario.male_survival)
    is_needed = {
        "first_breeding_age": True,
        "last_breeding_age": True,
        "offspring_per_year": scenario.share_breeding is None,
        "juvenile_survival": needs_stages,
        "adult_survival": needs_stages,
        "ceiling": True,
        "initial_size": not (scenario.initial_females or scenario.initial_males),
        "adolescent_survival": needs_stages and scenario.first_breeding_age != 1,
    }
    for name in filter(is_needed.get, is_needed):
        if getattr(scenario, name) is None:
            yield f"a life history without a studbook needs {name}"


def _life_history(scenario: Scenario) -> Iterator[str]:
    assert scenario.first_breeding_age and scenario.last_breeding_age
    if scenario.first_breeding_age > scenario.last_breeding_age:
        yield "first_breeding_age is after last_breeding_age"
    if scenario.oldest_age < scenario.first_breeding_age:
        yield "maximum_age is before first_breeding_age"
    for numbers in filter(None, (scenario.initial_females, scenario.initial_males)):
        if scenario.initial_size is not None:
            yield "give initial_size, or initial_females and initial_males, not both"
        if len(numbers) > scenario.oldest_age + 1:
            yield f"initial_females and initial_males are by age from 0, and no age can be over {scenario.oldest_age}"
        if scenario.census and numbers[0]:
            yield "a census before breeding has no animals of age 0, so initial_females and initial_males start with 0"
