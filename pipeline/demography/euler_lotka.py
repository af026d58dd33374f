"""Growth from a life table. Arrays run by age class, then by replicate; rates are for one step."""

from typing import NamedTuple

import numpy as np

METHODS = ("birth_flow", "post_breeding", "pmx")


class Growth(NamedTuple):
    growth_rate: np.ndarray  # 0 where nobody lives to breed
    r0: np.ndarray
    generation_steps: np.ndarray


def survivorship(px: np.ndarray) -> np.ndarray:
    """l(x) at the start of each class, and at the end of the last."""
    return np.concatenate([np.ones_like(px[:1]), np.cumprod(px, axis=0)])


def midpoint_survivorship(px: np.ndarray) -> np.ndarray:
    lx = survivorship(px)
    return (lx[:-1] + lx[1:]) / 2


def following(values: np.ndarray) -> np.ndarray:
    """Each class's successor's value, with 0 past the end of the table."""
    return np.concatenate([values[1:], np.zeros_like(values[:1])])


def growth(px: np.ndarray, mx: np.ndarray, method: str) -> Growth:
    ages = np.arange(len(px), dtype=float).reshape(-1, *[1] * (px.ndim - 1))
    maternity = mx * (survivorship(px)[:-1] if method == "post_breeding" else midpoint_survivorship(px))
    r0 = maternity.sum(axis=0)
    # kernel[x] is the offspring that one newborn leaves x + 1 steps later.
    kernel = following(maternity)
    if method == "birth_flow":
        kernel = (maternity + kernel) / 2
    elif method == "pmx":
        kernel = kernel / np.where(maternity[0] < 1, 1 - maternity[0], np.nan)
    mean_age = (ages * maternity).sum(axis=0) / np.where(r0 > 0, r0, np.nan) + 0.5 * (method == "birth_flow")
    return Growth(_root(kernel, ages + 1), r0, mean_age)


def _root(kernel: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Solve Σ kernel·λ^−lag = 1. Its log is convex in log λ, so Newton's method cannot miss."""
    barren = kernel.sum(axis=0) == 0
    log_kernel = np.log(np.maximum(np.where(barren, 1, kernel), 1e-300)) - 1e6 * (np.where(barren, 1, kernel) == 0)
    r = np.zeros(kernel.shape[1:])
    for _ in range(100):
        exponents = log_kernel - r * lags
        top = exponents.max(axis=0)
        terms = np.exp(exponents - top)
        step = (top + np.log(terms.sum(axis=0))) * terms.sum(axis=0) / (lags * terms).sum(axis=0)
        r = r + step
        if not (np.abs(step) > 1e-13).any():
            break
    return np.where(barren, 0, np.exp(r))


def birth_flow_entries(px: np.ndarray, mx: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Leslie matrix's P(x) = M(x+1)/M(x) and F(x), in a form that holds where l(x) is 0."""
    survival = px * following(1 + px) / (1 + px)
    return survival, (1 + px[0]) / 2 * (mx + survival * following(mx)) / 2


def stable_distribution(px: np.ndarray, growth_rate: float) -> np.ndarray:
    shares = midpoint_survivorship(px) * growth_rate ** -np.arange(len(px), dtype=float)
    return shares / shares.sum()


def reproductive_value(px: np.ndarray, mx: np.ndarray, growth_rate: float) -> np.ndarray:
    survival, fertility = birth_flow_entries(px, mx)
    value = np.zeros(len(px) + 1)
    for age in reversed(range(len(px))):
        value[age] = (fertility[age] + survival[age] * value[age + 1]) / growth_rate
    return value[:-1]
