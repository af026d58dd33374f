"""A model's long-run behaviour, and how it responds to small changes."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from pipeline.matrix.model import Model


@dataclass(frozen=True)
class Asymptotics:
    matrix: np.ndarray
    growth_rate: float
    damping_ratio: float  # 1 for a periodic matrix, which never settles; NaN with no second eigenvalue
    stable_distribution: np.ndarray
    reproductive_value: np.ndarray
    sensitivity: np.ndarray  # NaN where λ is 0 or a repeated root, and so has no derivative

    @property
    def elasticity(self) -> np.ndarray:
        return self.sensitivity * self.matrix / (self.growth_rate or np.nan)

    def momentum(self, animals: np.ndarray) -> float:
        """The long-run size from this structure, over that from as many animals in the stable one."""
        stable_worth = self.reproductive_value @ self.stable_distribution * np.sum(animals)
        return float(self.reproductive_value @ animals / stable_worth) if stable_worth > 0 else np.nan


def dominant_eigenvalue(matrix: np.ndarray) -> float:
    return float(np.abs(linalg.eigvals(matrix)).max())


def asymptotics(matrix: np.ndarray) -> Asymptotics:
    roots, left, right = linalg.eig(matrix, left=True)
    # A periodic matrix has several roots of the greatest modulus; the real one has the greatest real part.
    dominant = np.argmax(roots.real)
    rate = max(0.0, float(roots[dominant].real))
    others = np.delete(roots, dominant)
    stable, value = np.abs(right[:, dominant]), np.abs(left[:, dominant])
    stable /= stable.sum()
    value /= value[np.argmax(value > 1e-12 * value.max())]
    if not (rate > 1e-9 and value @ stable > 0 and (np.abs(others - rate) > 1e-7 * rate).all()):
        stable, value = np.full((2, len(matrix)), np.nan)
    second = np.abs(others).max(initial=0)
    return Asymptotics(
        matrix,
        rate,
        rate / second if second > 1e-9 else np.nan,
        stable,
        value,
        np.outer(value, stable) / (value @ stable),
    )


def parameter_effects(model: Model, long_run: Asymptotics) -> dict[str, tuple[float, float]]:
    """Each parameter's sensitivity and elasticity. A step along the imaginary axis gives exact derivatives."""
    names = list(model.parameters)
    steps = 1e-30j * np.eye(len(names))
    entries = model.entries(
        {name: model.parameters[name].value + step for name, step in zip(names, steps, strict=True)}
    )
    slopes = sum(
        (long_run.sensitivity[key] * np.imag(entry) * 1e30 for key, entry in entries.items()), np.zeros(len(names))
    )
    return {
        name: (slope, slope * model.parameters[name].value / (long_run.growth_rate or np.nan))
        for name, slope in zip(names, slopes, strict=True)
    }


def project(matrix: np.ndarray, animals: np.ndarray, steps: int) -> np.ndarray:
    """The animals by stage at each step from 0."""
    path = [np.asarray(animals, float)]
    for _ in range(steps):
        path.append(matrix @ path[-1])
    return np.array(path)
