"""Each channel's figures, with the words and tables that belong under them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flightloads.report import figures, load_panels
from flightloads.report.extremes import extremes_panel
from flightloads.report.formatting import counted, duration, number, quantity
from flightloads.report.panel import Panel
from flightloads.results.survey import STATIONARY, ChannelResult, Survey
from flightloads.tabulation import counts


@dataclass(frozen=True)
class Card:
    result: ChannelResult
    featured: bool
    history: Panel
    panels: list[Panel]


def card(survey: Survey, result: ChannelResult, shown: Sequence[Survey], featured: bool) -> Card:
    """Loads get more figures than other channels, and the featured ones all."""
    history, panels = _history(result, shown if featured else shown[:1]), []
    if result.moments.variance > 0:
        panels = [_exceedances(survey, result), _psd(survey, result), extremes_panel(result, "gumbel")]
        panels += load_panels.fatigue(result) if result.is_load or featured else []
        panels += load_panels.details(survey, result, shown) if featured else []
    return Card(result, featured, history, panels)


def _history(result: ChannelResult, shown: Sequence[Survey]) -> Panel:
    holders = [survey for survey in shown if result.name in survey.channels]
    strips = [(each.flights[0].name, history) for each in holders if (history := each.channel(result.name).history)]
    if not strips:
        return Panel("Time history", "The flights whose histories are drawn do not have this channel.")
    caption = "The whole record, ground time included, thinned by minimum and maximum so that no peak vanishes."
    return Panel("Time history", caption, figures.history_figure(strips, result.unit))


def _exceedances(survey: Survey, result: ChannelResult) -> Panel:
    peaks, title = result.peaks, "Exceedances"
    rule = f"beyond {quantity(peaks.reference, result.unit)}" + (
        f" ± {number(peaks.deadband)}" if peaks.deadband else ""
    )
    if not result.crosses_reference:
        return Panel(title, f"It stays {rule}, so it has no peaks to count. Give it a reference in the config.")
    table = counts.exceedances(survey, result)
    caption = f"{counted(peaks.total, 'peak')} {rule} in {duration(result.exposure_s)}."
    if not table.count.any():
        return Panel(title, f"{caption} None passes the first level, {quantity(table.level[-1], result.unit)}.")
    half = len(table.level) // 2
    rows = [
        [
            number(table.level[up]),
            *(number(column[side]) for side in (up, down) for column in (table.count, table.per_1000_hours)),
        ]
        for up, down in zip(range(half, 2 * half), range(half - 1, -1, -1), strict=True)
    ]
    header = [f"Beyond {result.unit}".strip(), "Up", "per 1,000 h", "Down", "per 1,000 h"]
    figure = figures.exceedance_figure(table, result.unit, peaks.reference, result.limits)
    if result.counts and np.count_nonzero(result.flights.exposure_s) >= counts.FEWEST_TO_RESAMPLE:
        caption += " The bands are 95 % bounds, from resampling whole flights."
    else:
        caption += " The bands are 95 % Poisson bounds, which take peaks as independent."
    if result.limits:
        caption += (
            f" Dotted: its limits, which {counted(int(np.nansum(result.flights.limit_exceedances)), 'peak')} passed."
        )
    return Panel(title, caption, figure, table=[header, *rows[:200]] if result.is_load else [])


def _psd(survey: Survey, result: ChannelResult) -> Panel:
    title = "Power spectral density"
    if not result.psds:
        return Panel(title, "Too few valid samples lie in a row.")
    psd, moments, scores = result.psds[0], result.moments, result.flights.stationarity
    caption = (
        f"rms {quantity(psd.rms, result.unit)}, crossing rate {number(psd.crossing_rate_hz)} Hz. "
        f"{counted(psd.averages, 'average')} at {number(psd.resolution_hz)} Hz resolution; "
        f"the 95 % band is {' to '.join(number(each, 3) for each in psd.bounds())} times the line. "
        f"Its area is {number(100 * result.psd_variance_share, 3)} % of the variance. "
        f"Skewness {number(moments.skewness, 2)}, kurtosis {number(moments.kurtosis, 3)}."
    )
    if tested := np.count_nonzero(~np.isnan(scores)):
        caption += (
            f" Its intensity has a trend in {np.count_nonzero(abs(scores) > STATIONARY)} of "
            f"{counted(int(tested), 'flight')}."
        )
    spacings_hz = [each.analysis.cavity_hz for each in survey.flights if each.analysis.cavity_hz > 0]
    tones_hz = [float(np.median(spacings_hz)) * (mode - 0.25) for mode in (1, 2, 3, 4)] if spacings_hz else []
    if tones_hz and tones_hz[0] < psd.rate_hz / 2:
        caption += f" Dotted: the cavity's predicted tones, at {', '.join(number(each, 3) for each in tones_hz)} Hz."
    return Panel(title, caption, figures.psd_figure(psd, result.unit, tones_hz) if psd.rms else None)
