"""Biological limits from a studbook: survival for one step of a stage, off the Kaplan–Meier curve."""

from typing import NamedTuple

import numpy as np

from pipeline.demography import kaplan_meier
from pipeline.demography.record import Tables
from pipeline.errors import CannotEstimate


class StageSurvival(NamedTuple):
    estimate: float
    low: float
    high: float
    deaths: float


def stage_survival(
    tables: Tables, sex: str, from_months: float, to_months: float, step_months: float, known_deaths_only: bool = False
) -> StageSurvival:
    """(l(to) / l(from)) ^ (1 / steps), with 95% limits.

    `known_deaths_only` drops the living and the lost, as Lubben et al. (2008) did. That understates survival.
    """
    start, end = from_months / 12, to_months / 12
    table, curve = (
        rows[(rows.cohort == "all") & (rows.sex == sex)] for rows in (tables["life_table"], tables["survival_curve"])
    )
    width = table.age_years.diff().max() if len(table) > 1 else 1
    spanned = table[(table.age_years + width > start + 1e-9) & (table.age_years < end - 1e-9)]
    if spanned.px.isna().any() or table.age_years.max() + width < end - 1e-9:
        raise CannotEstimate(f"no {sex} was at risk in part of {from_months:g} to {to_months:g} months")
    steps = curve[(curve.age_years >= start) & (curve.age_years < end)]
    at_risk, deaths = (
        steps["at_risk_known_death" if known_deaths_only else "at_risk"].to_numpy(),
        steps.deaths.to_numpy(),
    )
    survival = kaplan_meier.step_survival(at_risk, deaths).prod()
    limits = kaplan_meier.confidence_limits(survival, kaplan_meier.greenwood_terms(at_risk, deaths).sum())
    estimate, low, high = np.array([survival, *limits]) ** (step_months / (to_months - from_months))
    return StageSurvival(estimate, low, high, deaths.sum())
