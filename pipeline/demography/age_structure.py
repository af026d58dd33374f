"""The age pyramid at the window's end, and its G-test against the stable age distribution."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy
from scipy.special import xlogy

from pipeline.demography.record import SEXES, Record, attempt
from pipeline.errors import CannotEstimate

_MIN_EXPECTED = 5
_DRAWS = 4999


class AgeStructure(NamedTuple):
    age_structure: pd.DataFrame
    age_structure_test: pd.DataFrame


def age_structure(record: Record, life_table: pd.DataFrame) -> AgeStructure:
    classes = 1 + max(life_table.age.max(), record.standing.age.to_numpy().max(initial=0))
    pyramids, tests = [], []
    for sex in (*SEXES, "unknown"):
        animals = record.standing[record.standing.sex == sex]
        stable = life_table[(life_table.cohort == "all") & (life_table.sex == sex)].set_index("age").stable_share
        expected = (
            len(animals) * stable.reindex(range(classes)).fillna(0 if stable.notna().any() else np.nan).to_numpy()
        )
        pyramid = pd.DataFrame({"sex": sex, "age": range(classes), "expected": expected})
        for name, origins in (
            ("animals", animals.origin.unique()),
            ("founders", ["wild"]),
            ("captive_born", ["captive"]),
        ):
            pyramid[name] = np.bincount(animals.age[animals.origin.isin(origins)], minlength=classes)
        pyramids.append(pyramid.assign(age_years=pyramid.age * record.class_years))
        if sex in SEXES:
            mothers = animals.dam_id.fillna(animals.animal.astype(str) + " alone")
            litter_sizes = animals.groupby([mothers, animals.birth_date]).size().to_numpy()
            arguments = (pyramid.animals.to_numpy(), expected, litter_sizes, record.random(f"age structure {sex}"))
            tests.append(attempt(g_test, *arguments, sex=sex, animals=len(animals)))
    return AgeStructure(pd.concat(pyramids), pd.DataFrame(tests))


def g_test(
    observed: np.ndarray, expected: np.ndarray, litter_sizes: np.ndarray, random: np.random.Generator
) -> dict[str, Any]:
    if not observed.sum():
        raise CannotEstimate("no animal of this sex and of known age was present at the window's end")
    if np.isnan(expected).any():
        raise CannotEstimate("there is no stable age distribution, because λ cannot be estimated")
    starts = _pool(expected)
    if len(starts) < 3:
        raise CannotEstimate(f"there are too few animals for three age classes that each expect {_MIN_EXPECTED}")
    observed, expected = np.add.reduceat(observed, starts), np.add.reduceat(expected, starts)
    classes, animals = len(starts), observed.sum()

    def statistic(counts: np.ndarray) -> np.ndarray:
        return 2 * xlogy(counts, counts / expected).sum(axis=-1)

    def monte_carlo(group_sizes: np.ndarray) -> float:
        sizes, groups = np.unique(group_sizes, return_counts=True)
        drawn = sum(
            size * random.multinomial(n, expected / expected.sum(), _DRAWS)
            for size, n in zip(sizes, groups, strict=True)
        )
        return (1 + np.sum(statistic(drawn) >= g - 1e-9)) / (1 + _DRAWS)

    g = float(statistic(observed))
    adjusted = g / (1 + (classes**2 - 1) / (6 * animals * (classes - 1)))
    return {
        "classes": classes,
        "g": g,
        "g_adjusted": adjusted,
        "df": classes - 2,
        "p_value": scipy.stats.chi2.sf(adjusted, classes - 2),
        "p_value_monte_carlo": monte_carlo(np.ones(animals, int)),
        # Litter-mates share a class, so they are one draw and not several.
        "p_value_litters": monte_carlo(litter_sizes),
    }


def _pool(expected: np.ndarray) -> list[int]:
    """Where each pooled class starts, from the youngest. A short remainder joins the last."""
    starts, total = [0], 0.0
    for age, count in enumerate(expected):
        total += count
        if total >= _MIN_EXPECTED:
            starts.append(age + 1)
            total = 0
    return starts[:-1]
