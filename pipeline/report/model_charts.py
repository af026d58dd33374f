"""Charts of matrix models and simulations, for the reports and as files."""

import re
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.report import charts, study_charts
from pipeline.report.charts import BLUE, Estimate, Reading, readings
from pipeline.report.plot import Key, Plot, axis
from pipeline.report.svg import INK, QUIET, Chart, described
from pipeline.text.wording import number, percent

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.matrix.robustness import Robustness
    from pipeline.matrix.summary import ModelSummary

Records = Sequence[Mapping[Any, Any]]

_MOST_ROWS = 12


def robustness_chart(result: Robustness) -> Chart:
    names = dict.fromkeys(name for name, _ in result.curves)
    keys = {key.name: key for key in charts.keys_for(names)}
    legend = list(keys.values())
    if result.box:
        legend.append(Key("Biological limits", QUIET, None, 0.2))
    x_axis = axis(result.extent[0], result.labels[0], is_tight=True)
    y_axis = axis(result.extent[1], result.labels[1], is_tight=True)
    canvas = Plot(x_axis, y_axis, legend, height=240)
    if result.box:
        canvas.box(*result.box, QUIET, 0.2)
    if result.has_growth_axis:
        canvas.level(result.target)
    for name, points in result.curves:
        canvas.line(points.tolist(), keys[name].colour, dash=keys[name].dash or "")
    canvas.dot(*result.today, INK, 4.5)
    canvas.label(*result.today, "today", rise=-17)
    return canvas.chart(result.verdict)


def matrix_charts(summary: ModelSummary) -> dict[str, Chart | None]:
    """A model's charts, by title."""
    found: dict[str, Chart | None] = {result.title: robustness_chart(result) for result in summary.maps}
    found["Elasticity of λ to each parameter"] = _elasticity_chart(summary)
    found["Stable distribution"] = _stable_distribution_chart(summary)
    if summary.projection is not None:
        path = [Reading(step * summary.model.step_years, size) for step, size in enumerate(summary.projection)]
        found["Projection from today's animals"] = charts.lines({"": path}, "Years from now", "Animals")
    response = study_charts.response_chart(summary.response.to_dict("records"))
    found[study_charts.RESPONSE_TITLE] = described(response, study_charts.RESPONSE_NOTE)
    return found | study_charts.life_table_charts(summary.model)


def _elasticity_chart(summary: ModelSummary) -> Chart | None:
    strongest = summary.parameters.head(_MOST_ROWS).itertuples()
    rows = [Estimate(row.parameter, row.elasticity, number(row.elasticity, 3)) for row in strongest]
    return charts.estimates(rows, "Elasticity")


def _stable_distribution_chart(summary: ModelSummary) -> Chart | None:
    stages = summary.model.stages
    shares = summary.long_run.stable_distribution
    if len(stages) > _MOST_ROWS:
        return charts.bars({"": dict(enumerate(shares, 1))}, "Stage number", "Share of the animals", y_form="%")
    rows = [Estimate(stage, share, percent(share, 1)) for stage, share in zip(stages, shares, strict=True)]
    return charts.estimates(rows, "Share of the animals", "%")


def size_chart(years: Records, target: int | None = None) -> Chart | None:
    if len(years) < 2:
        return None
    x_axis = axis((row["year"] for row in years), "Years from now", "count", is_tight=True)
    y_axis = axis([0, target, *(row["size_p95"] for row in years)], "Animals", "count")
    keys = [Key("Median", BLUE, ""), Key("50% of runs", BLUE, None, 0.35), Key("90% of runs", BLUE, None, 0.14)]
    canvas = Plot(x_axis, y_axis, keys)
    charts.band(canvas, readings(years, "year", "size_p50", "size_p05", "size_p95"), BLUE)
    charts.band(canvas, readings(years, "year", "size_p50", "size_p25", "size_p75"), BLUE, 0.24)
    if target:
        canvas.level(target, "target")
    charts.curve(canvas, readings(years, "year", "size_p50"), keys[0])
    return canvas.chart()


def risk_chart(series: Mapping[str, Records], x: str, x_title: str) -> Chart | None:
    """The chance of dying out against the column `x`. The bands are the 95% error from the limited number of runs."""
    risks = {name: _risks(rows, x) for name, rows in series.items()}
    x_form = "count" if x == "year" else ""
    return charts.lines(risks, x_title, "Chance of dying out", x_form, "%", include=(0, 0.1))


def _risks(rows: Records, x: str) -> list[Reading]:
    points = []
    for row in sorted(rows, key=lambda row: row[x]):
        risk = row["extinction_probability"]
        if charts.is_finite(risk):
            margin = 1.96 * row["extinction_std_error"]
            points.append(Reading(row[x], risk, max(risk - margin, 0), min(risk + margin, 1)))
    return points


def diversity_chart(series: Mapping[str, Records]) -> Chart | None:
    paths = {name: readings(rows, "year", "gene_diversity") for name, rows in series.items()}
    return charts.lines(paths, "Years from now", "Gene diversity", y_form="%", include=(0.89,), level=0.9)


def viability_charts(years: pd.DataFrame, sweeps: pd.DataFrame) -> dict[str, Chart | None]:
    rows = years.to_dict("records")
    found = {
        "Size: median, with half and 90% of the runs": size_chart(rows),
        "Extinction": risk_chart({"": rows}, "year", "Years from now"),
    }
    if "gene_diversity" in years:
        found["Gene diversity"] = diversity_chart({"": rows})
    if "mean_prey" in years:
        found["Prey"] = charts.lines({"": readings(rows, "year", "mean_prey")}, "Years from now", "Mean prey")
    if len(sweeps):
        for parameter, swept in sweeps.groupby("parameter", sort=False):
            found[f"Risk against {parameter}"] = risk_chart({"": swept.to_dict("records")}, "value", str(parameter))
    return found


def save(found: dict[str, Chart | None], folder: Path, stem: str) -> None:
    """Write each chart as SVG and PNG, named by `stem`, its number and its title."""
    import resvg_py

    # lifelines brings matplotlib, whose font is there on a machine that has no other.
    font = Path(find_spec("matplotlib").origin).parent / "mpl-data/fonts/ttf"  # type: ignore[arg-type,union-attr]
    fonts: dict[str, Any] = {"font_dirs": [str(font)], "sans_serif_family": "DejaVu Sans"}
    folder.mkdir(parents=True, exist_ok=True)
    titled = [(title, chart.titled(title)) for title, chart in found.items() if chart]
    for position, (title, chart) in enumerate(titled, 1):
        svg = str(chart.svg)
        words = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")
        name = f"{stem}-{position}-{words[:60]}"
        (folder / f"{name}.svg").write_text(svg, "utf-8")
        (folder / f"{name}.png").write_bytes(bytes(resvg_py.svg_to_bytes(svg, zoom=3, **fonts)))
