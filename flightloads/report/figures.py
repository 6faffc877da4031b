"""Figures as plain Plotly dictionaries, which are far quicker to build than its objects."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from flightloads.arrays import Floats
from flightloads.processing.gumbel import GumbelFit
from flightloads.results.peaks import Exceedances
from flightloads.results.psd import PowerSpectrum
from flightloads.results.series import History, Segments

Figure = dict[str, Any]

_BLUE, _ORANGE = "#1f5f9e", "#c8641e"
_BANDS = {_BLUE: "rgba(31,95,158,0.16)", _ORANGE: "rgba(200,100,30,0.16)"}
_MOST_POINTS = 1500
_FARTHEST_EXTRAPOLATION = 100


def history_figure(flights: Sequence[tuple[str, History]], unit: str) -> Figure:
    """One strip for each flight, on shared axes."""
    traces, axes, labels = [], {}, []
    for row, (name, history) in enumerate(flights):
        suffix, top = str(row + 1 if row else ""), 1 - row / len(flights)
        zigzag = np.column_stack([history.minima, history.maxima]).ravel()
        traces.append(_line(history.time_s.repeat(2), zigzag, _BLUE, name, width=1) | {"yaxis": f"y{suffix}"})
        domain = [max(top - 0.86 / len(flights), 0), top] if len(flights) > 1 else [0, 1]
        axes[f"yaxis{suffix}"] = _axis(unit or "Value") | {"domain": domain} | ({"matches": "y"} if row else {})
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        labels.append({"text": _label(name), "showarrow": False, "font": {"size": 10, "color": "#666"}, **place})
    figure = _figure(traces, _axis("Time (s)") | {"anchor": traces[-1]["yaxis"]}, {})
    figure["layout"].update(axes, annotations=labels, height=110 + 110 * len(flights))
    return figure


def exceedance_figure(table: Exceedances, unit: str, reference: float) -> Figure:
    traces = []
    for side, colour, name in ((table.level > 0, _BLUE, "Up"), (table.level < 0, _ORANGE, "Down")):
        seen = side & (table.count > 0)
        traces.append(_band(table.level[seen], table.lower[seen], table.upper[seen], colour))
        traces.append(_line(table.level[seen], table.per_1000_hours[seen], colour, name, marked=True))
    level = _with_unit(f"Increment from {reference:g}" if reference else "Level", unit)
    return _figure(traces, _axis(level), _axis("Peaks beyond, per 1,000 hours", log=True))


def psd_figure(psd: PowerSpectrum, unit: str) -> Figure:
    frequencies, density = _highest_of_groups(psd.frequencies_hz[1:], psd.density[1:])
    squared = f"({unit})²" if "/" in unit or "*" in unit else f"{unit or '1'}²"
    trace = _line(frequencies, np.where(density > 0, density, np.nan), _BLUE, "PSD")
    y_axis = _axis(f"PSD ({squared}/Hz)", log=True) | {"dtick": 2 if density.max() > 1e8 * density.min() else 1}
    return _figure([trace], _axis("Frequency (Hz)", log=True), y_axis)


def extremes_figure(fits: Sequence[GumbelFit], unit: str) -> Figure:
    """Gumbel paper, with the return period as its scale. The line is dashed where it extrapolates."""
    traces = []
    for fit in fits:
        colour, name = (_BLUE, "Block maxima") if fit.sign > 0 else (_ORANGE, "Block minima")
        positions = fit.plotting_positions
        within = np.linspace(positions[0], positions[-1], 40)
        beyond = positions[-1] + np.linspace(0, np.log(_FARTHEST_EXTRAPOLATION), 20)
        whole = np.append(within, beyond)
        traces.append(_band(fit.hours_at(whole), *fit.levels(whole)[1:], colour))
        traces.append(_line(fit.hours_at(within), fit.levels(within)[0], colour, "Gumbel fit"))
        traces.append(_line(fit.hours_at(beyond), fit.levels(beyond)[0], colour, "Extrapolated", dash="dash"))
        shown = len(positions) - np.unique(np.geomspace(1, len(positions), _MOST_POINTS).round().astype(int))
        points = _line(fit.hours_at(positions[shown]), fit.observed[shown], colour, name, marked=True)
        traces.append(points | {"mode": "markers"})
    return _figure(traces, _axis("Return period (flight hours)", log=True), _axis(_with_unit("Level", unit)))


def segments_figure(segments: Segments, unit: str) -> Figure:
    middles_min = (np.cumsum(segments.duration_s) - segments.duration_s / 2) / 60
    trace = _line(*_highest_of_groups(middles_min, segments.rms), _BLUE, "rms", marked=True, width=1)
    y_axis = _axis(_with_unit("Segment rms", unit)) | {"rangemode": "tozero"}
    return _figure([trace], _axis("Valid airborne time, flights end to end (min)"), y_axis)


def _figure(traces: list[Figure], x_axis: Figure, y_axis: Figure) -> Figure:
    margin = {"l": 68, "r": 14, "t": 24, "b": 46}
    layout = {"xaxis": x_axis, "yaxis": y_axis, "margin": margin, "height": 290, "showlegend": False}
    return {"data": traces, "layout": layout | {"font": {"family": "system-ui, sans-serif", "size": 11}}}


def _axis(title: str, log: bool = False) -> Figure:
    axis = {"title": {"text": _label(title)}, "gridcolor": "#e6e6e6", "zerolinecolor": "#bbb", "automargin": True}
    return axis | ({"type": "log", "exponentformat": "power", "dtick": 1} if log else {"exponentformat": "none"})


def _line(x: Floats, y: Floats, colour: str, name: str, marked: bool = False, **style: object) -> Figure:
    mode, line = "lines+markers" if marked else "lines", {"color": colour, "width": 1.5, **style}
    marker = {"size": 5, "color": colour}
    return {"type": "scatter", "x": x, "y": y, "name": _label(name), "mode": mode, "line": line, "marker": marker}


def _band(x: Floats, lower: Floats, upper: Floats, colour: str) -> Figure:
    outline = _line(np.append(x, x[::-1]), np.append(lower, upper[::-1]), colour, "95 % bounds", width=0)
    return outline | {"fill": "toself", "fillcolor": _BANDS[colour], "hoverinfo": "skip"}


def _highest_of_groups(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Few enough points to draw, with no peak lost."""
    groups = np.array_split(np.arange(len(y)), min(len(y), _MOST_POINTS))
    kept = [group[y[group].argmax()] for group in groups] if len(y) > _MOST_POINTS else slice(None)
    return x[kept], y[kept]


def _with_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def _label(text: str) -> str:
    """Plotly reads a subset of HTML in labels, links included. Users' text must stay text."""
    return html.escape(text, quote=False)
