"""λ in the long run and lately."""

from pipeline.report import charts
from pipeline.report.blocks import (
    Column,
    Figure,
    Section,
    caution,
    figures,
    fold,
    label,
    not_estimated,
    note,
    prose,
    table,
)
from pipeline.report.charts import Estimate
from pipeline.report.source import Row, Source
from pipeline.wording import day, number, percent, sentence

_METHODS = {"birth_flow": "Birth-flow", "post_breeding": "Post-breeding", "pmx": "As in PMx", "census": "Census"}
INTERVALS = "Lines are 95% intervals. A point with none had too few parents, and an arrow runs off the scale."
_GROUP: list[Column] = [("cohort", "Origin", "label"), ("sex", "Sex", "label")]
_FIGURES: list[Column] = [
    ("growth_rate", "λ (95% interval)", "ci3"),
    ("share_growing", "Resamples over 1", "chance"),
    ("r0", "R0", "ci2"),
    ("generation_years", "Generation (years)", "ci1"),
]


def section(source: Source) -> Section:
    summary, population, trend = source.summary, source.population, source["growth_trend"]
    if not source["growth"].having("growth_rate"):
        return Section("growth", "Growth", not_estimated(summary.reason))
    rows = source["growth"].where(method="birth_flow")
    recent = f"{summary.recent_first_year} to {summary.recent_last_year}"
    points = [_estimate("Females, long run", summary, "growth_rate", charts.RED)]
    points.append(_estimate(f"Females, {recent}", summary, "recent_growth_rate", charts.RED))
    points.append(_estimate("Males, long run", rows.one(cohort="all", sex="male"), "growth_rate", charts.BLUE))
    points += [
        _estimate(f"{label(row.cohort)} {row.sex}s", row, "growth_rate", charts.GREY)
        for row in rows
        if row.cohort != "all"
    ]
    spans = [row | {"is_thin": row.growth_rate_low is None} for row in trend]
    windows = charts.readings(spans, "last_year", "growth_rate", "growth_rate_low", "growth_rate_high")
    over_time = charts.lines({"": windows}, "Last year of the span", "λ of females", "year", include=(), level=(1, ""))
    over_time = over_time if len(trend.having("growth_rate")) > 2 else None
    last_day = summary.rates_through or population.window_end
    blocks = [
        caution(source.cautions("sustaining")),
        figures(
            Figure(
                charts.estimates(points, "λ (over 1 is growth)", reference=1),
                "Yearly growth, λ",
                INTERVALS,
            ),
            Figure(
                over_time,
                f"Growth over time, {source.settings.sliding_years} years at once",
                "Above the dashed line is growth. The band is the 95% interval; a faint line had too few dams for one.",
            ),
        ),
        note(
            "λ is the factor by which the population would change each year, once its ages had settled, if the births",
            f"and deaths of {day(population.window_start)} to {day(last_day)} went on and no animal came",
            "or left. These are the rates achieved: where breeding was held back, the animals could do more.",
            last_day != population.window_end
            and "The unfinished last year is left out, since births come in a season and it would bias the rates.",
            not over_time and "Too few spans of years have a rate to show a trend.",
        ),
        fold(
            "The estimates, by origin, method and span of years",
            table(
                "Growth by origin and sex",
                rows,
                *_GROUP,
                *_FIGURES,
                ("spread_share", "Births with no parent at risk", "%"),
            ),
            *(note(f"{label(row.cohort)} {row.sex}s:", sentence(row.note)) for row in rows.having("note")),
            note(
                "R0 is the offspring of its own sex that a newborn can expect, and a generation is the mean age of",
                "parents. The wild-born borrow the ages at which few of them were seen from all animals.",
            ),
            table(
                "Growth by all four methods",
                [row | {"method": _METHODS[row.method]} for row in source["growth"]],
                *_GROUP,
                ("method", "Method", "text"),
                *_FIGURES,
            ),
            table(
                "Growth in each span of years",
                trend.having("last_year"),
                ("first_year", "From", "year"),
                ("last_year", "To", "year"),
                ("dams", "Dams", 0),
                _FIGURES[0],
            ),
        ),
    ]
    return Section("growth", "Growth", _finding(summary, recent), blocks)


def _finding(summary: Row, recent: str) -> str:
    if summary.growth_rate is None:
        return not_estimated(summary.reason)
    lately = summary.recent_growth_rate
    is_open = summary.growth_rate_low is not None and summary.growth_rate_low <= 1 <= summary.growth_rate_high
    return prose(
        "In the long run, births and deaths alone give"
        if summary.living
        else "While it lasted, births and deaths alone gave",
        f"{_pace(summary.growth_rate)} (λ = {number(summary.growth_rate, 3)})"
        + ", though the record allows either growth or decline" * is_open
        + ".",
        summary.living and lately is not None and f"Over {recent} they give {_pace(lately)} (λ = {number(lately, 3)}).",
        summary.living
        and lately is None
        and summary.recent_first_year
        and f"There is no rate for {recent}: {summary.recent_reason}.",
    )


def _pace(rate: float) -> str:
    return f"{'growth' if rate >= 1 else 'a decline'} of {percent(abs(rate - 1), 1)} a year"


def _estimate(name: str, row: Row, column: str, colour: str) -> Estimate:
    return Estimate(name, row[column], number(row[column], 3), row[f"{column}_low"], row[f"{column}_high"], colour)
