"""Whether each formula in a scenario can be read, and uses only variables that have a value where it stands."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pipeline.errors import StudbookError
from pipeline.viability.scenario_keys.value_types import StateVariable

if TYPE_CHECKING:
    from pipeline.viability.scenario import Scenario

_OF_POPULATION = ("N", "K", "Y", "F", "M", "P")
BUILT_IN_VARIABLES = (*_OF_POPULATION, "A", "S")
# The keys that hold text of another kind, or that are checked by themselves.
_NOT_FORMULAS = (
    *("description", "source", "destination", "populations", "name", "sex", "studbook", "sweeps", "linked"),
    *("census", "mating", "pairing", "variation", "ceiling_cut", "breed_to_ceiling"),
    *("global_variables", "population_variables"),
)
_OF_ONE_ANIMAL = ("survival", "fecundity", "share", "breeding_variance", "mean", "sd")  # parts of keys' names
_PROBABILITIES = ("survival", "share", "share_breeding", "probability", "pool", "chance")  # ends of keys' names


def check_formulas(scenario: Scenario, members: Mapping[str, Scenario]) -> None:
    """Raise StudbookError for the first fault. Each of the `members` has already checked its own formulas."""
    names = {label: [variable.name for variable in member.state_variables] for label, member in members.items()}
    anywhere = list({name for own in names.values() for name in own})
    keys = scenario.model_dump(exclude_unset=True)
    for key in ("dispersal", "transfers"):
        for link in keys.pop(key, []):
            for path, formula in _formulas(link, key):
                _check_rate(path, formula, scenario.parameters, names[link["source"]])
    for path, formula in _formulas(keys, ""):
        _check_rate(path, formula, scenario.parameters, anywhere)

    if not scenario.linked:
        _check_state_variables(scenario.state_variables, scenario.parameters, _OF_POPULATION)
    elif len(scenario.linked) > 1:  # a global variable then belongs to no one population
        _check_state_variables(scenario.global_variables, scenario.parameters, ["Y"])


def _formulas(value: Any, path: str) -> Iterator[tuple[str, str]]:
    """Each formula within a value, with its path, such as catastrophes.survival."""
    if isinstance(value, str):
        yield path, value
    elif isinstance(value, list):
        for item in value:
            yield from _formulas(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key not in _NOT_FORMULAS:
                yield from _formulas(item, f"{path}.{key}" if path else key)


def _check_rate(path: str, formula: str, parameters: Mapping[str, float], state_variables: list[str]) -> None:
    from pipeline.viability.scenario_keys.formulas import work_out  # which imports numba

    key = path.rpartition(".")[2]
    is_of_one_animal = any(word in key for word in _OF_ONE_ANIMAL) and key != "male_share"
    built_in = BUILT_IN_VARIABLES if is_of_one_animal and "catastrophes" not in path else _OF_POPULATION
    try:
        result = work_out(formula, parameters, [*built_in, *state_variables])
    except StudbookError as error:
        raise StudbookError(f"{path}: {error}") from None
    is_probability = key.endswith(_PROBABILITIES) and path != "catastrophes.survival"  # that one is a factor
    if isinstance(result, float) and not 0 <= result <= (1 if is_probability else 1e18):
        allowed = "outside 0 to 1" if is_probability else "negative or infinite"
        raise StudbookError(f"{path}: '{formula}' comes to {result:g}, but it cannot be {allowed}")


def _check_state_variables(
    variables: list[StateVariable], parameters: Mapping[str, float], built_in: Sequence[str]
) -> None:
    names = [variable.name for variable in variables]
    for position, variable in enumerate(variables):
        from pipeline.viability.scenario_keys.formulas import work_out  # which imports numba

        earlier = names[:position]
        if variable.name in (*earlier, *parameters, *BUILT_IN_VARIABLES):
            raise StudbookError(f"the state variable '{variable.name}' needs another name, since that one is taken")
        try:
            work_out(variable.start, parameters, [*built_in, *earlier], may_be_random=True)
            work_out(variable.update, parameters, [*built_in, *names], may_be_random=True)
        except StudbookError as error:
            raise StudbookError(f"the state variable {variable.name}: {error}") from None
