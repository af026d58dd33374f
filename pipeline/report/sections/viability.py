"""The simulations, with no animal coming or leaving."""

from pipeline.report import model_charts
from pipeline.report.blocks import (
    Figure,
    Section,
    caution,
    figures,
    fold,
    label,
    note,
    prose,
    table,
    text,
)
from pipeline.report.source import Row, Rows, Source
from pipeline.wording import chance, counted, number, percent

_TITLE = "Risk of dying out"
_NAMES = {
    "outlook": "As lately",
    "outlook_inbreeding": "As lately, with inbreeding",
    "responsive": "Managed towards the target",
    "baseline": "Long run",
    "uncertain_rates": "Long run, uncertain rates",
    "inbreeding": "Long run, with inbreeding",
    "managed": "Long run, best-case pairing",
}
_UNDRAWN = ("uncertain_rates", "inbreeding", "managed")
_DOUBTS = ("long_run_only", "record_too_short", "deaths_missing", "dams_missing", "lately_lost", "over_target")
_VISIBLE_RISK = 0.01


def scenario_name(scenario: str) -> str:
    """A user's own is marked as such, so that it cannot be taken for a built-in one."""
    return _NAMES.get(scenario) or f"Yours: {scenario.removeprefix('scenarios/').replace('_', ' ')}"


def section(source: Source) -> Section | None:
    summary, runs = source.summary, source["viability_summary"]
    if not summary.living:
        return None
    if summary.verdict == "one sex left":
        return Section("viability", _TITLE, "With one sex left, it will die out unless new animals come.")
    if (baseline := runs.one(scenario="baseline")).reason:
        return Section("viability", _TITLE, f"The population is not projected: {baseline.reason}.")
    has_outlook = summary.outlook_extinction_probability is not None
    lead = runs.one(scenario="outlook") if has_outlook else baseline
    paths = source["viability"].where(reason=None).by("scenario")
    order = [*(name for name in _NAMES if name in paths), *(name for name in paths if name not in _NAMES)]
    drawn = {scenario_name(name): paths[name] for name in order if name not in _UNDRAWN}
    is_at_risk = any(rows[-1].extinction_probability >= _VISIBLE_RISK for rows in drawn.values())
    mating = {"Unplanned pairs": paths["baseline"], "Best case: by mean kinship": paths.get("managed", Rows())}
    own = {scenario_name(name): paths[name] for name in order if name not in _NAMES}
    unknown = max((1 - row.known_share for row in source["pool_summary"].having("known_share")), default=0)
    blocks = [
        caution(source.cautions("target", *_DOUBTS)),
        text(_diversity(*mating.values()), _sires(source)),
        figures(
            Figure(
                model_charts.risk_chart(drawn, "year", "Years from now") if is_at_risk else None,
                "Chance of dying out",
                "Bands are the simulation's own 95% error.",
            ),
            *(
                Figure(
                    model_charts.size_chart(paths[name], source.settings.target_size),
                    f"Projected size: {scenario_name(name).lower()}",
                    f"The simulation has room for {counted(lead.ceiling, 'animal')}.",
                )
                for name in (lead.scenario, "responsive")
                if name in paths
            ),
            Figure(
                model_charts.diversity_chart(mating | own),
                "Gene diversity to come",
                prose(
                    "At the long-run rates, in the runs that survive. The level line is the usual goal of 90%.",
                    unknown > 0.005
                    and f"It is hopeful: {percent(unknown)} of the ancestry is unknown, and counts as new founders.",
                ),
            ),
            *_sweeps(source["viability_sweep"]),
        ),
        fold(
            "Every scenario, and what it assumes",
            table(
                "Scenarios",
                [_named(row) for row in runs],
                ("scenario", "Scenario", "text"),
                ("description", "What it assumes", "text"),
                ("extinction_probability", "Dies out", "chance"),
                ("quasi_extinction_probability", "Falls very low", "chance"),
                ("mean_extinction_years", "Mean years, if it dies out", 0),
                ("stochastic_growth_rate", "Stochastic λ", 3),
                ("target_probability", "Meets target", "chance"),
                ("gene_diversity_probability", "Keeps 90% diversity", "chance"),
            ),
            note(
                f"The long run (the scenario “baseline”) has {counted(baseline.runs, 'run')} from the",
                f"{counted(summary.living, 'living animal')}, with a ceiling of {number(baseline.ceiling)} and",
                "unplanned pairs. Animals in exclusions.csv take up room, and have no young.",
                "A population has died out when one sex is gone, and is very low (quasi-extinct) under",
                f"{counted(baseline.quasi_extinction_size, 'animal')}. No animal lives past the oldest age on record.",
                source.settings.target_size
                and "The chance of meeting the target comes from runs with twice the "
                "room, since a population held at its target is often a few short.",
            ),
            table(
                "Variation between years",
                source["environmental_variance"],
                ("rate", "Rate", "label"),
                ("years", "Years", 0),
                ("mean", "Mean", 3),
                ("total_variance", "Variance between years", 4),
                ("demographic_variance", "From chance", 4),
                ("variance", "Environmental", 4),
            ),
        ),
    ]
    return Section("viability", _TITLE, _finding(summary, lead, baseline), blocks)


def _finding(summary: Row, lead: Row, baseline: Row) -> str:
    """These are not forecasts, so each figure stands beside the assumption that it follows from."""
    opening = "These projections show what would follow from their assumptions, with no animal coming or leaving."
    dying = f"{chance(lead.extinction_probability)} die out within {counted(lead.years, 'year')}"
    if lead is baseline:
        return f"{opening} At the long-run rates, taken as exact, {dying}."
    inbred = chance(summary.outlook_inbreeding_extinction_probability)
    is_alike = inbred == chance(lead.extinction_probability)
    managed = summary.responsive_extinction_probability
    return prose(
        opening,
        f"If things go on as lately, {dying}, {'with or without' if is_alike else f'or {inbred} with'} inbreeding",
        "depression.",
        managed is not None
        and f"If breeding is managed towards the target, {chance(managed)} do: it then rises whenever there is room, "
        "to the best level that this population has sustained. The difference is what its managers control.",
    )


def _diversity(unplanned: Rows, managed: Rows) -> str:
    """In the last year that both have survivors."""
    by_chance, by_plan = ({row.year: row for row in rows.having("gene_diversity")} for rows in (unplanned, managed))
    if not (year := max(by_chance.keys() & by_plan.keys(), default=0)):
        return ""
    inbreeding = by_chance[year].mean_inbreeding
    return prose(
        f"At the long-run rates, a population that survives {counted(year, 'year')} keeps",
        f"{percent(by_chance[year].gene_diversity, 1)} gene diversity with unplanned pairs.",
        inbreeding is not None and f"Its mean inbreeding is then {number(inbreeding, 3)}.",
        f"In the best case it keeps {percent(by_plan[year].gene_diversity, 1)}: every pair is then chosen by mean",
        "kinship, and breeds as planned. The breeding plan gives another figure, from a formula that keeps today's",
        "share of breeders and leaves out unknown ancestry.",
    )


def _sires(source: Source) -> str:
    for row in source["sire_concentration"].having("sire_share"):
        if row.sire_share < 1:
            return (
                f"Since {row.first_year}, {counted(row.sires, 'male')} have sired {counted(row.litters, 'litter')}. To "
                f"match that, only {percent(row.sire_share)} of males breed where pairs are unplanned."
            )
    return ""


def _named(row: Row) -> dict[str, object]:
    description = row.description or ""
    if row.scenario in _NAMES:
        description = description.replace("uncertain_rates", "the long run with uncertain rates")
        description = description.replace("baseline", "the long run")
    return row | {"scenario": scenario_name(row.scenario), "description": description}


def _sweeps(sweeps: Rows) -> list[Figure]:
    return [
        Figure(
            model_charts.risk_chart({"": rows}, "value", label(parameter)),
            f"Risk against {parameter.replace('_', ' ')}",
            f"In the scenario “{scenario_name(scenario)}”.",
        )
        for scenario, swept in sweeps.by("scenario").items()
        for parameter, rows in swept.by("parameter").items()
    ]
