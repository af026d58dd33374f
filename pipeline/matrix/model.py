"""The one kind of matrix model: stages, parameters, and transitions as arithmetic on the parameters."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.errors import StudbookError, UsageError, suggest
from pipeline.matrix.expression import Expression, parse

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Parameter:
    value: float
    kind: str | None = None  # survival, proportion or fecundity, which says what values are possible
    low: float | None = None  # the biological limits
    high: float | None = None
    citation: str | None = None

    @property
    def has_limits(self) -> bool:
        return self.low is not None or self.high is not None

    @property
    def limits(self) -> tuple[float, float]:
        """A limit left out is today's value: the parameter is only to be moved the other way."""
        low = self.value if self.low is None else self.low
        high = self.value if self.high is None else self.high
        if self.low is None:
            return min(low, high), high
        return low, max(low, high)


@dataclass(frozen=True)
class Transition:
    source: int
    destination: int
    kind: str  # survival or fecundity
    rate: str


@dataclass(frozen=True)
class Model:
    name: str
    title: str
    step_years: float
    stages: list[str]
    parameters: dict[str, Parameter]
    transitions: list[Transition]
    source: str = ""
    initial: list[float] | None = None  # today's animals by stage
    census: str | None = None  # birth_flow or post_breeding, for a model made from a life table
    figures: list[Any] = field(default_factory=list)
    # The px and mx of each life table in the model's file, by name. The file's main table has the name "".
    file_tables: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict, compare=False)
    table_name: str = ""  # the one that this model was made from

    @cached_property
    def _rates(self) -> dict[str, Expression]:
        texts = {transition.rate for transition in self.transitions}
        return {text: parse(text, self.parameters) for text in texts}

    @property
    def values(self) -> dict[str, float]:
        return {name: parameter.value for name, parameter in self.parameters.items()}

    def require(self, name: str) -> Parameter:
        if name not in self.parameters:
            raise UsageError(f"{self.name} has no parameter '{name}'. {suggest(name, self.parameters)}")
        return self.parameters[name]

    def with_values(self, values: Mapping[str, float]) -> Model:
        changed = {name: replace(self.require(name), value=value) for name, value in values.items()}
        return replace(self, parameters=self.parameters | changed).checked()

    def _evaluate(self, values: Mapping[str, Any]) -> dict[str, Any]:
        with np.errstate(all="ignore"):  # what comes out impossible is caught by _conditions
            return {text: rate(values) for text, rate in self._rates.items()}

    def entries(self, changes: Mapping[str, Any] | None = None) -> dict[tuple[int, int], Any]:
        """The matrix's entries by (row, column). Where the changed values are arrays, so are the entries."""
        rates = self._evaluate(self.values | dict(changes or {}))
        entries: dict[tuple[int, int], Any] = {}
        for transition in self.transitions:
            position = (transition.destination, transition.source)
            rate = rates[transition.rate]
            entries[position] = entries[position] + rate if position in entries else rate
        return entries

    def matrix(self, changes: Mapping[str, Any] | None = None) -> np.ndarray:
        """The projection matrix for one step."""
        entries = self.entries(changes)
        number_type = np.result_type(float, *{np.result_type(entry) for entry in entries.values()})
        matrix = np.zeros((len(self.stages), len(self.stages)), number_type)
        for position, entry in entries.items():
            matrix[position] = entry
        return matrix

    def _conditions(self, changes: Mapping[str, Any]) -> Iterator[tuple[str, Any, float]]:
        """Each quantity that must not be negative: what it is, its value, and its greatest possible value."""
        values = self.values | dict(changes)
        for name, parameter in self.parameters.items():
            if parameter.kind:
                yield f"the {parameter.kind} {name}", values[name], _greatest_possible(parameter.kind)
        rates = self._evaluate(values)
        survivals_by_stage = defaultdict(list)
        for transition in self.transitions:
            what = f"the {transition.kind} of stage {self.stages[transition.source]} ({transition.rate})"
            yield what, rates[transition.rate], _greatest_possible(transition.kind)
            if transition.kind == "survival":
                survivals_by_stage[transition.source].append(rates[transition.rate])
        for stage, survivals in survivals_by_stage.items():
            if len(survivals) > 1:
                yield f"the sum of the survivals of stage {self.stages[stage]}", sum(survivals), 1

    def is_possible(self, changes: Mapping[str, Any]) -> Any:
        """For arrays of parameter values, whether every rate lies within what its kind allows."""
        possible = np.ones(np.broadcast_shapes(*map(np.shape, changes.values())), bool)
        for _, value, most in self._conditions(changes):
            possible &= (value >= -_ROUNDING) & (value <= most + _ROUNDING)
        return possible

    def checked(self) -> Model:
        """The model itself, or an error that names its first impossible rate."""
        for what, value, most in self._conditions({}):
            if not -_ROUNDING <= value <= most + _ROUNDING:
                allowed = "between 0 and 1" if most == 1 else "a number that is not negative"
                raise StudbookError(f"{self.name}: {what} is {value:.6g}, but must be {allowed}.")
        return self

    def life_table(self) -> tuple[np.ndarray, np.ndarray]:
        """px and mx as now set, for a model made by from_life_table."""
        values = self.values
        ages = range(len(self.stages))
        px = np.array([values[f"p{age}"] for age in ages])
        mx = np.array([values[f"m{age}"] for age in ages])
        return px, mx * values["fecundity"]


def _greatest_possible(kind: str) -> float:
    return 1e100 if kind == "fecundity" else 1


def from_life_table(
    name: str, px: np.ndarray, mx: np.ndarray, census: str, step_years: float = 1, **details: Any
) -> Model:
    """A Leslie model whose parameters are p0, p1, …, m0, m1, …, and `fecundity`, which multiplies every m."""
    parameters = {"fecundity": Parameter(1.0, "fecundity")}
    parameters |= {f"p{age}": Parameter(float(p), "survival") for age, p in enumerate(px)}
    parameters |= {f"m{age}": Parameter(float(m), "fecundity") for age, m in enumerate(mx)}
    details.setdefault("title", name)
    return Model(
        name,
        step_years=step_years,
        stages=[f"{age * step_years:.4g}" for age in range(len(px))],
        parameters=parameters,
        transitions=list(_leslie_transitions(len(px), census)),
        census=census,
        **details,
    ).checked()


def _leslie_transitions(classes: int, census: str) -> Iterator[Transition]:
    """The formulas of docs/methods.md, as arithmetic on the parameters."""
    for age in range(classes):
        offspring = "0"  # those of the animals that survive into the next class
        if age + 1 < classes:
            survival = f"p{age}"
            if census == "birth_flow":
                survival += f" * (1 + p{age + 1}) / (1 + p{age})"  # M(x+1) / M(x)
            yield Transition(age, age + 1, "survival", survival)
            offspring = f"{survival} * m{age + 1}"
        if census == "birth_flow":  # the divisor is euler_lotka.early_breeding
            offspring = f"(1 + p0) * (m{age} + {offspring}) / (4 - fecundity * (1 + p0) * m0)"
        yield Transition(age, 0, "fecundity", f"fecundity * {offspring}")
