"""Each channel's figures, with the words and tables that belong under them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from flightloads.errors import InputError
from flightloads.processing.gumbel import fit_gumbel
from flightloads.report import figures
from flightloads.report.formatting import counted, duration, number, quantity
from flightloads.results.survey import ChannelResult, Survey

_RETURN_HOURS = np.array([1.0, 10.0, 100.0, 1000.0])


@dataclass(frozen=True)
class Panel:
    title: str
    caption: str
    figure: figures.Figure | None = None  # without one, the caption says why
    warnings: Sequence[str] = ()
    table: list[list[str]] = field(default_factory=list)  # the first row is the header


@dataclass(frozen=True)
class Card:
    result: ChannelResult
    featured: bool
    history: Panel
    panels: list[Panel]


def card(result: ChannelResult, shown: Sequence[Survey], featured: bool) -> Card:
    history = _history(result, shown if featured else shown[:1])
    panels = [_exceedances(result), _psd(result), _extremes(result)] if result.moments.variance > 0 else []
    return Card(result, featured, history, panels)


def _history(result: ChannelResult, shown: Sequence[Survey]) -> Panel:
    holders = [survey for survey in shown if result.name in survey.channels]
    strips = [(each.flights[0].name, history) for each in holders if (history := each.channel(result.name).history)]
    if not strips:
        return Panel("Time history", "The flights whose histories are drawn do not have this channel.")
    caption = "The whole record, ground time included, thinned by minimum and maximum so that no peak vanishes."
    return Panel("Time history", caption, figures.history_figure(strips, result.unit))


def _exceedances(result: ChannelResult) -> Panel:
    peaks, title = result.peaks, "Exceedances"
    rule = f"beyond {quantity(peaks.reference, result.unit)}" + (
        f" ± {number(peaks.deadband)}" if peaks.deadband else ""
    )
    if not result.crosses_reference:
        return Panel(title, f"It stays {rule}, so it has no peaks to count. Give it a reference in the config.")
    table = peaks.exceedances(result.exposure_s)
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
    figure = figures.exceedance_figure(table, result.unit, peaks.reference)
    caption += " The bands are 95 % Poisson bounds, which take peaks as independent."
    return Panel(title, caption, figure, table=[header, *rows[:200]] if result.is_load else [])


def _psd(result: ChannelResult) -> Panel:
    title = "Power spectral density"
    if not result.psds:
        return Panel(title, "Too few valid samples lie in a row.")
    psd = result.psds[0]
    caption = (
        f"rms {quantity(psd.rms, result.unit)}, crossing rate {number(psd.crossing_rate_hz)} Hz. "
        f"{counted(psd.averages, 'average')} at {number(psd.resolution_hz)} Hz resolution. "
        f"Its area is {number(100 * result.psd_variance_share, 3)} % of the variance."
    )
    return Panel(title, caption, figures.psd_figure(psd, result.unit) if psd.rms else None)


def _extremes(result: ChannelResult) -> Panel:
    title, fits, warnings, refusal = "Extreme values", [], [], ""
    for side in ("maxima", "minima"):
        try:
            fits.append(fit_gumbel(result.extremes, side, result.moments))
            warnings += [f"{side.capitalize()}: {caution}." for caution in fits[-1].cautions]
        except InputError as error:
            refusal = f"No fit of {side}: {error}."
    if not fits:
        return Panel(title, refusal.replace(" of minima", ""))
    hours = _RETURN_HOURS[fits[0].block_s < 3600 * _RETURN_HOURS]
    table = [["Once in"]] + [[f"{number(each)} h{'*' if each > fits[0].hours else ''}"] for each in hours]
    for fit in fits:
        table[0] += ["Highest" if fit.sign > 0 else "Lowest", "± 95 %"]
        for row, level, _, upper in zip(table[1:], *fit.levels(fit.reduced_variate(hours)), strict=True):
            row += [number(level), number(upper - level, 2)]
    blocks = f"{counted(len(fits[0].observed), 'block')} of {number(fits[0].block_s)} s"
    caption = f"Gumbel fits to {blocks}. Dashes and * mark extrapolation. {refusal}"
    return Panel(title, caption, figures.extremes_figure(fits, result.unit), warnings, table)
