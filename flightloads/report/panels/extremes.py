"""Probability plots: extreme-value fits and their return levels."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from flightloads.arrays import Floats
from flightloads.distributions.return_levels import Extremes, measured_extremes
from flightloads.errors import InputError
from flightloads.report import figures
from flightloads.report.content import Figure, Grid, Panel
from flightloads.report.figures import BLUE, ORANGE, axis, line
from flightloads.report.formatting import counted, number, with_unit
from flightloads.results.survey import ChannelResult

_RETURN_HOURS = np.array([1.0, 10.0, 100.0, 1000.0])
_FARTHEST_EXTRAPOLATION = 100
_MOST_POINTS = 300
_KEY = "Dashes and * mark extrapolation."


def measured(result: ChannelResult, distribution: str) -> Panel:
    title = f"{result.name}: {'peaks over a threshold' if distribution == 'gpd' else 'probability plot'}"
    fits, refusals = [], {}
    for side in ("maxima", "minima"):
        try:
            fits.append(measured_extremes(result, side, distribution))
        except InputError as error:
            refusals[side] = str(error)
    if not fits:
        return Panel(title, f"No fit: {refusals['maxima']}.")
    if distribution == "gpd":
        samples = (
            f"{counted(len(each.fit.observed), 'peak')} beyond {number(each.fit.parameters['location'])}"
            for each in fits
        )
        caption = f"Generalised Pareto fits to {' and '.join(samples)}, with 95 % bands."
    else:
        blocks = counted(len(fits[0].fit.observed), "block")
        caption = f"Gumbel fits to the extremes of {blocks} of {number(result.extremes.block_s)} s, with 95 % bands."
    caption += f" {_KEY}" + "".join(f" No fit of {side}: {why}." for side, why in refusals.items())
    sides = defaultdict(list)
    for each in fits:
        for caution in each.cautions:
            sides[caution].append(each.fit.side)
    warnings = [f"{' and '.join(which).capitalize()}: {caution}" for caution, which in sides.items()]
    hours = _RETURN_HOURS[max(each.each for each in fits) < _RETURN_HOURS]
    table = return_levels(fits, hours, " h", result.unit)
    return Panel(title, caption, _figure(fits, result.unit, "flight hours"), table, warnings=warnings)


def of_a_column(extremes: Extremes, title: str, unit: str, periods: Floats) -> Panel:
    fit, drawn = extremes.fit, _figure([extremes], unit, "periods")
    drawn["layout"]["height"] = 480
    parameters = ", ".join(f"{name.replace('_', ' ')} {number(value)}" for name, value in fit.parameters.items())
    caption = f"A {fit.name} fit to {counted(len(fit.observed), 'value')}: {parameters}. {_KEY}"
    table = return_levels([extremes], periods, "", unit)
    return Panel(title, caption, drawn, table, warnings=extremes.cautions, is_wide=True)


def return_levels(fits: Sequence[Extremes], periods: Floats, period_unit: str, unit: str) -> Grid:
    header = ["Once in"]
    rows = [[f"{number(each)}{period_unit}{'*' if each > fits[0].exposure else ''}"] for each in periods]
    for each in fits:
        header += [("Highest" if each.fit.sign > 0 else "Lowest") + f" ({unit})" * bool(unit), "95 % bounds"]
        for row, level, lower, upper in zip(rows, *each.table(periods).values(), strict=True):
            row += [number(level), f"{number(lower)} to {number(upper)}"]
    return Grid(header, rows)


def _figure(fits: Sequence[Extremes], unit: str, period: str) -> Figure:
    """With the return period as its scale."""
    traces = []
    for each in fits:
        fit, chances = each.fit, each.fit.plotting_chances
        colour, within = BLUE if fit.sign > 0 else ORANGE, np.geomspace(chances[0], chances[-1], 40)
        beyond = chances[-1] / np.geomspace(1, _FARTHEST_EXTRAPOLATION, 20)
        banded = np.geomspace(chances[0], beyond[-1], 40)
        if np.isfinite(bounds := fit.bounds(banded)).all():
            traces.append(figures.band(each.each / banded, *bounds, colour))
        traces.append(line(each.each / within, fit.levels(within), colour, f"{fit.name} fit"))
        traces.append(line(each.each / beyond, fit.levels(beyond), colour, "Extrapolated", dash="dash"))
        shown = len(chances) - np.unique(np.geomspace(1, len(chances), _MOST_POINTS).round().astype(int))
        traces.append(figures.points(each.each / chances[shown], fit.observed[shown], colour, fit.side))
    return figures.figure(traces, axis(f"Return period ({period})", log=True), axis(with_unit("Level", unit)))
