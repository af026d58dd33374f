"""Will it meet its target, and which change would help most?"""

import numpy as np
import pandas as pd

from pipeline.answers import Answer, Tone
from pipeline.answers.growth import Standing
from pipeline.demography.fitting import MIN_PARENTS
from pipeline.demography.rate_history import RATES
from pipeline.forecast.blend import Forecast
from pipeline.wording import chance, counted, is_known, number, percent

_LIKELY, _EVEN, _UNLIKELY = 0.8, 0.5, 0.33
_HELD = 0.8  # the least share of past censuses that a 90% band should have held
_WORSE_THAN_NO_CHANGE = 1.25  # in CRPS; less is within the luck of a few overlapping tests
_MATERIAL_GAIN = 0.002
_SOONER = 1.5  # deaths lately, over those expected, from which the outlook is called too hopeful
_GLOOMY = {"record_too_short", "adults_unsexed"}
_CHANGES = {
    "births": ("More births", "births"),
    "first_year_survival": ("Better first-year survival", "first-year survival"),
    "later_survival": ("Better survival after the first year", "yearly survival after the first year"),
}


def target(
    standing: Standing, viability_summary: pd.DataFrame, goal: pd.Series, forecast: Forecast, rate_level: pd.DataFrame
) -> Answer:
    """`goal` is the row of target that reckons from the actual ages."""
    expected, cautions = (None, standing.dated) if standing.dated else _expected(forecast, standing)
    if not standing.has_both_sexes:
        details = ["It cannot breed without both sexes", expected]
        return Answer("unlikely", "No: not without new animals", "bad", details, cautions if expected else {})
    runs = _runs(viability_summary)
    name = "baseline" if is_known(runs.reason["outlook"]) else "outlook"
    if not is_known(standing.long_run.growth_rate):
        return Answer("cannot tell", "Cannot tell", "unsure", ["It cannot be projected without λ", expected])
    if is_known((lead := runs.loc[name]).reason):
        return Answer(
            "cannot tell", "Cannot tell", "unsure", [f"It is not projected: {lead.reason}", expected], cautions
        )
    if name != "outlook":
        cautions["long_run_only"] = f"This takes the long-run rates as exact: {runs.reason['outlook']}"
    risk = f"Its risk of dying out within {counted(lead.years, 'year')} is {chance(lead.extinction_probability)}"
    if name == "outlook" and is_known(inbred := runs.extinction_probability["outlook_inbreeding"]):
        is_alike = chance(inbred) == chance(lead.extinction_probability)
        risk += f", {'with or without' if is_alike else f'or {chance(inbred)} with'} inbreeding depression"
    if (space := standing.record.settings.target_size) and space < len(standing.living):
        risk += f", were it cut to {space:,} at once"
    if not is_known(goal.target_size) or not is_known(probability := lead.target_probability):
        details = [goal.reason if is_known(goal.reason) else "The target year is past the projection", risk, expected]
        return Answer("cannot tell", "Cannot tell", "unsure", details, cautions)

    aim = f"{counted(goal.target_size, 'animal')} in {goal.target_year:.0f}"
    aim = f"of {aim}" if standing.record.settings.target_size else f"of still having {aim} (no target is set)"
    details = [f"That is the chance {aim}, with no imports or exports", risk, expected]
    if standing.is_lower_bound:
        cautions["record_too_short"] = "The projection ends every life at the oldest age on record, so it is too gloomy"
    if standing.is_too_low:
        cautions["adults_unsexed"] = "Many adults are unsexed, so this may be too gloomy"
    hopeful = _too_hopeful(standing, rate_level)
    verdict = "uncertain"
    tone: Tone = "unsure"
    if probability >= _LIKELY and not hopeful and cautions.keys() <= _GLOOMY:
        verdict, tone = "likely", "good"
    elif probability < _UNLIKELY and not cautions.keys() & {*_GLOOMY, "forecast_missed", "window_closed"}:
        verdict, tone = "unlikely", "bad"
    is_doubted = verdict == "uncertain" and not _UNLIKELY <= probability < _LIKELY
    headline = f"{verdict.capitalize()}: a chance of {chance(probability)}" + " on paper" * is_doubted
    return Answer(verdict, headline, tone, details, cautions | hopeful)


def _runs(viability_summary: pd.DataFrame) -> pd.DataFrame:
    columns = ["years", "extinction_probability", "target_probability", "reason"]
    return viability_summary.set_index("scenario").reindex(columns=columns)


def _expected(forecast: Forecast, standing: Standing) -> tuple[str | None, dict[str, str]]:
    last, tests = forecast.forecast.iloc[-1], forecast.forecast_test
    if not is_known(last.get("size_p50")):
        return None, {"forecast_untested": f"There is no forecast to test: {last.reason}"}
    space = standing.record.settings.target_size
    held = f" and births stop at {space:,}" if space and last.size_p95 >= space else ""
    expected = (
        f"If moves go on as lately{held}, expect a census of about {number(last.size_p50)} in {last.year:.0f} "
        f"({number(last.size_p05)} to {number(last.size_p95)})"
    )
    if "is_inside" not in tests:
        return expected, {"forecast_untested": "The record is too short to test a forecast on its past"}
    if (held := tests.is_inside.mean()) < _HELD:
        missed = f"Tried on its own past, the forecast missed: its 90% range held only {percent(held)} of the censuses"
        return expected, {"forecast_missed": missed}
    if tests.crps.mean() > _WORSE_THAN_NO_CHANGE * tests.no_change_crps.mean():
        return expected, {"forecast_missed": "Tried on its own past, the forecast did worse than “no change”"}
    return expected, {}


def _too_hopeful(standing: Standing, rate_level: pd.DataFrame) -> dict[str, str]:
    """The outlook follows recent breeding, but keeps the long run's survival."""
    if standing.record.lacks_deaths:
        return {"deaths_missing": "Deaths are missing or undated, so this is too hopeful"}
    if standing.is_too_high or standing.record.has_finding("many_unplaced_births"):
        return {"dams_missing": "Many births are to dams of unknown age or with no record, so this may be too hopeful"}
    if not standing.has_recent or rate_level.empty:
        return {}
    lately = rate_level[(rate_level.year >= standing.recent.first_year) & (rate_level.rate != "births")]
    seen, due = (lately.groupby("rate")[name].sum() for name in ("observed", "expected"))
    is_clear = seen > due + 3 * np.sqrt(due)
    if (is_clear & ((seen > _SOONER * due) | (standing.recent.growth_rate < 1))).any():
        return {"deaths_rising": "Deaths have lately been more frequent than this assumes, so it is too hopeful"}
    return {}


def lever(standing: Standing, levers: pd.DataFrame, viability_summary: pd.DataFrame) -> Answer:
    if not standing.has_both_sexes or standing.is_past_breeding:
        return Answer(
            None, "New animals", "plain", ["It has no pair left that can breed, so no change in the rates helps"]
        )
    if "recent" not in levers:
        return Answer(None, "Cannot tell", "unsure", [f"Changes cannot be compared: {levers.reason.iloc[0]}"])
    rows = levers.set_index("lever")
    now, required = rows.loc["all", ["recent_growth_rate", "required_growth_rate"]]
    aim = "The target" if standing.record.settings.target_size else "Holding today's size"
    gap = f"{aim} takes λ = {number(required, 3)}, and the recent rates give {number(now, 3)}"
    if standing.has_stopped_breeding:
        gap = f"{aim} takes λ = {number(required, 3)}, and there have been no recent births"
    cautions = standing.dated
    if 0 < standing.recent.dams < MIN_PARENTS:
        cautions["few_recent_dams"] = f"This rests on the young of only {counted(standing.recent.dams, 'dam')}"
    name = rows.growth_rate_at_best[list(RATES)].idxmax()
    best, headline = rows.loc[name], _CHANGES[name][0]
    can_gain = best.growth_rate_at_best > now + _MATERIAL_GAIN
    if now >= required:
        # A small population can have the mean growth that it needs, and still miss the target in most futures.
        probability = _runs(viability_summary).target_probability["outlook"]
        if not (probability < _EVEN and can_gain and not standing.is_lower_bound):
            wider = _raising(name, best) if can_gain and standing.has_recent else None
            return _enough(standing, required, probability, gap, wider, cautions)
        gap += ", but that leaves too little margin for chance"
    elif standing.is_lower_bound:
        cautions["record_too_short"] = "The gap may be smaller, as the record ends at an age when animals still breed"
    if not standing.has_recent:
        return Answer(
            None, "Cannot tell", "unsure", [gap, "The record is too short to show what is possible"], cautions
        )
    if not can_gain:
        needs = f"It takes {_value('births', rows.needed['births'])}, against {number(rows.recent['births'], 2)} now"
        details = [gap, "It has never sustained better rates", needs if is_known(rows.needed["births"]) else None]
        return Answer(None, "No change that it has shown to be possible", "bad", details, cautions)
    change = _raising(name, best)
    if now >= required:
        return Answer(name, headline, "plain", [gap, change], cautions)
    if best.is_enough:
        enough = f"{number(best.needed, 2) if name == 'births' else percent(best.needed, 1)} would be enough"
        return Answer(name, headline, "plain", [gap, f"{change}; {enough}"], cautions)
    together = f"all three at their best give {number(rows.growth_rate_at_best['all'], 3)}"
    cautions = {"no_single_change": f"No single change is enough; {together}"} | cautions
    return Answer(name, f"{headline}, but that alone is not enough", "unsure", [gap, change], cautions)


def _enough(
    standing: Standing, required: float, probability: float, gap: str, wider: str | None, cautions: dict[str, str]
) -> Answer:
    """The recent rates give the growth that the target takes. `wider` is a change that would widen the margin."""
    if probability < _LIKELY:
        cautions["margin_unsure"] = f"With no change, the chance of meeting the target is {chance(probability)}"
        return Answer(
            "none", "The rates are enough on average, but chance may undo that", "unsure", [gap, wider], cautions
        )
    low = (standing.recent if standing.has_recent else standing.long_run).growth_rate_low
    if not is_known(low):
        cautions["margin_unsure"] = "That λ has no interval, so the margin is not tested"
    elif low < required:
        cautions["margin_unsure"] = "That margin is within the reach of chance"
    return Answer("none", "None is needed at the recent rates", "plain", [gap], cautions)


def _raising(name: str, best: pd.Series) -> str:
    lately = number(best.recent, 2) if name == "births" else percent(best.recent, 1)
    return (
        f"Raising {_CHANGES[name][1]} from {lately} to {_value(name, best.best)}, as it sustained over "
        f"{best.best_first_year:.0f} to {best.best_last_year:.0f}, would give {number(best.growth_rate_at_best, 3)}"
    )


def _value(name: str, value: float) -> str:
    return f"{number(value, 2)} young a year for each adult female" if name == "births" else percent(value, 1)
