"""Kinds of chart, as Vega-Lite specifications. Each returns None where there is nothing to draw."""

import json
from typing import Any

import pandas as pd

from pipeline.report.formats import label

Chart = dict[str, Any]

# Okabe and Ito's colours, which stay apart under colour blindness. Lines also differ in their dashes.
PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333"]
_COLOURS = {
    "Male": PALETTE[0],
    "Female": PALETTE[1],
    "Unknown": "#999999",
    "Total": "#333333",
    "Founder": PALETTE[4],
    "Captive-born": PALETTE[2],
}
_DASHES = [[1, 0], [6, 3], [2, 2], [8, 3, 2, 3], [12, 3], [4, 4], [1, 3]]
_CONFIG = {
    "font": "system-ui, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "labelFontSize": 12,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#ececec",
        "labelLimit": 170,
    },
    "legend": {
        "orient": "top",
        "title": None,
        "labelFontSize": 12,
        "columns": 3,
        "labelLimit": 200,
        "symbolOpacity": 1,
        "symbolSize": 300,
    },
    "mark": {"color": PALETTE[0]},
}


def values(rows: pd.DataFrame, *columns: str | None) -> dict[str, Any]:
    kept = rows.loc[:, list(dict.fromkeys(filter(None, columns)))]
    return {"values": json.loads(kept.to_json(orient="records", double_precision=5))}


def axis(field: str, title: str, **options: Any) -> dict[str, Any]:
    """`options` are `zero`, `domain`, and `format` for the labels."""
    is_calendar = title in ("Year", "Last year of the window")
    scale = {"zero": options.get("zero", not is_calendar), "nice": not is_calendar}
    scale |= {"domain": list(options["domain"]), "nice": False} if options.get("domain") else {}
    labels = (
        {"format": "d", "tickMinStep": 1}
        if is_calendar
        else {"format": options["format"]}
        if "format" in options
        else {}
    )
    return {"field": field, "type": "quantitative", "title": title, "scale": scale, "axis": {"tickCount": 6, **labels}}


def series_encoding(names: pd.Series, field: str) -> tuple[dict[str, Any], dict[str, Any]]:
    domain = list(names.unique())
    colours = [_COLOURS.get(name, PALETTE[index % len(PALETTE)]) for index, name in enumerate(domain)]
    shared = {"field": field, "type": "nominal"}
    return shared | {"scale": {"domain": domain, "range": colours}}, shared | {
        "scale": {"domain": domain, "range": _DASHES}
    }


def rule(channel: str, position: float) -> Chart:
    return {
        "data": {"values": [{}]},
        "mark": {"type": "rule", "color": "#555", "strokeDash": [3, 3]},
        "encoding": {channel: {"datum": position}},
    }


def layered(layers: list[Chart], data: dict[str, Any], height: int = 230) -> Chart:
    return {
        "data": data,
        "layer": layers,
        "width": "container",
        "height": height,
        "config": _CONFIG,
        "autosize": {"type": "fit-x", "contains": "padding"},
    }


def lines(
    rows: pd.DataFrame, x: str, y: str, x_title: str, y_title: str, series: str | None = None,
    bands: list[tuple[str, str]] | None = None, reference: float | None = None, thin: str | None = None,
    dots: str | None = None, **y_options: Any,
) -> Chart | None:  # fmt: skip
    """Lines with shaded `bands`. `thin` names a flag for hollow points, and `dots` a column drawn as black ones."""
    if rows.empty or rows[y].isna().all():
        return None
    across, up = axis(x, x_title), axis(y, y_title, **y_options)
    if y_title == "Animals":
        up["axis"]["tickMinStep"] = 1
    colour: dict[str, Any] = {}
    dash: dict[str, Any] = {}
    if series:
        rows = rows[rows.groupby(series)[y].transform("count") > 0]
        rows = rows.assign(**{series: rows[series].map(label)})
        colour["color"], dash["strokeDash"] = series_encoding(rows[series], series)
    layers: list[Chart] = []
    for low, high in (band for band in bands or [] if rows[band[0]].notna().any()):
        shade = {"color": colour["color"] | {"legend": None}} if series else {}
        layers.append(
            {
                "mark": {"type": "area", "opacity": 0.16},
                "encoding": {"x": across, "y": up | {"field": low}, "y2": {"field": high}, **shade},
            }
        )
    position = {"x": across, "y": up}
    layers.append({"mark": {"type": "line", "tooltip": True}, "encoding": position | colour | dash})
    if thin or rows[x].nunique() < 16:
        fill = {"fillOpacity": {"condition": {"test": f"datum.{thin}", "value": 0}, "value": 1}} if thin else {}
        paint = {
            name: colour["color"] | {"legend": None} if series else {"value": PALETTE[0]} for name in ("fill", "stroke")
        }
        layers.append(
            {
                "mark": {"type": "point", "size": 30, "opacity": 1, "strokeWidth": 1.2, "tooltip": True},
                "encoding": position | paint | fill,
            }
        )
    if dots:
        layers.append(
            {
                "mark": {"type": "circle", "color": "black", "opacity": 1, "size": 45, "tooltip": True},
                "encoding": {"x": across, "y": up | {"field": dots}},
            }
        )
    if reference is not None:
        layers.append(rule("y", reference))
    chart = layered(layers, values(rows, x, y, series, thin, dots, *(name for band in bands or [] for name in band)))
    return chart | {"resolve": {"scale": {"color": "independent", "strokeDash": "independent"}}}


def bars(rows: pd.DataFrame, x: str, y: str, x_title: str, y_title: str, series: str | None = None) -> Chart | None:
    """Upright bars over whole numbers, stacked by series."""
    if rows.empty or not rows[y].fillna(0).any():
        return None
    width = rows[x].drop_duplicates().sort_values().diff().min()
    width = min(1, width) if width > 0 else 1
    rows = rows.assign(start=rows[x] - 0.42 * width, end=rows[x] + 0.42 * width)
    rows["top"] = rows.groupby(x)[y].cumsum()
    rows["bottom"] = rows.top - rows[y]
    across = axis("start", x_title, domain=(rows.start.min(), rows.end.max()), zero=False)
    across["axis"]["tickMinStep"] = 1
    encoding: dict[str, Any] = {
        "x": across,
        "x2": {"field": "end"},
        "y": axis("top", y_title),
        "y2": {"field": "bottom"},
        "tooltip": [{"field": x}, {"field": y}],
    }
    if rows[y].dtype.kind == "i":
        encoding["y"]["axis"]["tickMinStep"] = 1
    if series:
        rows[series] = rows[series].map(label)
        encoding["color"] = series_encoding(rows[series], series)[0]
    return layered(
        [{"mark": "rect", "encoding": encoding}], values(rows, x, y, series, "start", "end", "top", "bottom"), 190
    )


def estimates(
    rows: pd.DataFrame, name: str, value: str, title: str, low: str | None = None, high: str | None = None,
    reference: float | None = None, **options: Any,
) -> Chart | None:  # fmt: skip
    """A row for each name: a point with its interval, or without one a bar from zero."""
    rows = rows[rows[value].notna()]
    if rows.empty:
        return None
    names = {"field": name, "type": "nominal", "sort": None, "title": None}
    across = axis(value, title, zero=not low, **options)
    layers: list[Chart] = [
        {
            "mark": {"type": "circle" if low else "bar", "opacity": 1, "tooltip": True} | ({"size": 70} if low else {}),
            "encoding": {"y": names, "x": across},
        }
    ]
    if low and rows[low].notna().any():
        layers.append(
            {
                "mark": {"type": "rule", "strokeWidth": 2},
                "encoding": {"y": names, "x": across | {"field": low}, "x2": {"field": high}},
            }
        )
    if reference is not None:
        layers.append(rule("x", reference))
    return layered(layers, values(rows, name, value, low, high), 22 * len(rows) + 10)


def pyramid(structure: pd.DataFrame, class_years: float) -> Chart | None:
    """Males to the left and females to the right, by cohort, with the stable distribution as a line."""
    rows = structure[structure.sex != "unknown"]
    if not rows.animals.any():
        return None
    rows = rows[rows.age <= rows.age[(rows.animals > 0) | (rows.expected >= 0.25)].max()]
    side = rows.sex.map({"male": -1, "female": 1})
    edges = {"Founder": (0, rows.founders), "Captive-born": (rows.founders, rows.founders + rows.captive_born)}
    edges["Unknown"] = (rows.founders + rows.captive_born, rows.animals)
    rows = rows.assign(
        low=rows.age_years + 0.06 * class_years,
        high=rows.age_years + 0.94 * class_years,
        middle=rows.age_years + class_years / 2,
    )
    blocks = pd.concat(
        rows.assign(cohort=cohort, start=side * start, end=side * end) for cohort, (start, end) in edges.items()
    )
    blocks = blocks[blocks.start != blocks.end]
    reach = 1.05 * rows[["animals", "expected"]].max().max()
    across = axis("start", "← males · females →", domain=(-reach, reach))
    across["axis"] |= {"labelExpr": "abs(datum.value)", "tickMinStep": 1}
    up = axis("low", "Age (years)")
    layers: list[Chart] = [
        {
            "mark": "rect",
            "encoding": {
                "x": across,
                "x2": {"field": "end"},
                "y": up,
                "y2": {"field": "high"},
                "color": series_encoding(blocks.cohort, "cohort")[0],
            },
        },
        {
            "data": values(rows.assign(start=side * rows.expected).dropna(subset="start"), "sex", "middle", "start"),
            "mark": {"type": "line", "color": "#222", "strokeWidth": 1.5},
            "encoding": {
                "x": across,
                "y": up | {"field": "middle"},
                "detail": {"field": "sex"},
                "order": {"field": "middle"},
            },
        },
        rule("x", 0),
    ]
    return layered(
        layers[:: 1 if rows.expected.notna().any() else 2], values(blocks, "cohort", "start", "end", "low", "high"), 300
    )
