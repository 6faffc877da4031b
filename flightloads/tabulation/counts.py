"""A channel's peaks, levels and cycles."""

import math
from dataclasses import asdict, replace

import numpy as np

from flightloads.arrays import Floats, Ints
from flightloads.distributions.counts import resampled_bounds
from flightloads.errors import InputError
from flightloads.results.histogram import Histogram
from flightloads.results.load_counts import LEVEL, LoadCounts
from flightloads.results.peaks import Exceedances
from flightloads.results.survey import ChannelResult, Survey
from flightloads.tabulation.classes import AXES, class_names
from flightloads.tabulation.table import Table

FEWEST_TO_RESAMPLE = 8  # flights


def exceedances(survey: Survey, channel: ChannelResult) -> Exceedances:
    table, flown = channel.peaks.exceedances(channel.exposure_s), channel.flights.exposure_s > 0
    if not channel.counts:
        return table
    return with_resampled_bounds(
        table, counts_by_flight(survey, channel, table.level)[flown], channel.flights.exposure_s[flown]
    )


def with_resampled_bounds(table: Exceedances, counts: Floats, seconds: Floats) -> Exceedances:
    """Peaks cluster within flights, so with enough flights a bound is the wider of Poisson's and a resampled one."""
    if len(seconds) < FEWEST_TO_RESAMPLE:
        return table
    lower, upper = resampled_bounds(counts, seconds / 3600)
    return replace(table, lower=np.fmin(table.lower, 1000 * lower), upper=np.fmax(table.upper, 1000 * upper))


def counts_by_flight(survey: Survey, channel: ChannelResult, levels: Floats) -> Floats:
    """The peaks beyond each level, in a row for each of the channel's flights."""
    peaks = load_counts(channel).peaks_by_flight
    (bins, flights), edges = peaks.cells.T, np.rint(levels / peaks.widths[0])
    columns = [
        np.bincount(flights, peaks.weights * (bins >= edge if edge >= 0 else bins < edge), len(survey.flights))
        for edge in edges
    ]
    return np.array(columns, np.float64).T[channel.flights.flight]


def rates(survey: Survey, channel: ChannelResult) -> Table:
    table = exceedances(survey, channel)
    flights, miles = (
        np.count_nonzero(channel.flights.exposure_s) or math.nan,
        survey.distance_m(channel) / 1852 or math.nan,
    )
    more = {"per_flight": table.count / flights, "per_nautical_mile": table.count / miles}
    return Table(asdict(table) | more | _time_to_exceed(table), {"level": channel.unit})


def exceedances_by(survey: Survey, channel: ChannelResult, by: str) -> Table:
    """Rates are per hour in that class. Gusts and manoeuvres share all the time."""
    names, counts = class_names(by, survey.usage), load_counts(channel)
    peaks, edges = counts.peaks, _edges(counts.peaks, channel.peaks.deadband)
    parts = []
    for number in (0, 1) if by == "kind" else _in_use(counts.time, by):
        time_s = channel.exposure_s if by == "kind" else float(counts.time.where(AXES[by], number).weights.sum())
        own = peaks.where(AXES[by], number)
        table = Exceedances.of(peaks.levels(edges), own.beyond(edges).astype(np.int64), time_s)
        part = Table(asdict(table) | _time_to_exceed(table), {"level": channel.unit})
        parts.append(part.labelled(**{by: names[number]}, hours=time_s / 3600, peaks=int(own.weights.sum())))
    return Table.stacked(parts)


def time_beyond(survey: Survey, channel: ChannelResult, by: str | None = None) -> Table:
    time = load_counts(channel).time
    edges = _edges(time)

    def of(part: Histogram) -> Table:
        seconds = part.beyond(edges)
        columns = {"level": time.levels(edges), "seconds": seconds, "share": seconds / (part.weights.sum() or math.nan)}
        return Table(columns, {"level": channel.unit})

    if by is None:
        return of(time)
    names = class_names(by, survey.usage)
    return Table.stacked(
        [of(time.where(AXES[by], number)).labelled(**{by: names[number]}) for number in _in_use(time, by)]
    )


def level_crossings(survey: Survey, channel: ChannelResult) -> Table:
    """Upward at and above the reference, and downward below it."""
    counts = load_counts(channel)
    both = counts.rises + counts.falls  # only for its bins, to which each of the two is widened
    rises, falls = (each + replace(both, weights=0 * both.weights) for each in (counts.rises, counts.falls))
    edges = (
        np.arange(both.cells.min(initial=0), both.cells.max(initial=-1) + 2) if _is_near_zero(both) else _edges(both)
    )
    crossings = np.where(edges >= 0, rises.beyond(edges), -falls.beyond(edges))
    return Table({"level": both.levels(edges), "count": crossings.astype(np.int64)}, {"level": channel.unit})


def range_pairs(survey: Survey, channel: ChannelResult) -> Table:
    pairs = load_counts(channel).range_pairs
    return _binned(pairs, ["range"], channel.unit)


def rainflow_matrix(survey: Survey, channel: ChannelResult) -> Table:
    return _binned(channel.cycles, ["range", "mean"], channel.unit)


def counters(survey: Survey, channel: ChannelResult) -> Table:
    return Table(asdict(load_counts(channel).counters), dict.fromkeys(["cocked_at", "released_at"], channel.unit))


def load_counts(channel: ChannelResult) -> LoadCounts:
    if not channel.counts:
        raise InputError(f"'{channel.name}' is not counted as a load. Give it a reference in the config")
    return channel.counts


def _time_to_exceed(table: Exceedances) -> dict[str, Floats]:
    return {"hours_to_exceed": 1000 / np.where(table.count > 0, table.per_1000_hours, np.nan)}


def _in_use(time: Histogram, by: str) -> list[int]:
    return sorted(set(time.cells[:, AXES[by]].tolist()), key=lambda number: number % 1000)


def _edges(histogram: Histogram, deadband: float = 0.0) -> Ints:
    """Those among its bins, as far as the first that nothing passes."""
    if not len(bins := histogram.cells[:, LEVEL]):
        return bins
    low, high = (min(bins.min(), -1), max(bins.max(), 0)) if _is_near_zero(histogram) else (bins.min(), bins.max())
    edges = np.arange(low, high + 2)
    return np.asarray(edges[(edges != 0) & (abs(edges) * histogram.widths[LEVEL] >= deadband * (1 - 1e-9))])


def _is_near_zero(histogram: Histogram) -> bool:
    return bool(abs(histogram.cells[:, LEVEL]).min(initial=2**40) <= 64)


def _binned(histogram: Histogram, names: list[str], unit: str) -> Table:
    ends = {
        f"{name}_{end}": histogram.levels(histogram.cells[:, axis] + step, axis)
        for axis, name in enumerate(names)
        for step, end in enumerate(("from", "to"))
    }
    return Table({**ends, "count": histogram.weights}, dict.fromkeys(ends, unit))
