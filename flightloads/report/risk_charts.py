"""Any model's chart as a Plotly figure."""

import math

import numpy as np

from flightloads.arrays import Floats
from flightloads.reliability.assessment import Chart, Curve
from flightloads.report import figures
from flightloads.report.figures import Figure

_COLOURS = [(31, 95, 158), (200, 100, 30), (46, 135, 85), (130, 80, 160), (170, 50, 70), (90, 100, 110)]
_SMALLEST = 1e-30  # a page holds single-precision numbers


def chart_figure(chart: Chart) -> Figure:
    traces = [trace for index, curve in enumerate(chart.curves) for trace in _traces(curve, index, chart.log_y)]
    axes = figures.axis(chart.x_title, chart.log_x), figures.axis(chart.y_title, chart.log_y)
    for axis in axes:
        axis.pop("dtick", None)  # a risk may span one decade or thirty
        axis["exponentformat"] = "power" if axis.get("type") == "log" else "none"
    figure = figures.figure(traces, *axes)
    marks = [_mark("x", *mark, chart.log_x, row) for row, mark in enumerate(chart.x_marks.items())]
    marks += [_mark("y", *mark, chart.log_y, 0) for mark in chart.y_marks.items()]
    figure["layout"].update(
        shapes=[shape for shape, _ in marks],
        annotations=[label for _, label in marks],
        showlegend=len(chart.curves) > 1,
        legend={"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
        height=350,
    )
    return figure


def _traces(curve: Curve, index: int, log_y: bool) -> list[Figure]:
    def drawn(values: Floats) -> Floats:
        return np.where(np.isfinite(values) & ((values > _SMALLEST) | (not log_y)), values, np.nan)

    rgb, x = ",".join(map(str, _COLOURS[index % len(_COLOURS)])), np.asarray(curve.x, dtype=np.float64)
    trace = figures.line(
        x, drawn(curve.y), f"rgb({rgb})", curve.name, dash="dash" if curve.style == "dashed" else "solid"
    )
    if curve.style == "points" or len(x) == 1:
        trace["mode"] = "markers"
    if curve.band is None:
        return [trace]
    lower, upper = (np.maximum(edge, 10 * _SMALLEST) if log_y else edge for edge in curve.band)
    outline = figures.line(np.append(x, x[::-1]), np.append(lower, upper[::-1]), f"rgb({rgb})", "bounds", width=0)
    fill = {"fill": "toself", "fillcolor": f"rgba({rgb},0.16)", "hoverinfo": "skip", "showlegend": False}
    return [outline | fill, trace]


def _mark(axis: str, name: str, value: float, log: bool, row: int) -> tuple[Figure, Figure]:
    """A dotted line across the plot, and its label."""
    other = "y" if axis == "x" else "x"
    ends = {f"{axis}0": value, f"{axis}1": value, f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"}
    shape = {"type": "line", "line": {"color": "#555", "width": 1, "dash": "dot"}, **ends}
    place = {axis: math.log10(value) if log else value, other: 1 - 0.07 * row, f"{other}ref": "paper"}
    anchors = {"xanchor": "right", "yanchor": "top" if axis == "x" else "bottom"}
    return shape, {
        "text": figures.label(name),
        "showarrow": False,
        "font": {"size": 10, "color": "#555"},
        **place,
        **anchors,
    }
