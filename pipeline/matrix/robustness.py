"""Where in the space of parameters the target λ lies, and whether the biological limits reach it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator
from pydantic import Field

from pipeline.matrix.model import Model
from pipeline.matrix.transfer import growth_rates, shifted
from pipeline.toml_files import Section

GROWTH_RATE = "growth_rate"
GRID = 200


class Figure(Section):
    """An axis is a parameter, or several with commas, shifted together. `y` may also be growth_rate."""

    x: str
    y: str
    title: str = ""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    set: dict[str, float] = Field(default_factory=dict)
    contours: dict[str, list[float]] = Field(default_factory=dict, max_length=1)
    targets: list[float] = Field([1.0], min_length=1)


@dataclass(frozen=True)
class Axis:
    model: Model
    names: list[str]

    @property
    def origin(self) -> float:
        """One parameter is plotted by its value, and several by their shift."""
        return self.model.require(self.names[0]).value if len(self.names) == 1 else 0.0

    @property
    def label(self) -> str:
        return self.names[0] if len(self.names) == 1 else f"Change in {' and '.join(self.names)}"

    def changes(self, position: Any) -> dict[str, Any]:
        return shifted(self.model, self.names, position - self.origin)

    def limits(self) -> tuple[float, float] | None:
        parameters = [self.model.require(name) for name in self.names]
        if not all(parameter.has_limits for parameter in parameters):
            return None
        room = np.array([np.array(parameter.limits) - parameter.value for parameter in parameters])
        return self.origin + room[:, 0].max(), self.origin + room[:, 1].min()

    def grid(self, extent: tuple[float, float] | None) -> np.ndarray:
        if extent:
            return np.linspace(*extent, GRID)
        reach = 3 * max(0.3, *(abs(self.model.require(name).value) for name in self.names))
        wide = np.linspace(self.origin - reach, self.origin + reach, 3001)
        possible = wide[self.model.is_possible(self.changes(wide))]
        return np.linspace(possible.min(), possible.max(), GRID)


@dataclass(frozen=True)
class Robustness:
    title: str
    labels: tuple[str, str]
    extent: tuple[tuple[float, float], tuple[float, float]]
    today: tuple[float, float]
    curves: list[tuple[str, np.ndarray]]  # a label, and the points (x, y) of one unbroken line
    box: tuple[tuple[float, float], tuple[float, float]] | None = None
    distance: float | None = None  # from today to the nearest point with the first target λ
    is_reachable: bool | None = None  # whether the box holds a point with at least that λ
    target: float = 1

    @property
    def verdict(self) -> str:
        distance = "" if self.distance is None else f"λ = {self.target:g} lies at a distance of {self.distance:.4f}."
        reach = {True: "It is reachable within the limits.", False: "It is not reachable within the limits.", None: ""}
        return f"{distance} {reach[self.is_reachable]}".strip()


def robustness_map(
    x: Axis, y: Axis, xs: np.ndarray, ys: np.ndarray, changes: dict[str, float] | None = None
) -> np.ndarray:
    """λ at each point, with a row for each of `ys`."""
    return growth_rates(x.model, (changes or {}) | x.changes(xs[None, :]) | y.changes(ys[:, None]))


def robustness(model: Model, figure: Figure) -> Robustness:
    model = model.with_values(figure.set)
    x, y = (Axis(model, [name.strip() for name in names.split(",")]) for names in (figure.x, figure.y))
    xs = x.grid(figure.x_range)
    cases = {f"{name} = {value:g}": {name: value} for name, values in figure.contours.items() for value in values}
    for changes in cases.values():
        model.with_values(changes)
    title = figure.title or f"{figure.x} against {figure.y}"
    if figure.y == GROWTH_RATE:
        rates = {label: growth_rates(model, changes | x.changes(xs)) for label, changes in (cases or {"λ": {}}).items()}
        curves = [(label, np.column_stack([xs, rate])[~np.isnan(rate)]) for label, rate in rates.items()]
        span = figure.y_range or (np.nanmin(list(rates.values())), np.nanmax(list(rates.values())))
        return Robustness(
            title,
            (x.label, "λ for a step"),
            ((xs[0], xs[-1]), span),
            (x.origin, float(growth_rates(model, {}))),
            curves,
        )

    ys = y.grid(figure.y_range)

    def lines(changes: dict[str, float], target: float) -> list[np.ndarray]:
        return contour_generator(xs, ys, robustness_map(x, y, xs, ys, changes)).lines(target)  # type: ignore[return-value]

    curves = [
        (", ".join(filter(None, [label, f"λ = {target:g}"])), line)
        for label, changes in (cases or {"": {}}).items()
        for target in figure.targets
        for line in lines(changes, target)
    ]
    target, today = figure.targets[0], (x.origin, y.origin)
    distance = min((_distance(np.array(today), line) for line in lines({}, target)), default=None)
    box, is_reachable = None, None
    if (x_limits := x.limits()) and (y_limits := y.limits()):
        box = (x_limits, y_limits)
        is_reachable = bool(
            (robustness_map(x, y, np.linspace(*x_limits, 41), np.linspace(*y_limits, 41)) >= target).any()
        )
    return Robustness(
        title,
        (x.label, y.label),
        ((xs[0], xs[-1]), (ys[0], ys[-1])),
        today,
        curves,
        box,
        distance,
        is_reachable,
        target,
    )


def _distance(point: np.ndarray, line: np.ndarray) -> float:
    starts, steps = line[:-1], np.diff(line, axis=0)
    along = np.clip(((point - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-30), 0, 1)
    return float(np.linalg.norm(starts + along[:, None] * steps - point, axis=1).min())


def best_within_limits(model: Model) -> float | None:
    """The highest λ that the limits allow, moving one parameter at a time. Exact where each only helps or hurts."""
    limited = {name: parameter.limits for name, parameter in model.parameters.items() if parameter.has_limits}
    best: dict[str, Any] = {}
    for name in [*limited, *limited]:
        values = np.linspace(*limited[name], 21)
        rates = growth_rates(model, best | {name: values})
        if not np.isnan(rates).all():
            best[name] = values[np.nanargmax(rates)]
    return float(growth_rates(model, best)) if best else None
