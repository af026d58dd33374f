"""Founder against captive-born dams: who bred, how much, and how often."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from pipeline.demography.record import COHORTS, Record, attempt
from pipeline.errors import CannotEstimate


class Breeding(NamedTuple):
    cohort_breeding: pd.DataFrame
    birth_interval_summary: pd.DataFrame
    birth_interval_test: pd.DataFrame


def breeding(record: Record) -> Breeding:
    intervals = record.birth_intervals
    by_cohort = {cohort: intervals[(intervals.cohort == cohort) | (cohort == "all")] for cohort in COHORTS}
    return Breeding(
        pd.DataFrame([attempt(_success, record, cohort, cohort=cohort) for cohort in COHORTS]),
        pd.DataFrame(
            attempt(_describe, rows.days.astype(float), cohort=cohort, dams=rows.dam_id.nunique(), intervals=len(rows))
            for cohort, rows in by_cohort.items()
        ),
        pd.DataFrame(attempt(_t_test, by_cohort, test, test=test) for test in ("student", "welch")),
    )


def _success(record: Record, cohort: str) -> dict[str, Any]:
    births = record.parents("female", "credited", "first_record")
    if births.empty:
        raise CannotEstimate("no female of known age bred, so the age of adulthood is unknown")
    member = record.members("female", cohort)
    grown = record.lives.animal[member[record.lives.animal] & (record.lives.exit >= births.parent_age_days.min())]
    # A female known only through her offspring has bred by definition.
    adults = np.setdiff1d(grown, record.spells.animal[record.spells.entry_reason == "first_offspring"])
    offspring = births.parent[member[births.parent]].value_counts()
    row = {"adults": len(adults), "dams": len(offspring), "offspring_per_dam": offspring.mean()}
    if not len(adults):
        return row | {"reason": "no adult female was followed from her birth or a dated arrival"}
    return row | {
        "share_bred": np.isin(adults, offspring.index).mean(),
        "reason": None if len(offspring) else "none bred",
    }


def _describe(days: pd.Series) -> dict[str, Any]:
    if days.empty:
        raise CannotEstimate("no dam had two successive litters with exact dates")
    varies = len(days) > 2 and days.nunique() > 1
    return {
        **{f"{name}_days": days.agg(name) for name in ("mean", "median", "min", "max")},
        "sd_days": days.std(),
        "skew": days.skew() if varies else np.nan,
        "reason": None if varies else "too few different intervals to describe their spread",
    }


def _t_test(by_cohort: dict[str, pd.DataFrame], test: str) -> dict[str, Any]:
    """A dam's intervals are alike, so each dam counts once."""
    founders, captives = (
        np.log(by_cohort[c].groupby("dam_id").days.mean().astype(float)) for c in ("founder", "captive_born")
    )
    if min(len(founders), len(captives)) < 2:
        raise CannotEstimate("each cohort needs two dams with an interval")
    if founders.nunique() == captives.nunique() == 1:
        raise CannotEstimate("the intervals do not vary within either cohort")
    moments = [value for logs in (founders, captives) for value in (logs.mean(), logs.std(), len(logs))]
    statistic, p_value = scipy.stats.ttest_ind_from_stats(*moments, equal_var=test == "student")
    errors = np.array([logs.var() / len(logs) for logs in (founders, captives)])
    degrees = np.array([len(founders), len(captives)]) - 1
    return {
        "dams": len(founders) + len(captives),
        "ratio": np.exp(captives.mean() - founders.mean()),
        "statistic": statistic,
        "df": degrees.sum() if test == "student" else errors.sum() ** 2 / (errors**2 / degrees).sum(),
        "p_value": p_value,
    }
