"""The five questions on a report's first screen, answered from the tables."""

import json
from typing import NamedTuple

import pandas as pd

from pipeline.demography.growth import MATERIAL_GAIN
from pipeline.demography.record import Tables
from pipeline.report.formats import chance, interval, is_known, number, percent, sentence

_MODEST_CHANGES = ["a", "b", "c", "f1", "f2", "f3", "f4"]
_FEW_LITTERS = 500  # see the calibration in docs/validation.md
_VERDICTS = {
    "growing": ("Yes: growing", "good"),
    "declining": ("No: declining", "bad"),
    "cannot tell": ("Cannot tell", "unsure"),
}


class Answer(NamedTuple):
    question: str
    answer: str
    detail: str
    tone: str  # good, bad or unsure
    section: str


def answers(tables: Tables) -> list[Answer]:
    summary = tables["summary"].iloc[0]
    headline = tables["growth"].query("cohort == 'all' and sex == 'female' and method == 'birth_flow'").iloc[0]
    return [
        Answer("Is it self-sustaining?", *_sustaining(tables, summary, headline), "growth"),
        Answer("How sure are we?", *_certainty(tables, headline), "growth"),
        Answer("Will it meet its target?", *_target(tables, headline), "viability"),
        Answer("Which change would help most?", *_best_change(tables, summary), "management"),
        Answer("How far can the data be trusted?", *_trust(tables, summary, headline), "quality"),
    ]


def _joined(*sentences: object) -> str:
    return " ".join(filter(None, map(sentence, sentences)))


def _can_breed(summary: pd.Series) -> bool:
    return summary.living > 1 and summary.living not in (summary.living_females, summary.living_males)


def _sustaining(tables: Tables, summary: pd.Series, headline: pd.Series) -> tuple[str, str, str]:
    window = tables["population"].iloc[0]
    rates = f"λ cannot be estimated: {summary.reason}"
    if is_known(summary.growth_rate):
        rates = (
            f"The births and deaths of {window.window_start.year} to {window.window_end.year} give λ = "
            f"{number(summary.growth_rate, 3)}, or {percent(summary.growth_rate - 1, 1, '+')} a year with no "
            "imports or exports"
        )
    if not _can_breed(summary):
        return "No: " + ("only one sex is left" if summary.living else "no animal is living"), _joined(rates), "bad"
    words, tone = _VERDICTS[summary.verdict]
    details = [rates]
    if headline.unseen_gain > MATERIAL_GAIN:
        details.append("That is a lower bound, as the record ends at an age when animals still breed")
    if (tables["finding"].code.isin(["many_undated_deaths", "no_deaths"])).any() and is_known(summary.growth_rate):
        details.append("It is too high, as deaths are missing or undated")
        words, tone = (f"{words}, with deaths missing", "unsure") if tone != "bad" else (words, tone)
    if len(trend := tables["growth_trend"].dropna(subset="last_year").sort_values("last_year")):
        last = trend.iloc[-1]
        years = f"{int(last.first_year)} to {int(last.last_year)}"
        lately = interval(last, "growth_rate") if is_known(last.growth_rate) else f"not estimated: {last.reason}"
        details.append(f"For {years} alone it is {lately}")
        # A good past must not pass for a good present.
        if last.growth_rate_high < 1 and summary.verdict != "declining" and not headline.unseen_gain > MATERIAL_GAIN:
            words, tone = "Not lately: declining", "bad"
        elif summary.verdict == "growing" and not last.growth_rate >= 1:
            words, tone = "Growing overall; lately in doubt", "unsure"
    if len(census := tables["census"].sort_values("year").tail(11)) > 1:
        first, latest = (f"{row.total:,} in {row.year}" for row in (census.iloc[0], census.iloc[-1]))
        details.append(
            f"The census went from {first} to {latest}, with {census.imports[1:].sum():,} in and "
            f"{census.exports[1:].sum():,} out or lost"
        )
    return words, _joined(*details), tone


def _certainty(tables: Tables, headline: pd.Series) -> tuple[str, str, str]:
    if not is_known(headline.growth_rate_low):
        return "Not sure: there is no interval", _joined(headline.reason, headline.note), "unsure"
    litters = len(tables["litter"])
    females = tables["life_history"].query("cohort == 'all' and sex == 'female'").animals.iloc[0]
    return (
        f"λ is between {number(headline.growth_rate_low, 3)} and {number(headline.growth_rate_high, 3)}",
        _joined(
            f"That is the 95% interval, from {number(females)} females; λ is over 1 in "
            f"{chance(headline.share_growing)} of resamples",
            headline.note,
            f"From only {litters:,} litters, λ tends to come out a little low" if litters < _FEW_LITTERS else None,
        ),
        "unsure" if headline.growth_rate_low <= 1 <= headline.growth_rate_high else "good",
    )


def _target(tables: Tables, headline: pd.Series) -> tuple[str, str, str]:
    runs = tables["viability_summary"].set_index("scenario")
    if is_known(runs.reason["baseline"]):
        return "Not projected", _joined(runs.reason["baseline"]), "unsure"
    baseline, goal = runs.loc["baseline"], tables["target"].set_index("basis").loc["actual"]
    risks = runs.extinction_probability.reindex(["baseline", "uncertain_rates", "inbreeding"]).dropna()
    risk = f"The risk of extinction in {number(baseline.years)} years is {chance(risks['baseline'])}"
    if chance(risks.max()) != chance(risks["baseline"]):
        risk += f", or up to {chance(risks.max())} allowing for uncertain rates and inbreeding"
    if not is_known(goal.target_size) or not is_known(baseline.target_probability):
        return "The target year is not projected", _joined(goal.reason, risk), "unsure"
    # The rates' own uncertainty belongs in a promise about the future.
    probability = runs.target_probability.reindex(["uncertain_rates", "baseline"]).dropna().iloc[0]
    aim = f"{number(goal.target_size)} animals in {int(goal.target_year)}"
    aim = (
        f"No target is set, so the goal is today's {aim}"
        if not json.loads(tables["population"].settings.iloc[0])["target_size"]
        else f"The target is {aim}"
    )
    aim += "; the chance allows for uncertain rates" * is_known(runs.target_probability["uncertain_rates"])
    needs = (
        f"It takes about {number(goal.births_per_year, int(goal.births_per_year < 10))} births a year, with no exports"
        if is_known(goal.births_per_year)
        else goal.reason
    )
    words, tone = (
        ("Likely", "good")
        if probability >= 0.8
        else ("Unlikely", "bad")
        if probability < 0.33
        else ("Uncertain", "unsure")
    )
    if headline.unseen_gain > MATERIAL_GAIN:
        caution = "The projection ends every life at the oldest age on record, so it is too gloomy"
        return (
            f"{words if tone == 'good' else 'Cannot tell'}: at least {chance(probability)}",
            _joined(caution, aim, risk),
            tone if tone == "good" else "unsure",
        )
    doubts = []
    if (
        tone == "good"
        and not (latest := tables["growth_trend"].sort_values("last_year").iloc[-1]).growth_rate >= 1
        and is_known(latest.last_year)
    ):
        words, tone = "Likely at the long-run rates", "unsure"
        doubts.append(
            "The latest years have not kept up those rates"
            if is_known(latest.growth_rate)
            else "The latest years are too thin to confirm those rates"
        )
    if missed(tables["hindcast"]):
        doubts.append("Tested on the past, the projection missed")
    return f"{words}: a chance of {chance(probability)}", _joined(aim, needs, risk, *doubts), tone


def missed(hindcast: pd.DataFrame) -> bool:
    return hindcast.is_inside.sum() < 0.8 * hindcast.is_inside.count()


def _best_change(tables: Tables, summary: pd.Series) -> tuple[str, str, str]:
    if not _can_breed(summary):
        return "New animals", _joined("No change in the rates helps without both sexes"), "plain"
    ranked = tables["scenario"].dropna(subset="growth_rate").sort_values("rank")
    if ranked.empty:
        return "Cannot tell", _joined("Changes cannot be compared without λ"), "unsure"
    modest, best = ranked[ranked.scenario.isin(_MODEST_CHANGES)].iloc[0], ranked.iloc[0]
    gain = (
        f"Of the modest single changes this gains most: λ goes from {number(summary.growth_rate, 3)} to "
        f"{number(modest.growth_rate, 3)}"
    )
    most = (
        f"The most ambitious, to {best.description[0].lower()}{best.description[1:]}, gives "
        f"{number(best.growth_rate, 3)}"
    )
    return modest.description, _joined(gain, most if best.scenario != modest.scenario else None), "plain"


def _trust(tables: Tables, summary: pd.Series, headline: pd.Series) -> tuple[str, str, str]:
    findings = tables["finding"]
    errors, warnings = ((findings.severity == severity).sum() for severity in ("error", "warning"))
    problems = findings[findings.severity != "info"]
    affected = problems.animal_id.nunique() / summary.animals
    unplaced = problems.animal_id[problems.code == "no_spell"].nunique()
    known = tables["genetic_summary"].known_share.iloc[0]
    details = [
        f"{errors:,} error{'s' * int(errors != 1)} and {warnings:,} warning{'s' * int(warnings != 1)}, "
        f"touching {percent(affected)} of the {summary.animals:,} animals"
        if len(problems)
        else "The checks raise no error or warning",
        f"{unplaced:,} with no dated arrival are in no census" if unplaced else None,
        f"{percent(headline.spread_share)} of births have no dam at risk" if headline.spread_share >= 0.005 else None,
        f"{percent(known)} of the living's pedigree is known" if is_known(known) else None,
        "The export's closing date is inferred"
        if tables["population"].current_through_basis.iloc[0] == "inferred"
        else None,
    ]
    if errors:
        return "There are errors to mend", _joined(*details), "bad"
    has_gaps = affected > 0.05 or headline.spread_share > 0.1 or known < 0.85 or problems.animal_id.isna().any()
    return (
        ("With care: there are gaps", _joined(*details), "unsure")
        if has_gaps
        else ("Few problems were found", _joined(*details), "good")
    )
