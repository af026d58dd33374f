"""One population's whole assessment: its record in, its tables out. It touches no file, so it can run anywhere."""

import importlib
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline import schema
from pipeline.answers import tabulate
from pipeline.answers.future import lever, target
from pipeline.answers.growth import Standing, certainty, sustaining
from pipeline.answers.summary import summary
from pipeline.answers.trust import trust
from pipeline.breeding.draft import assumed_animals, default_plan
from pipeline.breeding.inputs import Demography, Holdings
from pipeline.demography import growth
from pipeline.demography.age_structure import age_structure
from pipeline.demography.breeding import breeding
from pipeline.demography.cohort_models import cohort_effects
from pipeline.demography.fitting import Fit, fit
from pipeline.demography.life_history import life_history
from pipeline.demography.life_table import life_tables
from pipeline.demography.rate_history import RateHistory, rate_history
from pipeline.demography.record import Record, Tables
from pipeline.demography.sex_ratio import sex_ratios
from pipeline.demography.survival_tests import survival_tests
from pipeline.demography.yearly_variation import environmental_variance
from pipeline.errors import CannotEstimate, explain
from pipeline.forecast.blend import forecast
from pipeline.genetics.kinship import genetics
from pipeline.matrix.levers import Levers, levers, no_levers
from pipeline.matrix.model import Model
from pipeline.matrix.population import management, offspring_at_median_interval
from pipeline.matrix.target import Targets, no_targets, targets_of_the_living
from pipeline.viability import projection as viability
from pipeline.viability.hindcast import hindcast
from pipeline.viability.life_cycle import LifeCycle
from pipeline.viability.scenario import BUILT_IN, Scenario
from pipeline.viability.simulation import Begin, in_background
from pipeline.viability.studbook_cycle import annual_rates, from_studbook

# These take over a second to import, so the estimators leave it until the simulations are running.
SLOW_LIBRARIES = (
    "scipy.optimize",
    "scipy.stats",
    "scipy.ndimage",
    "lifelines",
    "statsmodels.genmod.generalized_linear_model",
)
# A Dask worker assesses on several threads, and one could meet another's half-made module.
_IMPORTING = threading.Lock()


@dataclass(frozen=True)
class Job:
    record: Record
    scenarios: dict[str, Scenario]
    wild: Model | None = None
    is_headline_only: bool = False  # for the export before the newest, which is only compared
    holdings: Holdings | None = None  # without them there is no breeding plan


def assess_or_explain(job: Job) -> Tables | str:
    """A fault in one population must not stop the others."""
    try:
        return assess(job)
    except Exception as error:
        return explain(error, f"{job.record.population} was left as it was")


def assess(job: Job) -> Tables:
    with in_background() as begin:
        return _assess(job, begin)


def _assess(job: Job, begin: Begin) -> Tables:
    """The simulations begin as soon as they can, and all that does not need them is estimated while they run."""
    record = job.record
    fits = fit(record)
    variation = environmental_variance(record)
    try:
        history = rate_history(fits["female"])
        levels = history.table(record.whole_years)
        annual = annual_rates(fits if record.class_years == 1 else fit(record.yearly()))
    except CannotEstimate:
        history, levels, annual = None, pd.DataFrame(), pd.DataFrame()
    cycle, projections = _projections(job, annual, variation, levels, begin)
    with _IMPORTING:
        for name in SLOW_LIBRARIES:
            importlib.import_module(name)
    rates = growth.growth_table(record, fits)
    trend, latest = growth.growth_trend([] if job.is_headline_only else growth.fit_windows(record, history))
    standing = Standing(record, growth.headline(rates), trend.iloc[-1])
    if job.is_headline_only:
        return tables_of(summary=summary(standing, projections().viability_summary, None))

    survival, bred, genes = life_tables(fits), breeding(record), genetics(record.animals)
    ages = age_structure(record, survival.life_table)
    at_median_interval = offspring_at_median_interval(bred.birth_interval_summary, record.litters)
    goals = _targets(record, cycle)
    expected, changes = forecast(record), _levers(standing, fits["female"], history, latest)
    demography = Demography(survival.life_table, rates, *goals)
    planned = default_plan(record, demography, job.holdings) if job.holdings else {}
    pedigree = planned.get("pool_summary", genes.genetic_summary).iloc[0]
    estimates = tables_of(
        *(survival, bred, genes, ages, goals, expected, changes),
        sex_ratios(record),
        management(rates, survival.life_table, ages.age_structure, job.wild, at_median_interval),
        growth=rates,
        growth_trend=trend,
        annual_rate=annual,
        rate_level=levels,
        environmental_variance=variation,
        life_history=life_history(record, survival, rates),
        survival_test=survival_tests(record),
        cohort_effect=cohort_effects(record),
        hindcast=hindcast(record),
        **planned,
    )

    projected = projections()
    answers = {
        "sustaining": sustaining(standing),
        "certainty": certainty(standing),
        "target": target(standing, projected.viability_summary, goals.actual, expected, levels),
        "lever": lever(standing, changes.lever, projected.viability_summary),
        "data": trust(standing, pedigree.get("known_share", np.nan)),
    }
    headline = summary(standing, projected.viability_summary, answers["lever"].verdict)
    return estimates | tables_of(projected, tabulate(answers), summary=headline)


def tables_of(*stages: NamedTuple, **single: pd.DataFrame) -> Tables:
    """The stages' frames by the names of their tables, checked against the schema."""
    tables = {name: rows for stage in stages for name, rows in stage._asdict().items()} | single
    for name, rows in tables.items():
        if undeclared := set(rows.columns) - schema.tables()[name].columns.keys():
            raise ValueError(f"sql/schema/ gives the table {name} no column {', '.join(sorted(undeclared))}")
    return tables


def _levers(standing: Standing, females: Fit, history: RateHistory | None, latest: growth.Window | None) -> Levers:
    record, living = standing.record, len(standing.living)
    size, year = viability.goal(record.settings, living, record.current_through)
    try:
        if not standing.has_both_sexes:
            raise CannotEstimate("it cannot breed without both sexes")
        if history is None:
            raise CannotEstimate(standing.long_run.reason)
        if standing.is_too_high:
            raise CannotEstimate("deaths or dams are missing from the record, which makes the recent rates too high")
        if year <= record.current_through.year:
            raise CannotEstimate(f"target_year must be after {record.current_through.year}")
        if not record.whole_years:
            raise CannotEstimate("the window holds no whole year")
    except CannotEstimate as reason:
        return no_levers(reason)
    window, recent = latest or (record.whole_years, females)
    return levers(females, history, window, recent, (size / living) ** (1 / (year - record.current_through.year)))


def _projections(
    job: Job, annual_rate: pd.DataFrame, variation: pd.DataFrame, rate_level: pd.DataFrame, begin: Begin
) -> tuple[LifeCycle | CannotEstimate, Callable[[], viability.Projections]]:
    record, today = job.record, job.record.current_through
    scenarios = {"baseline": BUILT_IN["baseline"]} if job.is_headline_only else BUILT_IN | job.scenarios
    animals = assumed_animals(record.animals, job.holdings, record.settings.seed)
    window = (record.window_start, record.window_end)
    try:
        cycle = from_studbook(animals, annual_rate, record.litters, variation, rate_level, today, window)
    except CannotEstimate as reason:
        parts = [partial(viability.not_projected, name, one, str(reason)) for name, one in scenarios.items()]
        return reason, partial(viability.joined, parts)
    largest = int(record.census.groupby("year").animals.sum().to_numpy().max(initial=0))
    context = (record.settings, cycle, largest, today)
    completed = {name: viability.completed(one, *context) for name, one in scenarios.items()}
    begun = [viability.project(name, cycle, one, begin) for name, one in completed.items()]
    return cycle, partial(viability.joined, begun)


def _targets(record: Record, cycle: LifeCycle | CannotEstimate) -> Targets:
    if isinstance(cycle, CannotEstimate):
        return no_targets(cycle)
    today = record.current_through
    size, year = viability.goal(record.settings, len(cycle.sexes), today)
    try:
        return targets_of_the_living(cycle.px[0], cycle.mx[0, 0], cycle.sexes, cycle.ages, size, today.year, year)
    except CannotEstimate as reason:
        return no_targets(reason)
