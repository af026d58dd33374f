"""Weighted log-rank tests with delayed entry.

These are our own because lifelines ignores `entry=` without a word, and statsmodels' Peto weights are NaN
under it. The tests hold them against both libraries where those are right.
"""

from typing import Any

import numpy as np
import pandas as pd
import scipy

from pipeline import YEAR_DAYS
from pipeline.demography import kaplan_meier
from pipeline.demography.record import Record, attempt
from pipeline.errors import CannotEstimate

TESTS = ("gehan_wilcoxon", "peto_peto", "cox_mantel")


def cohort_lives(record: Record) -> dict[str, pd.DataFrame]:
    """Females from age 1, since founders are seldom seen as infants."""
    females = kaplan_meier.from_age(record.lives[record.lives.sex == "female"], YEAR_DAYS)
    return {"founder": females[females.origin == "wild"], "captive_born": females[females.origin == "captive"]}


def survival_tests(record: Record) -> pd.DataFrame:
    by_sex = {sex: record.lives[record.lives.sex == sex] for sex in ("male", "female")}
    rows = []
    for comparison, groups in (("sex", by_sex), ("cohort", cohort_lives(record))):
        sample = {
            "animals": sum(lives.animal.nunique() for lives in groups.values()),
            "deaths": sum(lives.died.sum() for lives in groups.values()),
        }
        rows += [attempt(log_rank, groups, test, comparison=comparison, test=test, **sample) for test in TESTS]
    return pd.DataFrame(rows)


def log_rank(groups: dict[str, pd.DataFrame], test: str) -> dict[str, Any]:
    for name, lives in groups.items():
        if lives.empty:
            raise CannotEstimate(f"no {name.replace('_', '-')} animal of known age was at risk")
    ages = np.union1d(*map(kaplan_meier.death_ages, groups.values()))
    (first_at_risk, first_deaths), (other_at_risk, other_deaths) = (
        kaplan_meier.risk_table(g, ages) for g in groups.values()
    )
    at_risk, deaths = first_at_risk + other_at_risk, first_deaths + other_deaths
    weights = {
        "gehan_wilcoxon": at_risk,
        "peto_peto": np.cumprod(1 - deaths / (at_risk + 1)),
        "cox_mantel": np.ones(len(ages)),
    }[test]
    share = first_at_risk / at_risk
    excess = weights @ (first_deaths - deaths * share)
    variance = weights**2 @ (deaths * share * (1 - share) * (at_risk - deaths) / np.maximum(at_risk - 1, 1))
    if not variance > 0:
        raise CannotEstimate("nobody died at an age when both groups were at risk")
    statistic = excess**2 / variance
    return {
        "statistic": statistic,
        "p_value": scipy.stats.chi2.sf(statistic, 1),
        "higher_mortality": list(groups)[int(excess < 0)],
    }
