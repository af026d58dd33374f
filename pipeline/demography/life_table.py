"""The life table and the survival curve, laid out from the rates in rates.py."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.demography import euler_lotka, kaplan_meier
from pipeline.demography.fitting import Fit
from pipeline.demography.growth import THIN_ANIMAL_YEARS
from pipeline.demography.record import COHORTS
from pipeline.errors import CannotEstimate


class LifeTables(NamedTuple):
    life_table: pd.DataFrame
    survival_curve: pd.DataFrame


def life_tables(fits: dict[str, Fit]) -> LifeTables:
    tables, curves = [], []
    for cohort in COHORTS:
        for sex, fitted in fits.items():
            curve = _curve(fitted, cohort)
            table = _life_table(fitted, cohort, curve)
            known = table.lx.notna().to_numpy()[curve.age_class]
            curves.append(curve.assign(cohort=cohort, sex=sex, survival=curve.survival.where(known)))
            tables.append(table)
    return LifeTables(pd.concat(tables), pd.concat(curves).drop(columns="age_class"))


def _curve(fitted: Fit, cohort: str) -> pd.DataFrame:
    estimator = fitted.estimator
    lives = estimator.lives[estimator.lives.origin.isin(COHORTS[cohort])]
    ages, weights = kaplan_meier.death_ages(lives), estimator.weight[lives.animal]
    at_risk, deaths = kaplan_meier.risk_table(lives, ages, weights)
    dies = lives.animal.isin(lives.animal[lives.died]).to_numpy()
    classes = estimator.record.age_class(ages)
    steps = np.where(classes < fitted.first_class(cohort), 1, kaplan_meier.step_survival(at_risk, deaths))
    return pd.DataFrame(
        {
            "age_years": ages / YEAR_DAYS,
            "age_class": classes,
            "at_risk": at_risk,
            "at_risk_known_death": kaplan_meier.risk_table(lives, ages, weights * dies)[0],
            "deaths": deaths,
            "survival": np.cumprod(steps),
        }
    )


def _life_table(fitted: Fit, cohort: str, curve: pd.DataFrame) -> pd.DataFrame:
    width = fitted.estimator.record.class_years
    rates = {
        name: getattr(fitted.rates[cohort], name)[:, 0] for name in ("animal_years", "deaths", "births", "px", "mx")
    }
    px, ages = rates["px"], np.arange(len(rates["px"]))
    first = fitted.first_class(cohort)
    lx = np.concatenate([np.full(first, np.nan), euler_lotka.survivorship(px[first:])[:-1]])
    lx[np.cumsum(lx == 0) > 0] = 0  # after the last has died, an empty class leaves no doubt
    lx[np.isnan(px) & (lx > 0) & (ages == first)] = np.nan
    classes = curve.age_class.to_numpy()
    terms = kaplan_meier.greenwood_terms(curve.at_risk.to_numpy(), curve.deaths.to_numpy())
    variance = np.cumsum(np.bincount(classes + 1, terms * (classes >= first), len(px) + 1))[:-1]
    low, high = np.where((ages == first) & (lx == 1), 1.0, kaplan_meier.confidence_limits(lx, variance))
    is_of_living = fitted.estimator.record.has_finding("only_living")
    reason = np.select(
        [np.isnan(px), ages < first, np.isnan(lx), np.isnan(rates["mx"]), np.full(len(px), cohort == "founder")],
        [
            "the record lists only the living" if is_of_living else "nobody was at risk in this class",
            f"too few founders were at risk this young, so lx starts at age class {first}",
            "lx is unknown past a class with nobody at risk",
            "no birth is credited to a parent of this sex",
            f"lx is conditional on reaching age class {first}",
        ],
        np.array(None),
    )
    columns = {
        "age": ages,
        "age_years": ages * width,
        "qx": 1 - px,
        "lx": lx,
        "lx_low": low,
        "lx_high": high,
        "is_thin": rates["animal_years"] < THIN_ANIMAL_YEARS,
        "life_expectancy_years": _life_expectancy(px) * width,
        "reason": reason,
    }
    return pd.DataFrame({"cohort": cohort, "sex": fitted.estimator.sex} | rates | columns | _of_matrix(fitted, cohort))


def _of_matrix(fitted: Fit, cohort: str) -> dict[str, np.ndarray]:
    values = np.full((3, fitted.estimator.classes), np.nan)
    with suppress(CannotEstimate):
        px, mx = fitted.schedule(cohort).for_matrix()
        rate = float(euler_lotka.growth(px, mx, "birth_flow").growth_rate)
        own = mx, euler_lotka.reproductive_value(px, mx, rate), euler_lotka.stable_distribution(px, rate)
        values[:, : len(px)] = own
    return dict(zip(("matrix_mx", "reproductive_value", "stable_share"), values, strict=True))


def _life_expectancy(px: np.ndarray) -> np.ndarray:
    """Classes left to live, within the table. Where many outlive it, that would mislead, so it is NaN."""
    expectancy = np.full(len(px), np.nan)
    left, outliving = 0.0, 1.0
    for age in reversed(range(len(px))):
        if np.isnan(px[age]):
            left, outliving = 0.0, 1.0
            continue
        left, outliving = (1 + px[age]) / 2 + px[age] * left, outliving * px[age]
        if outliving <= 0.25:
            expectancy[age] = left
    return expectancy
