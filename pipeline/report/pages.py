"""Render the pages. Each is one file that holds its own styles, scripts and data."""

from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from pipeline.report import blocks, model_charts, sections
from pipeline.report.front import front
from pipeline.report.index import CENSUS_YEARS, index
from pipeline.report.rendering import render
from pipeline.report.source import Source, TablesOfSeveral

if TYPE_CHECKING:
    from pipeline.matrix.summary import ModelSummary


def write(path: Path, page: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, "utf-8")


def population_page(
    connection: duckdb.DuckDBPyConnection, population: str, fetched: TablesOfSeveral | None = None
) -> str:
    source = Source(connection, population, fetched)
    found = [module.section(source) for module in sections.IN_ORDER]
    return render("population.html", name=population, front=front(source), sections=list(filter(None, found)))


def index_page(connection: duckdb.DuckDBPyConnection) -> str:
    return render("index.html", index=index(connection), census_years=CENSUS_YEARS)


def model_page(summary: ModelSummary) -> str:
    finding = " ".join(summary.sentences())
    return render("model.html", model=summary.model, finding=finding, content=_model_content(summary))


def _model_content(summary: ModelSummary) -> list[blocks.Block]:
    tables = summary.tables()
    drawn = model_charts.matrix_charts(summary)
    return [
        blocks.figures(*(blocks.Figure(chart, title, chart.description) for title, chart in drawn.items() if chart)),
        blocks.table(
            "Parameters",
            tables["model_parameter"].to_dict("records"),
            ("parameter", "Parameter", "text"),
            ("value", "Value", 4),
            ("low", "Low limit", 4),
            ("high", "High limit", 4),
            ("sensitivity", "Sensitivity", 4),
            ("elasticity", "Elasticity", 4),
            ("stasis_value", "Value for λ = 1", 4),
            ("is_within_limits", "Within limits", "yes"),
            ("citation", "Source", "text"),
        ),
        blocks.note(
            "Sensitivity and elasticity describe only small changes. “Value for λ = 1” is the value that would keep "
            "the population at a constant size if no other parameter changed.",
        ),
        blocks.table(
            "Stages",
            tables["model_stage"].to_dict("records"),
            ("stage", "Stage", "text"),
            ("stable_share", "Stable share", "%1"),
            ("reproductive_value", "Reproductive value", 3),
        ),
    ]
