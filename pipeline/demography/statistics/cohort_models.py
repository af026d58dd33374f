"""Do captive-born females breed or die at another rate than founders of the same age, in the same years?"""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter
from lifelines.exceptions import ConvergenceError
from scipy import stats
from statsmodels.genmod.families import Binomial, Poisson

from pipeline import YEAR_DAYS
from pipeline.demography import kaplan_meier
from pipeline.demography.columns import chosen_rows, count_distinct, numbered, positions_among, stacked
from pipeline.demography.kaplan_meier import Lives
from pipeline.demography.record import Record, attempt
from pipeline.demography.statistics.breeding import known_only_by_offspring
from pipeline.demography.statistics.regression import NO_CONVERGENCE, fit_glm
from pipeline.demography.statistics.survival_tests import cohort_lives
from pipeline.errors import CannotEstimate

_PERIOD_YEARS = 5
_DECADE_DAYS = 10 * YEAR_DAYS
_MIN_FEMALES = 5
_MOST_COX_ROWS = 2000  # with delayed entry lifelines is quadratic: 0.6 s for 3,000 rows, and 10 s for 30,000
_MAX_STD_ERROR = 20  # on the log scale; only separation gives more


class BreedingRows(NamedTuple):
    """An entry for each female, year of age and five-year period."""

    animal: np.ndarray
    is_captive_born: np.ndarray
    age: np.ndarray
    period: np.ndarray
    years: np.ndarray  # at risk
    births: np.ndarray

    def where(self, chosen: np.ndarray) -> BreedingRows:
        return BreedingRows(*chosen_rows(self, chosen))


class _Decade(NamedTuple):
    """The parts of each cohort's lives that fall in one decade."""

    founders: Lives
    captive_born: Lives


def cohort_effects(record: Record) -> pd.DataFrame:
    """The table cohort_effect: captive-born females' rates of birth and of death, over those of founders."""
    rows = breeding_rows(record)
    note = None
    if proven := count_distinct(rows.animal[np.isin(rows.animal, known_only_by_offspring(record))]):
        note = f"{proven} females are in the record only because they bred, so their group's birth rate is too high"
    return pd.DataFrame(
        [
            attempt(birth_rate_ratio, rows, [], model="births_crude", note=note),
            attempt(birth_rate_ratio, rows, ["age", "period"], model="births_adjusted", note=note),
            attempt(hazard_ratio, cohort_lives(record), model="deaths_adjusted"),
        ]
    )


def breeding_rows(record: Record) -> BreedingRows:
    """The time at risk and the offspring of founder and captive-born females, over the breeding ages."""
    record = record.yearly()
    is_captive_born = record.members("female", "captive_born")
    births = record.parents("female", "credited")
    is_compared = is_captive_born | record.members("female", "founder")
    time = record.time_at_risk(is_compared, births.age.min(), births.age.max())

    # The three keys are joined in one number, since grouping by all three takes several times the memory.
    ages = 1 + int(births.age.to_numpy().max(initial=0))
    periods = 1 + record.window_end.year // _PERIOD_YEARS
    shape = (len(record.animals), ages, periods)
    key_of_time = np.ravel_multi_index((time.animal, time.age, time.year // _PERIOD_YEARS), shape)
    key_of_birth = np.ravel_multi_index((births.parent, births.age, births.year // _PERIOD_YEARS), shape)
    keys, position = np.unique(key_of_time, return_inverse=True)
    years = np.bincount(position, time.years)
    offspring = np.bincount(positions_among(key_of_birth, keys), minlength=len(keys))

    animal, age, period = (key.astype(np.int32) for key in np.unravel_index(keys, shape))
    return BreedingRows(animal, is_captive_born[animal], age, period, years, offspring)


def birth_rate_ratio(rows: BreedingRows, factors: list[str]) -> dict[str, Any]:
    """Captive-born females' young for each year at risk, over founders', at equal values of the factors.

    It comes from a Poisson regression, with 95% limits and a p-value. The errors are clustered by female, since a
    female's young are not independent births. It is undefined unless each cohort has five females and some young.
    """
    for factor in factors:  # an age or period with no births has a rate of 0, and says nothing of the ratio
        level = getattr(rows, factor)
        rows = rows.where(np.bincount(level, rows.births)[level] > 0)
    is_founder = ~rows.is_captive_born
    founders = count_distinct(rows.animal[is_founder])
    captive_born = count_distinct(rows.animal[rows.is_captive_born])
    smaller_cohort = min(founders, captive_born)
    if smaller_cohort < _MIN_FEMALES:
        raise CannotEstimate(
            f"{_MIN_FEMALES} founder and {_MIN_FEMALES} captive-born females of breeding age are needed"
        )
    if not rows.births[is_founder].any() or not rows.births[rows.is_captive_born].any():
        raise CannotEstimate("one group had no births, so the ratio is zero or infinite")

    log_ratio, influence_by_female = _poisson_regression(rows, factors)
    # The smaller cohort sets the precision, so it sets the small-sample correction and the degrees of freedom.
    std_error = np.sqrt((influence_by_female**2).sum() * smaller_cohort / (smaller_cohort - 1))
    sample = {"females": founders + captive_born, "events": rows.births.sum()}
    return sample | _ratio_with_limits(log_ratio, std_error, degrees_of_freedom=smaller_cohort - 1)


def _poisson_regression(rows: BreedingRows, factors: list[str]) -> tuple[float, np.ndarray]:
    """The log of the ratio, and each female's influence on it. Their sum of squares is its clustered variance."""
    # Summing the rows that have the same covariates leaves the estimate as it is, and makes a large record small.
    cell, covariates = _cells([rows.is_captive_born, *(getattr(rows, factor) for factor in factors)])
    years = np.bincount(cell, rows.years)
    design = _design_matrix(is_captive_born=covariates[0], factors=covariates[1:])
    result = fit_glm(np.bincount(cell, rows.births), design, Poisson(), offset=np.log(years))
    if result.bse[0] > _MAX_STD_ERROR:
        raise CannotEstimate("one group had no births at the ages and in the years that the two groups share")

    residuals = rows.births - (result.fittedvalues / years)[cell] * rows.years
    influence_of_one_birth = (design @ result.normalized_cov_params[0])[cell]
    return result.params[0], np.bincount(rows.animal, influence_of_one_birth * residuals)


def _cells(covariates: list[np.ndarray]) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
    """Number the combinations of these small whole numbers. Returns each row's number, and each number's values."""
    shape = [int(values.max()) + 1 for values in covariates]
    keys, number = numbered(np.ravel_multi_index(tuple(covariates), shape))
    return number, np.unravel_index(keys, shape)


def _design_matrix(is_captive_born: np.ndarray, factors: tuple[np.ndarray, ...]) -> np.ndarray:
    """A column for the cohort, then the intercept, then one for each level of each factor but its first."""
    indicators = [levels[:, None] == np.unique(levels)[1:] for levels in factors]
    adjustments = np.column_stack([np.ones(len(is_captive_born)), *indicators])
    design = np.column_stack([is_captive_born, adjustments])
    if np.linalg.matrix_rank(design) == np.linalg.matrix_rank(adjustments):
        raise CannotEstimate("the two groups were never observed at the same ages in the same years")
    return design


def hazard_ratio(groups: dict[str, Lives]) -> dict[str, Any]:
    """Captive-born females' death rate over founders', at the same age and in the same decade.

    It comes from a regression after Cox (1972), with 95% limits and a p-value. It is undefined unless each cohort has
    five females, and a death while the other was at risk.
    """
    females = [lives.count_animals() for lives in groups.values()]
    if min(females) < _MIN_FEMALES:
        raise CannotEstimate(f"{_MIN_FEMALES} founder and {_MIN_FEMALES} captive-born females over age 1 are needed")
    decades = _decades_with_deaths(groups["founder"], groups["captive_born"])
    founders, founder_deaths, captive_born, captive_born_deaths = _shared_risk_sets(decades)
    if not founder_deaths.any() or not captive_born_deaths.any():
        raise CannotEstimate("one group had no deaths while both were observed at the same age and in the same decade")

    deaths = np.column_stack([captive_born_deaths, founder_deaths])
    if sum(len(lives.animal) for decade in decades for lives in decade) <= _MOST_COX_ROWS:
        log_ratio, std_error = _cox_by_lifelines(decades)
    else:
        log_ratio, std_error = _cox_as_binomial(deaths, odds_at_risk=captive_born / founders)
    sample = {"females": sum(females), "events": deaths.sum()}
    return sample | _ratio_with_limits(log_ratio, std_error, degrees_of_freedom=np.inf)


def _decades_with_deaths(founders: Lives, captive_born: Lives) -> list[_Decade]:
    death_days = np.concatenate([(lives.birth_day + lives.exit)[lives.died] for lives in (founders, captive_born)])
    numbers = np.unique(death_days // _DECADE_DAYS)
    return [_Decade(_in_decade(founders, number), _in_decade(captive_born, number)) for number in numbers]


def _in_decade(lives: Lives, number: float) -> Lives:
    """Decades are numbered from 1970. A death on the border belongs to the later one."""
    age_at_start = number * _DECADE_DAYS - kaplan_meier.TIE_BREAK_DAYS - lives.birth_day
    age_at_end = age_at_start + _DECADE_DAYS
    clipped = lives._replace(
        entry=np.maximum(lives.entry, age_at_start),
        exit=np.minimum(lives.exit, age_at_end),
        died=lives.died & (lives.exit < age_at_end),
    )
    return clipped.where(clipped.exit > clipped.entry)


def _shared_risk_sets(decades: list[_Decade]) -> np.ndarray:
    """Four rows: founders at risk and dying, then the captive-born. A column for each death with both at risk."""
    tables = [np.zeros((4, 0))]
    for decade in decades:
        ages = np.union1d(decade.founders.death_ages(), decade.captive_born.death_ages())
        founders, founder_deaths = kaplan_meier.risk_table(decade.founders, ages)
        captive_born, captive_born_deaths = kaplan_meier.risk_table(decade.captive_born, ages)
        table = np.array([founders, founder_deaths, captive_born, captive_born_deaths])
        tables.append(table[:, (founders > 0) & (captive_born > 0)])
    return np.hstack(tables)


def _cox_by_lifelines(decades: list[_Decade]) -> tuple[float, float]:
    """The log hazard ratio and its standard error, with Efron's handling of ties."""
    parts = []
    for number, decade in enumerate(decades):
        for is_captive_born, lives in ((0, decade.founders), (1, decade.captive_born)):
            part = {"entry": lives.entry, "exit": lives.exit, "died": lives.died}
            part["decade"] = np.full(len(lives.animal), number)
            part["is_captive_born"] = np.full(len(lives.animal), is_captive_born)
            parts.append(part)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of separation, which the caller has ruled out
        try:
            fitter = CoxPHFitter().fit(stacked(parts), "exit", "died", entry_col="entry", strata="decade")
        except ConvergenceError:
            raise CannotEstimate(NO_CONVERGENCE) from None
    return fitter.params_.iloc[0], fitter.standard_errors_.iloc[0]


def _cox_as_binomial(deaths: np.ndarray, odds_at_risk: np.ndarray) -> tuple[float, float]:
    """The same with Breslow's ties, whose likelihood is binomial: of each age's deaths, how many were captive-born."""
    result = fit_glm(deaths, np.ones((len(deaths), 1)), Binomial(), offset=np.log(odds_at_risk))
    return result.params[0], result.bse[0]


def _ratio_with_limits(log_ratio: float, std_error: float, degrees_of_freedom: float) -> dict[str, float]:
    """By Student's t, which is the normal distribution at infinite degrees of freedom."""
    if not std_error > 1e-9:
        raise CannotEstimate("the females do not differ from each other, so the uncertainty cannot be estimated")
    margin = stats.t.ppf(0.975, degrees_of_freedom) * std_error
    return {
        "ratio": np.exp(log_ratio),
        "ratio_low": np.exp(log_ratio - margin),
        "ratio_high": np.exp(log_ratio + margin),
        "p_value": 2 * stats.t.sf(abs(log_ratio) / std_error, degrees_of_freedom),
    }
