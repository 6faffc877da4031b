"""The further figures of a load."""

from collections.abc import Iterator, Sequence

import numpy as np

from flightloads.arrays import Bools, Floats
from flightloads.report import figures
from flightloads.report.extremes import extremes_panel
from flightloads.report.figures import axis, with_unit
from flightloads.report.formatting import counted, number, quantity
from flightloads.report.panel import Panel
from flightloads.results.survey import ChannelResult, Survey
from flightloads.tabulation import counts
from flightloads.tabulation.table import Table

_SORTINGS = {"kind": "Gusts and manoeuvres", "phase": "By phase", "altitude": "By altitude", "airspeed": "By airspeed"}


def fatigue(result: ChannelResult) -> list[Panel]:
    if not len(result.cycles.weights):
        return []
    (ranges, means), cycles = result.cycles.dense()
    unit, rows = result.unit, result.flights
    caption = (
        f"{number(cycles.sum())} cycles; a range is twice an amplitude. On a curve of slope "
        f"{result.slope:g} they do the "
        f"damage of a range of {quantity(result.equivalent_range, unit)} once a second."
    )
    if result.counts and len(sizes := abs((ground := result.counts.ground_air_ground).in_air - ground.on_ground)):
        caption += f" The largest of {counted(len(sizes), 'ground-air-ground cycle')} is {quantity(sizes.max(), unit)}."
    table = []
    if result.sn_curve:
        damages = {"Rainflow": rows.damage, "Dirlik": rows.dirlik_damage, "Narrow band": rows.narrow_band_damage}
        table = [["Miner's sum by", "So far", "Per 1,000 h"]]
        table += [
            [name, number(each.sum(), 3), number(each.sum() * 3.6e6 / result.exposure_s, 3)]
            for name, each in damages.items()
        ]
        caption += " The two from the PSD hold only for a stationary Gaussian load."
    else:
        caption += " An S-N curve in the config gives Miner's sum."
    drawn = figures.heat_figure(
        means, ranges, cycles, axis(with_unit("Mean", unit)), axis(with_unit("Range", unit)), "Cycles"
    )
    return [Panel("Rainflow matrix", caption, drawn, table=table)]


def details(survey: Survey, result: ChannelResult, shown: Sequence[Survey]) -> Iterator[Panel]:
    if result.counts and result.crosses_reference:
        yield from _sorted_peaks(survey, result)
        yield _time_beyond(survey, result)
        yield _other_counts(survey, result)
    if result.counts and (panel := extremes_panel(result, "gpd")).figure:
        yield panel
    yield from _spectrogram(result, shown)
    yield from _test_points(survey, result)


def _sorted_peaks(survey: Survey, result: ChannelResult) -> Iterator[Panel]:
    for by, title in _SORTINGS.items():
        table = counts.exceedances_by(survey, result, by)
        if len(table) and table["count"].any() and len(names := list(dict.fromkeys(table[by].tolist()))) > 1:
            firsts = [int((table[by] == name).argmax()) for name in names]
            rows = [[str(table[by][row]), number(table["hours"][row]), number(table["peaks"][row])] for row in firsts]
            curves = {name: curve(table, "per_1000_hours", table[by] == name) for name in names}
            x_axis, y_axis = (
                figures.level_axis(result.unit, result.peaks.reference),
                axis("Peaks beyond, per 1,000 hours", log=True),
            )
            caption = (
                "A gust is a brief excursion, and a manoeuvre a long one."
                if by == "kind"
                else "Per hour in each class."
            )
            yield Panel(
                title,
                caption,
                figures.curves_figure(curves, x_axis, y_axis),
                table=[["Class", "Hours", "Peaks"], *rows],
            )


def _time_beyond(survey: Survey, result: ChannelResult) -> Panel:
    time, peaks = counts.time_beyond(survey, result), counts.rates(survey, result)
    drawn = figures.curves_figure(
        {
            "Time beyond the level": curve(time, "seconds"),
            "Mean time to exceed it": curve(peaks, "hours_to_exceed", factor=3600),
        },
        figures.level_axis(result.unit, result.peaks.reference),
        axis("Time (s)", log=True),
    )
    columns = {
        "level": with_unit("Beyond", result.unit),
        "per_flight": "Per flight",
        "per_nautical_mile": "Per nautical mile",
    }
    rows = [[number(peaks[key][row]) for key in columns] for row in np.flatnonzero(peaks["count"])[:200]]
    return Panel("Time and rates", "In all of the flying.", drawn, table=[list(columns.values()), *rows])


def _other_counts(survey: Survey, result: ChannelResult) -> Panel:
    pairs, counters = counts.range_pairs(survey, result), counts.counters(survey, result)
    curves = {"Level crossings": curve(counts.level_crossings(survey, result), "count")}
    curves["Range pairs, by amplitude"] = pairs["range_from"] / 2, np.cumsum(pairs["count"][::-1])[::-1]
    drawn = figures.curves_figure(
        curves, figures.level_axis(result.unit, result.peaks.reference), axis("Count", log=True)
    )
    rows = [[number(counters[key][row]) for key in counters.columns] for row in range(len(counters))]
    table = [["Cocked at", "Released at", "Count"], *rows] if rows else []
    caption = "Crossings are upward above the reference, and downward below it."
    return Panel(
        "Crossings and range pairs",
        caption + " The table is the counting accelerometer." * bool(rows),
        drawn,
        table=table,
    )


def _spectrogram(result: ChannelResult, shown: Sequence[Survey]) -> Iterator[Panel]:
    for survey in shown[:1]:
        if (
            result.name in survey.channels
            and (found := survey.channel(result.name).spectrogram)
            and (found.density > 0).any()
        ):
            axes = axis("Time (s)"), axis("Frequency (Hz)", log=True)
            drawn = figures.heat_figure(
                found.time_s, found.frequencies_hz, found.density.T, *axes, figures.density_title(result.unit), 6
            )
            yield Panel("Spectrogram", f"Of {survey.flights[0].name}.", drawn)


def _test_points(survey: Survey, result: ChannelResult) -> Iterator[Panel]:
    if not (points := result.points[:100]):
        return
    names = [
        point.name if len(survey.flights) == 1 else f"{point.name}, {survey.flights[point.flight].name}"
        for point in points
    ]
    curves = {
        name: figures.highest_of_groups(point.psd.frequencies_hz[1:], point.psd.density[1:])
        for name, point in zip(names[:6], points, strict=False)
        if point.psd and point.psd.rms
    }
    drawn = figures.curves_figure(
        curves, axis("Frequency (Hz)", log=True), axis(figures.density_title(result.unit), log=True), False
    )
    rows = [
        [
            name,
            *map(
                number,
                (
                    each.dynamic_pressure_pa / 1000,
                    each.moments.mean,
                    each.moments.variance**0.5,
                    each.moments.minimum,
                    each.moments.maximum,
                ),
            ),
        ]
        for name, each in zip(names, points, strict=True)
    ]
    header = ["Test point", "q (kPa)", "Mean", "rms", "Min", "Max"]
    yield Panel(
        "Test points", f"In {result.unit}." if result.unit else "", drawn if curves else None, table=[header, *rows]
    )


def curve(table: Table, column: str, rows: Bools | slice = slice(None), factor: float = 1) -> tuple[Floats, Floats]:
    """Broken between the two sides, and where nothing was counted."""
    levels, values = table["level"][rows], np.where(table[column][rows] > 0, table[column][rows] * factor, np.nan)
    middle = [] if 0 in levels else [int(np.searchsorted(levels, 0))]
    return np.insert(levels, middle, np.nan), np.insert(values, middle, np.nan)
