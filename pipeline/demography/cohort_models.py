"""Do captive-born females breed or die at another rate than founders of the same age, in the same years?"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import scipy

from pipeline import YEAR_DAYS
from pipeline.demography import kaplan_meier
from pipeline.demography.record import Record, attempt
from pipeline.demography.regression import fit_glm
from pipeline.demography.survival_tests import cohort_lives
from pipeline.errors import CannotEstimate

_PERIOD_YEARS = 5
_MIN_FEMALES = 5
_MOST_COX_ROWS = 2000  # with delayed entry lifelines is quadratic: 0.6 s for 3,000 rows, and 10 s for 30,000
_MAX_STD_ERROR = 20  # on the log scale; only separation gives more


def cohort_effects(record: Record) -> pd.DataFrame:
    rows = breeding_rows(record)
    entered = record.spells.animal[record.spells.entry_reason == "first_offspring"]
    note = None
    if proven := rows.animal[rows.animal.isin(entered)].nunique():
        note = f"{proven} females are in the record only because they bred, which flatters their cohort"
    return pd.DataFrame(
        [
            attempt(birth_rate_ratio, rows, [], model="births_crude", note=note),
            attempt(birth_rate_ratio, rows, ["age", "period"], model="births_adjusted", note=note),
            attempt(hazard_ratio, cohort_lives(record), model="deaths_adjusted"),
        ]
    )


def breeding_rows(record: Record) -> pd.DataFrame:
    """Time at risk and offspring for each female, year of age and period, over the breeding ages."""
    record = record.yearly()
    captive = record.members("female", "captive_born")
    member = captive | record.members("female", "founder")
    births = record.parents("female", "credited")
    time = record.exposure
    time = time[member[time.animal] & time.age.between(births.age.min(), births.age.max())]
    shape = (len(member), 1 + int(births.age.to_numpy().max(initial=0)), 1 + record.window_end.year // _PERIOD_YEARS)

    def cells(animal: pd.Series, rows: pd.DataFrame) -> np.ndarray:
        """One number for the three keys, as grouping by all three takes several times the memory."""
        return np.ravel_multi_index((animal, rows.age, rows.year // _PERIOD_YEARS), shape)

    years = time.years.groupby(cells(time.animal, time)).sum()
    offspring = pd.Series(cells(births.parent, births)).value_counts(sort=False).reindex(years.index, fill_value=0)
    animal, age, period = (key.astype(np.int32) for key in np.unravel_index(years.index.to_numpy(int), shape))
    keys = {"animal": animal, "age": age, "period": period, "is_captive_born": captive[animal]}
    return pd.DataFrame(keys | {"years": years.to_numpy(), "births": offspring.to_numpy()})


def birth_rate_ratio(rows: pd.DataFrame, factors: list[str]) -> dict[str, Any]:
    """Poisson regression, with errors clustered by female: litters, and good breeders, are not independent births."""
    for factor in factors:  # a level with no births has a rate of 0, and says nothing of the ratio
        rows = rows[rows.groupby(factor).births.transform("sum") > 0]
    females = rows.groupby("is_captive_born").animal.nunique().reindex([False, True], fill_value=0)
    if females.min() < _MIN_FEMALES:
        raise CannotEstimate(f"each cohort needs {_MIN_FEMALES} females at risk at breeding ages")
    if not rows.groupby("is_captive_born").births.sum().all():
        raise CannotEstimate("one cohort had no births, so the ratio is zero or infinite")

    # Summing rows with the same covariates leaves the estimate as it is, and makes a large record small.
    grouped = rows.groupby(["is_captive_born", *factors])
    cells, cell = grouped[["years", "births"]].sum().reset_index(), grouped.ngroup().to_numpy()
    others = np.column_stack(
        [np.ones(len(cells)), *(pd.get_dummies(cells[f], drop_first=True, dtype=float) for f in factors)]
    )
    design = np.column_stack([cells.is_captive_born, others])
    if np.linalg.matrix_rank(design) == np.linalg.matrix_rank(others):
        raise CannotEstimate("the cohorts were never at risk at the same ages in the same years")
    result = fit_glm(cells.births.to_numpy(), design, "Poisson", np.log(cells.years.to_numpy()))
    if result.bse[0] > _MAX_STD_ERROR:
        raise CannotEstimate("one cohort had no births at the ages and in the years that the two share")

    expected = (result.fittedvalues / cells.years).to_numpy()[cell] * rows.years
    influence = (design @ result.normalized_cov_params[0])[cell]
    scores = (influence * (rows.births - expected)).groupby(rows.animal).sum()
    # The smaller cohort sets the precision, so it sets the small-sample correction and the degrees of freedom.
    smaller = females.min()
    std_error = np.sqrt((scores**2).sum() * smaller / (smaller - 1))
    return {
        "females": females.sum(),
        "events": rows.births.sum(),
        **_ratio(result.params[0], std_error, scipy.stats.t(smaller - 1)),
    }


def hazard_ratio(groups: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """Cox regression on the scale of age, stratified by decade."""
    if min(lives.animal.nunique() for lives in groups.values()) < _MIN_FEMALES:
        raise CannotEstimate(f"each cohort needs {_MIN_FEMALES} females at risk after age 1")
    decade = 10 * YEAR_DAYS
    tables, strata = [np.zeros((0, 4))], []
    for index in np.unique(np.concatenate([(g.birth_day + g.exit)[g.died] // decade for g in groups.values()])):
        parts = [_between(lives, index * decade, (index + 1) * decade) for lives in groups.values()]
        strata += [part.assign(decade=index, is_captive_born=flag) for flag, part in enumerate(parts)]
        ages = np.union1d(*map(kaplan_meier.death_ages, parts))
        tables.append(np.column_stack([counts for part in parts for counts in kaplan_meier.risk_table(part, ages)]))
    table = np.concatenate(tables)
    founders, founder_deaths, captives, captive_deaths = table[(table[:, 0] > 0) & (table[:, 2] > 0)].T
    if not founder_deaths.any() or not captive_deaths.any():
        raise CannotEstimate("one cohort had no deaths while both were at risk at the same age and in the same decade")
    outcome = np.column_stack([captive_deaths, founder_deaths])
    if sum(map(len, strata)) <= _MOST_COX_ROWS:
        estimate = _cox(pd.concat(strata, ignore_index=True))
    else:
        # With Breslow's ties the partial likelihood is binomial: of each age's deaths, how many were captive-born.
        result = fit_glm(outcome, np.ones((len(outcome), 1)), "Binomial", np.log(captives / founders))
        estimate = result.params[0], result.bse[0]
    females = sum(lives.animal.nunique() for lives in groups.values())
    return {"females": females, "events": outcome.sum(), **_ratio(*estimate, scipy.stats.norm)}


def _cox(rows: pd.DataFrame) -> tuple[float, float]:
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of separation, which the caller has ruled out
        try:
            columns = ["entry", "exit", "died", "decade", "is_captive_born"]
            fitter = CoxPHFitter().fit(rows[columns], "exit", "died", entry_col="entry", strata="decade")
        except ConvergenceError:
            raise CannotEstimate("the model does not converge on so few data") from None
    return fitter.params_.iloc[0], fitter.standard_errors_.iloc[0]


def _between(lives: pd.DataFrame, start_day: float, end_day: float) -> pd.DataFrame:
    # Deaths fall on whole and half days, so a border just before one puts it in the later decade.
    start, end = (day - 0.125 - lives.birth_day for day in (start_day, end_day))
    part = lives.assign(
        entry=np.maximum(lives.entry, start), exit=np.minimum(lives.exit, end), died=lives.died & (lives.exit < end)
    )
    return part[part.exit > part.entry]


def _ratio(log_ratio: float, std_error: float, distribution: Any) -> dict[str, float]:
    if not std_error > 1e-9:
        raise CannotEstimate("the females do not differ, so there is no error to estimate")
    margin = distribution.ppf(0.975) * std_error
    return {
        "ratio": np.exp(log_ratio),
        "ratio_low": np.exp(log_ratio - margin),
        "ratio_high": np.exp(log_ratio + margin),
        "p_value": 2 * distribution.sf(abs(log_ratio) / std_error),
    }
