"""Figures as plain Plotly dictionaries, which are far quicker to build than its objects."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flightloads.arrays import Floats
from flightloads.distributions.return_levels import Extremes
from flightloads.results.peaks import Exceedances
from flightloads.results.psd import PowerSpectrum
from flightloads.results.series import History

Figure = dict[str, Any]

BLUE, ORANGE = "#1f5f9e", "#c8641e"
_BANDS = {BLUE: "rgba(31,95,158,0.16)", ORANGE: "rgba(200,100,30,0.16)"}
RED, GREY = "#c03020", "#777777"
_PALETTE = (BLUE, ORANGE, "#2e8b57", "#8e44ad", RED, "#17a2b8", "#8a6d1d", "#d6599a", GREY, "#111111")
_MOST_POINTS = 1500
_FARTHEST_EXTRAPOLATION = 100


def history_figure(flights: Sequence[tuple[str, History]], unit: str) -> Figure:
    """One strip for each flight, on shared axes."""
    traces, axes, labels = [], {}, []
    for row, (name, history) in enumerate(flights):
        suffix, top = str(row + 1 if row else ""), 1 - row / len(flights)
        zigzag = np.column_stack([history.minima, history.maxima]).ravel()
        traces.append(line(history.time_s.repeat(2), zigzag, BLUE, name, width=1) | {"yaxis": f"y{suffix}"})
        domain = [max(top - 0.86 / len(flights), 0), top] if len(flights) > 1 else [0, 1]
        axes[f"yaxis{suffix}"] = axis(unit or "Value") | {"domain": domain} | ({"matches": "y"} if row else {})
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        labels.append({"text": label(name), "showarrow": False, "font": {"size": 10, "color": "#666"}, **place})
    strips = figure(traces, axis("Time (s)") | {"anchor": traces[-1]["yaxis"]}, {})
    strips["layout"].update(axes, annotations=labels, height=110 + 110 * len(flights))
    return strips


def level_axis(unit: str, reference: float) -> Figure:
    return axis(with_unit(f"Increment from {reference:g}" if reference else "Level", unit))


def exceedance_figure(table: Exceedances, unit: str, reference: float, limits: Sequence[float] = ()) -> Figure:
    traces = []
    for side, colour, name in ((table.level > 0, BLUE, "Up"), (table.level < 0, ORANGE, "Down")):
        seen = side & (table.count > 0)
        traces.append(band(table.level[seen], table.lower[seen], table.upper[seen], colour))
        traces.append(line(table.level[seen], table.per_1000_hours[seen], colour, name, marked=True))
    drawn = figure(traces, level_axis(unit, reference), axis("Peaks beyond, per 1,000 hours", log=True))
    return with_marks(drawn, "x", [limit - reference for limit in limits], RED)


def psd_figure(psd: PowerSpectrum, unit: str, tones_hz: Sequence[float] = ()) -> Figure:
    frequencies, density = highest_of_groups(psd.frequencies_hz[1:], psd.density[1:])
    density, (lower, upper) = np.maximum(density, 1e-16 * density.max()), psd.bounds()
    traces = [band(frequencies, lower * density, upper * density, BLUE)] * bool(
        upper > 1.15
    )  # else it hides under the line
    y_axis = axis(density_title(unit), log=True) | {"dtick": 2 if density.max() > 1e8 * density.min() else 1}
    drawn = figure([line(frequencies, density, BLUE, "PSD"), *traces], axis("Frequency (Hz)", log=True), y_axis)
    return with_marks(drawn, "x", [each for each in tones_hz if frequencies[0] <= each <= frequencies[-1]], GREY)


def density_title(unit: str) -> str:
    return f"PSD (({unit})²/Hz)" if "/" in unit or "*" in unit else f"PSD ({unit or '1'}²/Hz)"


def with_marks(drawn: Figure, along: str, places: Sequence[float], colour: str) -> Figure:
    """Dotted lines across the plot, at these places of the x or the y axis."""
    other = "y" if along == "x" else "x"
    across = {
        "type": "line",
        f"{other}ref": "paper",
        f"{other}0": 0,
        f"{other}1": 1,
        "line": {"color": colour, "width": 1.2, "dash": "dot"},
    }
    drawn["layout"]["shapes"] = [across | {f"{along}0": place, f"{along}1": place} for place in places]
    return drawn


def curves_figure(
    curves: Mapping[str, tuple[Floats, Floats]], x_axis: Figure, y_axis: Figure, marked: bool = True
) -> Figure:
    """With a legend."""
    traces = [
        line(x, y, _PALETTE[index % len(_PALETTE)], name, marked) for index, (name, (x, y)) in enumerate(curves.items())
    ]
    drawn = figure(traces, x_axis, y_axis)
    drawn["layout"].update(
        showlegend=True, legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 10}}
    )
    return drawn


def heat_figure(
    x: Floats, y: Floats, values: Floats, x_axis: Figure, y_axis: Figure, title: str, decades: int = 9
) -> Figure:
    """`values` has a row for each y, and is coloured by its logarithm. `x` and `y` are edges or middles."""
    logs = np.log10(np.where(values > 0, values, np.nan))
    top = float(np.nanmax(logs))
    bottom = min(max(float(np.nanmin(logs)), top - decades), top - 1)
    ticks = list(range(math.ceil(bottom), math.floor(top) + 1, 1 + (top - bottom > 5)))
    bar = {
        "title": {"text": label(title), "side": "right"},
        "thickness": 10,
        "tickvals": ticks,
        "ticktext": [f"{10.0**each:g}" for each in ticks],
    }
    trace = {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": logs,
        "zmin": bottom,
        "zmax": top,
        "colorscale": "Viridis",
        "colorbar": bar,
    }
    return figure([trace | {"hovertemplate": "%{x}, %{y}: 10^%{z:.2f}", "name": ""}], x_axis, y_axis)


def extremes_figure(fits: Sequence[Extremes], unit: str, period: str = "flight hours") -> Figure:
    """A probability plot, with the return period as its scale. The line is dashed where it extrapolates."""
    traces = []
    for each in fits:
        fit, chances = each.fit, each.fit.plotting_chances
        colour = BLUE if fit.sign > 0 else ORANGE
        within, beyond = (
            np.geomspace(chances[0], chances[-1], 40),
            chances[-1] / np.geomspace(1, _FARTHEST_EXTRAPOLATION, 20),
        )
        banded = np.geomspace(chances[0], beyond[-1], 40)
        bounds = fit.bounds(banded)
        if np.isfinite(bounds).all():
            traces.append(band(each.each / banded, *bounds, colour))
        traces.append(line(each.each / within, fit.levels(within), colour, f"{fit.name} fit"))
        traces.append(line(each.each / beyond, fit.levels(beyond), colour, "Extrapolated", dash="dash"))
        shown = len(chances) - np.unique(np.geomspace(1, len(chances), 300).round().astype(int))
        traces.append(
            line(each.each / chances[shown], fit.observed[shown], colour, fit.side, marked=True) | {"mode": "markers"}
        )
    return figure(traces, axis(f"Return period ({period})", log=True), axis(with_unit("Level", unit)))


def figure(traces: list[Figure], x_axis: Figure, y_axis: Figure) -> Figure:
    margin = {"l": 68, "r": 14, "t": 24, "b": 46}
    layout = {"xaxis": x_axis, "yaxis": y_axis, "margin": margin, "height": 290, "showlegend": False}
    return {"data": traces, "layout": layout | {"font": {"family": "system-ui, sans-serif", "size": 11}}}


def axis(title: str, log: bool = False) -> Figure:
    plain = {"title": {"text": label(title)}, "gridcolor": "#e6e6e6", "zerolinecolor": "#bbb", "automargin": True}
    return plain | ({"type": "log", "exponentformat": "power", "dtick": 1} if log else {"exponentformat": "none"})


def line(x: Floats, y: Floats, colour: str, name: str, marked: bool = False, **style: object) -> Figure:
    mode, stroke = "lines+markers" if marked else "lines", {"color": colour, "width": 1.5, **style}
    marker = {"size": 5, "color": colour}
    return {"type": "scatter", "x": x, "y": y, "name": label(name), "mode": mode, "line": stroke, "marker": marker}


def band(x: Floats, lower: Floats, upper: Floats, colour: str) -> Figure:
    outline = line(np.append(x, x[::-1]), np.append(lower, upper[::-1]), colour, "95 % bounds", width=0)
    return outline | {"fill": "toself", "fillcolor": _BANDS[colour], "hoverinfo": "skip"}


def highest_of_groups(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Few enough points to draw, with no peak lost."""
    groups = np.array_split(np.arange(len(y)), min(len(y), _MOST_POINTS))
    kept = [group[y[group].argmax()] for group in groups] if len(y) > _MOST_POINTS else slice(None)
    return x[kept], y[kept]


def with_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def label(text: str) -> str:
    """Plotly reads a subset of HTML in labels, links included. Users' text must stay text."""
    return html.escape(text, quote=False)
