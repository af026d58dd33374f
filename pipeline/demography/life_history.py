"""Landmarks of the life course, by cohort and sex."""

from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy.special import xlogy

from pipeline import YEAR_DAYS
from pipeline.demography import kaplan_meier
from pipeline.demography.life_table import LifeTables
from pipeline.demography.record import COHORTS, SEXES, Record, attempt
from pipeline.errors import CannotEstimate

# Twice the log-likelihood ratio. It is well above 3.84 because the best of many ages is tested.
_SENESCENCE_EVIDENCE = 10


def life_history(record: Record, tables: LifeTables, growth: pd.DataFrame) -> pd.DataFrame:
    rows = [
        attempt(_landmarks, record, tables, growth, cohort, sex, cohort=cohort, sex=sex)
        for cohort in COHORTS
        for sex in SEXES
    ]
    return pd.DataFrame(rows)


def _landmarks(record: Record, tables: LifeTables, growth: pd.DataFrame, cohort: str, sex: str) -> dict[str, Any]:
    table, curve, growth = (rows[(rows.cohort == cohort) & (rows.sex == sex)] for rows in (*tables, growth))
    member = record.members(sex, cohort)
    lives = record.lives[member[record.lives.animal]]
    if lives.empty:
        raise CannotEstimate("no animal of known age was at risk in the window")
    if record.has_finding("only_living"):
        raise CannotEstimate("the record lists only the living")
    births = record.parents(sex, "credited", "first_record")
    breeding = births.parent_age_days[member[births.parent]] / YEAR_DAYS
    standing = record.standing.birth_date[member[record.standing.animal]]
    steps = pd.Series(kaplan_meier.step_survival(curve.at_risk.to_numpy(), curve.deaths.to_numpy()), curve.age_years)
    start_years = np.nan_to_num(table.age_years[table.lx.notna()].min()) if cohort == "founder" else 0
    from_birth = cohort != "founder" and lives.entry.min() == 0
    seen = table.px.notna().to_numpy()

    def mortality(years: float, dying: np.ndarray) -> float:
        followed = from_birth and (lives.exit.max() >= years * YEAR_DAYS or steps[dying].prod() == 0)
        return 1 - steps[dying].prod() if followed else np.nan

    def falls_to(level: float, from_years: float) -> float:
        later = steps[steps.index >= max(from_years, start_years)]
        age = later.index[later.cumprod() <= level + 1e-12].min()
        first = round(max(from_years, start_years) / record.class_years)
        if np.isnan(age) or not seen[first : int(age / record.class_years) + 1].all():
            return np.nan
        # A death among the first one or two arrivals can halve the curve, and says nothing of the many after.
        at_risk = curve.at_risk[curve.age_years == age].iloc[0]
        return np.nan if at_risk < 5 and (lives.exit > age * YEAR_DAYS).sum() > at_risk else age

    [headline] = growth[growth.method == "birth_flow"].reindex(columns=["r0", "generation_years"]).to_dict("records")
    row = {
        "animals": lives.animal.nunique(),
        "first_breeding_years": breeding.min(),
        "last_breeding_years": breeding.max(),
        "oldest_recorded_years": lives.exit.max() / YEAR_DAYS,
        "oldest_living_years": (pd.Timestamp(record.window_end) - standing).dt.days.max() / YEAR_DAYS,
        "mortality_30_days": mortality(30 / YEAR_DAYS, steps.index <= 30 / YEAR_DAYS),
        "mortality_first_year": mortality(1, steps.index < 1),
        **{f"age_lx_{percent}_years": falls_to(percent / 100, 0) for percent in (50, 25, 10)},
        "median_life_from_1_years": falls_to(0.5, 1),
        "senescence_years": senescence_onset(table[table.age_years >= np.floor(breeding.min())]),
        **headline,
    }
    if cohort == "all" and not np.isnan(row["median_life_from_1_years"]):
        row |= _median_life(record, sex)
    reasons = {
        "first_breeding_years": "none bred",
        "oldest_living_years": "none was present at the window's end",
        "mortality_first_year": "none was followed from birth through the first year",
        "age_lx_10_years": "the curve is not followed down to every level",
        "senescence_years": "adult mortality shows no clear rise",
        "r0": "λ cannot be estimated",
    }
    return row | {"reason": "; ".join(reason for name, reason in reasons.items() if pd.isna(row[name])) or None}


def _median_life(record: Record, sex: str) -> dict[str, float]:
    """The age by which half of those that reach one year have died, with its 95% limits.

    Only for a curve that is followed down to a half: lifelines raises where an early risk set dies out.
    """
    from lifelines import KaplanMeierFitter
    from lifelines.exceptions import StatError
    from lifelines.utils import median_survival_times

    weights = record.members(sex) + 0.5 * record.members("unknown")
    # Deaths fall on whole and half days, so one on the birthday itself is kept.
    lives = kaplan_meier.from_age(record.lives[weights[record.lives.animal] > 0], YEAR_DAYS - 0.125)
    # Doubled, since lifelines drops the halves from the numbers at risk in its variance. A wider level makes up for it.
    rows = (
        lives.assign(weight=2 * weights[lives.animal]).groupby(["entry", "exit", "died"], as_index=False).weight.sum()
    )
    fitter = KaplanMeierFitter(alpha=2 * scipy.stats.norm.sf(np.sqrt(2) * scipy.stats.norm.ppf(0.975)))
    try:
        fitter.fit(rows.exit, rows.died, entry=rows.entry + 0.01, weights=rows.weight)
    except StatError:
        return {}
    curves = pd.concat([fitter.survival_function_, fitter.confidence_interval_], axis=1)
    ages = (median_survival_times(curves - 1e-12).iloc[0] / YEAR_DAYS).replace(np.inf, np.nan)
    return dict(zip((f"median_life_from_1_years{end}" for end in ("", "_low", "_high")), ages, strict=True))


def senescence_onset(adult_classes: pd.DataFrame) -> float:
    """The class boundary at which two constant death rates, the later higher, fit adults best."""
    deaths, years = (adult_classes[name].cumsum().to_numpy() for name in ("deaths", "animal_years"))
    if len(deaths) < 2 or not deaths[-1]:
        return np.nan

    def log_likelihood(died: np.ndarray, lived: np.ndarray) -> np.ndarray:
        return xlogy(died, died / np.maximum(lived, 1e-9))

    late_deaths, late_years = deaths[-1] - deaths, years[-1] - years
    gain = (
        log_likelihood(deaths, years) + log_likelihood(late_deaths, late_years) - log_likelihood(deaths[-1], years[-1])
    )
    gain[(late_deaths * years <= deaths * late_years) | (late_deaths < 5)] = 0
    return adult_classes.age_years.iloc[gain.argmax() + 1] if 2 * gain.max() > _SENESCENCE_EVIDENCE else np.nan
