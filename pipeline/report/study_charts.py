"""The figures of the published studies that are drawn from a model, and not from a studbook's tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pipeline.report import age_charts, charts
from pipeline.report.charts import Reading
from pipeline.report.svg import Chart, described

if TYPE_CHECKING:
    from pipeline.matrix.model import Model

Records = Iterable[Mapping[Any, Any]]
Charts = dict[str, Chart | None]

RESPONSE_TITLE = "λ against each rate in turn"
RESPONSE_NOTE = "Each line changes one rate and keeps the others as they are. Survival cannot rise above 100%."
_RATES = {
    "adult_survival": "Adult survival",
    "juvenile_survival": "Survival before breeding",
    "fecundity": "Fecundity",
    "first_breeding_age": "Age at first breeding",
    "last_breeding_age": "Age at last breeding",
}
_NO_SAMPLE_SIZES = "The model states no sample sizes, so a peak may come from one or two animals."
_END_OF_TABLE = "A last fall to zero may only mark the oldest age that was seen."
_OWN_TABLE = ""
# The life tables of a model file that are drawn together, by their names in the file.
_COMPARISONS = {
    "of females and males": {_OWN_TABLE: "Females", "male": "Males"},
    "here and in the wild": {_OWN_TABLE: "This population", "wild": "In the wild"},
    "of the wild-born and the captive-born": {"founder": "Wild-born", "captive_born": "Captive-born"},
}


def response_chart(rows: Records) -> Chart | None:
    """Kelly and Durant (2000), figure 2, from rows of growth_response."""
    series: dict[str, list[Reading]] = {}
    for row in sorted(rows, key=lambda row: row["change_percent"]):
        series.setdefault(row["rate"], []).append(Reading(row["change_percent"] / 100, row["growth_rate"]))
    order = [rate for rate in _RATES if rate in series] + sorted(series.keys() - _RATES.keys())
    named = {_RATES.get(rate, rate): series[rate] for rate in order}
    # Halving adult survival halves λ, and to show all of that line would flatten the others.
    unchanged = [point.y or 0 for points in series.values() for point in points if point.x == 0]
    bounds = (0.8 * min(unchanged, default=0), math.inf)
    return charts.lines(named, "Change in the rate", "λ for a year", "%", include=(), level=1, bounds=bounds)


def life_table_charts(model: Model) -> Charts:
    """Fecundity, mortality and survivorship by age: Rehse (2014), figures 18 to 35 and 46 to 54."""
    if not model.file_tables:
        return {}
    found: Charts = {}
    tables = {**model.file_tables, model.table_name: model.life_table()}
    compared = {words: names for words, names in _COMPARISONS.items() if names.keys() <= tables.keys()}
    if not any(model.table_name in names for names in compared.values()):
        compared["by age"] = {model.table_name: ""}
    for words, names in compared.items():
        series = {label: tables[name] for name, label in names.items()}
        first_age = 1 if "founder" in names else 0  # the wild-born are not seen as newborns
        found |= _schedule_charts(series, words, model.step_years, first_age)
    return found


def _schedule_charts(tables: Mapping[str, tuple[Any, Any]], words: str, step_years: float, first_age: int) -> Charts:
    fecundity = {}
    mortality = {}
    survivorship = {}
    skipped = round(first_age / step_years)
    for name, (px, mx) in tables.items():
        fecundity[name] = age_charts.stated_fecundity(px, mx, step_years)
        mortality[name] = age_charts.stated_mortality(px, step_years)[2 * skipped :]
        alive = age_charts.stated_survivorship(px[skipped:], step_years)
        survivorship[name] = [Reading(point.x + skipped * step_years, point.y) for point in alive]
    about_survivorship = _END_OF_TABLE
    if skipped:
        about_survivorship = f"Both curves start at 100% at age {skipped * step_years:.3g}. {_END_OF_TABLE}"
    return {
        f"Fecundity {words}": described(age_charts.fecundity_chart(fecundity), _NO_SAMPLE_SIZES),
        f"Mortality {words}": described(age_charts.mortality_chart(mortality), _NO_SAMPLE_SIZES),
        f"Survivorship {words}": described(age_charts.survivorship_chart(survivorship), about_survivorship),
    }


def stage_survival_chart(curve: Records, stages: Records, step_months: float) -> Chart | None:
    """Lubben et al. (2008), figure 1: the Kaplan–Meier curve, and the curve that one survival for each stage gives.

    `curve` has months, survival, low, high and is_thin. `stages` has from_months, to_months and estimate.
    """
    by_stage: list[Reading] = []
    alive = 1.0
    for stage in stages:
        months = stage["to_months"] - stage["from_months"]
        for part in range(11):
            elapsed = months * part / 10
            survival = stage["estimate"] ** (elapsed / step_months)
            by_stage.append(Reading(stage["from_months"] + elapsed, alive * survival))
        alive *= stage["estimate"] ** (months / step_months)
    series = {
        "Kaplan–Meier": charts.readings(curve, "months", "survival", "low", "high"),
        "One survival for each stage": by_stage,
    }
    chart = charts.lines(series, "Age (months)", "Still alive", y_form="%")
    return described(chart, "The band is the 95% interval. The line is thin where fewer than 10 animals were at risk.")


def simulation_charts(result: Mapping[str, Any]) -> Charts:
    """The charts of `studbook pva` that need the model's own values, from its result as plain data."""
    model = result["assumptions"]
    found = {"Risk against a change in each parameter": _risk_by_change(result["sweeps"], model)}
    if model.get("model") == "predator_prey":
        animals = {
            name: [Reading(year, size) for year, size in zip(result["year"], result[key], strict=True)]
            for name, key in (("Cheetahs", "mean_size"), ("Prey", "mean_prey"))
        }
        found["Cheetahs and their prey"] = charts.lines(animals, "Years from now", "Mean number")
        if model["cm"] is None:
            found["Collision rate against lost agility"] = _collision_chart(model)
    return found


def _risk_by_change(sweeps: Sequence[Mapping[str, Any]], model: Mapping[str, Any]) -> Chart | None:
    """Kelly and Durant (2000), figures 4a and 4c: several sweeps on one scale, as changes from the model's values."""
    values = {**model.get("parameters", {}), **model}
    series: dict[str, list[Reading]] = {}
    for row in sorted(sweeps, key=lambda row: row["value"]):
        own_value = values.get(row["parameter"])
        if isinstance(own_value, int | float) and own_value:
            change = (row["value"] - own_value) / abs(own_value)
            series.setdefault(row["parameter"], []).append(Reading(change, row["extinction_probability"]))
    if len(series) < 2:
        return None
    in_order = dict(sorted(series.items()))
    return charts.lines(in_order, "Change in the parameter", "Chance of dying out", "%", "%", (0, 0.1))


def _collision_chart(model: Mapping[str, Any]) -> Chart | None:
    """The Asiatic cheetah study's figure 1, over three standard deviations of lost agility on each side."""
    reach = 3 * math.sqrt(model["x_variance"]) or 1
    points = []
    for step in range(-100, 101):
        lost_agility = model["x_mean"] + reach * step / 100
        share_of_most = charts.logistic(model["k"] * (lost_agility - model["x0"]))
        points.append(Reading(lost_agility, model["c_max"] * share_of_most))
    return charts.lines({"": points}, "Agility lost to inbreeding (x)", "Collision rate of one cheetah (c)", "")
