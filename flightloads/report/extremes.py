"""Extreme-value fits and their return levels."""

from collections.abc import Sequence

import numpy as np

from flightloads.arrays import Floats
from flightloads.distributions.return_levels import Extremes, measured_extremes
from flightloads.errors import InputError
from flightloads.report import figures
from flightloads.report.formatting import counted, number
from flightloads.report.panel import Panel
from flightloads.results.survey import ChannelResult

_RETURN_HOURS = np.array([1.0, 10.0, 100.0, 1000.0])


def extremes_panel(result: ChannelResult, distribution: str) -> Panel:
    title, fits, refusals = "Peaks over a threshold" if distribution == "gpd" else "Extreme values", [], {}
    for side in ("maxima", "minima"):
        try:
            fits.append(measured_extremes(result, side, distribution))
        except InputError as error:
            refusals[side] = str(error)
    if not fits:
        return Panel(title, f"No fit: {refusals['maxima']}.")
    if distribution == "gpd":
        samples = [
            f"{counted(len(each.fit.observed), 'peak')} beyond {number(each.fit.parameters['location'])}"
            for each in fits
        ]
        caption = f"Generalised Pareto fits to {' and '.join(samples)}."
    else:
        caption = (
            f"Gumbel fits to {counted(len(fits[0].fit.observed), 'block')} of {number(result.extremes.block_s)} s."
        )
    caption += " Dashes and * mark extrapolation." + "".join(
        f" No fit of {side}: {why}." for side, why in refusals.items()
    )
    warnings = [f"{each.fit.side.capitalize()}: {caution}." for each in fits for caution in each.cautions]
    hours = _RETURN_HOURS[max(each.each for each in fits) < _RETURN_HOURS]
    return Panel(title, caption, figures.extremes_figure(fits, result.unit), warnings, levels_table(fits, hours, " h"))


def levels_table(fits: Sequence[Extremes], periods: Floats, period_unit: str) -> list[list[str]]:
    table = [["Once in"]] + [
        [f"{number(each)}{period_unit}{'*' if each > fits[0].exposure else ''}"] for each in periods
    ]
    for each in fits:
        table[0] += ["Highest" if each.fit.sign > 0 else "Lowest", "95 % bounds"]
        for row, level, lower, upper in zip(table[1:], *each.table(periods).values(), strict=True):
            row += [number(level), f"{number(lower, 3)} to {number(upper, 3)}"]
    return table


def fit_panel(extremes: Extremes, title: str, unit: str, periods: Floats) -> Panel:
    fit = extremes.fit
    parameters = ", ".join(f"{name.replace('_', ' ')} {number(value)}" for name, value in fit.parameters.items())
    drawn = figures.extremes_figure([extremes], unit, "periods")
    drawn["layout"]["height"] = 480
    caption = (
        f"A {fit.name} fit to {counted(len(fit.observed), 'value')}: {parameters}. Dashes and * mark extrapolation."
    )
    return Panel(title, caption, drawn, extremes.cautions, levels_table([extremes], periods, ""))
