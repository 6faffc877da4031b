"""Every table by name."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, fields
from functools import partial

import numpy as np

from flightloads.errors import InputError, UnknownNameError, suggestion
from flightloads.problems import Problem
from flightloads.results.peaks import Exceedances
from flightloads.results.psd import PowerSpectrum
from flightloads.results.recording import LABELS
from flightloads.results.series import Rows
from flightloads.results.survey import ChannelResult, Survey
from flightloads.tabulation import counts, fleet
from flightloads.tabulation.classes import AXES, class_names
from flightloads.tabulation.table import Table


def psd_table(psd: PowerSpectrum | None) -> Table:
    frequencies_hz, density = (psd.frequencies_hz, psd.density) if psd else (np.empty(0), np.empty(0))
    lower, upper = psd.bounds() if psd else (1, 1)
    return Table(
        {"frequency_hz": frequencies_hz, "density": density, "lower": lower * density, "upper": upper * density}
    )


def _by_flight(pick: Callable[[ChannelResult], Rows]) -> Callable[[Survey, ChannelResult], Table]:
    def table(survey: Survey, channel: ChannelResult) -> Table:
        columns, names = pick(channel).columns, np.array([flight.name for flight in survey.flights])
        return Table(columns | {"flight": names[columns["flight"]]})

    return table


def _test_points(survey: Survey, channel: ChannelResult) -> Table:
    names = ["test_point", "flight", "start_s", "stop_s", "dynamic_pressure_pa"]
    names += ["min", "max", "mean", "std", "skewness", "kurtosis", "psd_rms", "crossing_rate_hz"]
    rows = [
        (
            *(point.name, survey.flights[point.flight].name, point.start_s, point.stop_s, point.dynamic_pressure_pa),
            *(point.moments.minimum, point.moments.maximum, point.moments.mean, math.sqrt(point.moments.variance)),
            *(point.moments.skewness, point.moments.kurtosis),
            *((point.psd.rms, point.psd.crossing_rate_hz) if point.psd else (math.nan, math.nan)),
        )
        for point in channel.points
    ]
    return Table.of_rows(names, rows, dict.fromkeys(["min", "max", "mean", "std", "psd_rms"], channel.unit))


def _test_point_psds(survey: Survey, channel: ChannelResult) -> Table:
    return Table.stacked(
        [
            psd_table(each.psd).labelled(test_point=each.name, flight=survey.flights[each.flight].name)
            for each in channel.points
        ]
    )


def _channels(survey: Survey) -> Table:
    rows = [{"name": name, **channel.statistics()} for name, channel in survey.channels.items()]
    return Table.of_rows(list(rows[0]) if rows else ["name"], [list(row.values()) for row in rows])


def _flights(survey: Survey) -> Table:
    rows = [
        (
            *(flight.name, flight.identity, flight.recording.provenance.start_time),
            *(getattr(flight.analysis, label) for label in LABELS),
            *(flight.analysis.airborne_s / 3600, flight.analysis.quiet_s / 3600, flight.analysis.distance_m / 1852),
        )
        for flight in survey.flights
    ]
    return Table.of_rows(["flight", "sha256", "start_time", *LABELS, "hours", "quiet_hours", "nautical_miles"], rows)


def _problems(survey: Survey) -> Table:
    rows = [
        (flight.name, *(math.nan if value is None else value for value in astuple(problem)))
        for flight in survey.flights
        for problem in flight.recording.problems
    ]
    return Table.of_rows(["flight", *(field.name for field in fields(Problem))], rows)


def _usage(survey: Survey) -> Table:
    seconds = survey.usage.seconds
    classes = {
        by: np.array(class_names(by, survey.usage))[seconds.cells[:, axis]]
        for axis, by in enumerate(("phase", "altitude", "airspeed"))
    }
    return Table(classes | {"hours": seconds.weights / 3600, "nautical_miles": survey.usage.metres.weights / 1852})


def _gusts(survey: Survey) -> Table:
    """Each band's hours and miles are those of all its flying."""
    gusts, names, (seconds, metres) = survey.gusts, class_names("altitude", survey.usage), survey.usage.by_altitude()
    edges = np.arange(gusts.cells[:, 0].min(initial=0), gusts.cells[:, 0].max(initial=0) + 2)
    edges, parts = edges[edges != 0], []
    for band in np.unique(gusts.cells[:, 1]).tolist():
        table = Exceedances.of(gusts.levels(edges), gusts.where(1, band).beyond(edges).astype(np.int64), seconds[band])
        columns = {"velocity": table.level, "count": table.count, "per_1000_hours": table.per_1000_hours}
        columns["per_nautical_mile"] = table.count * 1852 / (metres[band] or math.nan)
        parts.append(Table(columns, {"velocity": "m/s"}).labelled(altitude=names[band]))
    return Table.stacked(parts)


def _envelopes(survey: Survey) -> Table:
    parts = []
    for each in survey.envelopes:
        ends = {end: each.highest.levels(each.highest.cells[:, 0] + step) for step, end in enumerate(("from", "to"))}
        table = Table(ends | {"lowest": each.lowest.weights, "highest": each.highest.weights})
        parts.append(
            table.labelled(
                channel=each.load, unit=survey.channel(each.load).unit, against=each.against, against_unit=each.unit
            )
        )
    return Table.stacked(parts)


def _cross_spectra(survey: Survey) -> Table:
    parts = []
    for pair, cross in ((pair, pair.spectra[0]) for pair in survey.pairs if pair.spectra):
        columns = {"frequency_hz": cross.frequencies_hz, "real": cross.density[2], "imaginary": cross.density[3]}
        table = Table(columns | {"coherence": cross.coherence, "phase_deg": cross.phase_deg})
        parts.append(table.labelled(first=pair.first, second=pair.second, correlation=pair.correlation))
    return Table.stacked(parts)


def _load_errors(survey: Survey) -> Table:
    rows = [
        (flight.name, each.channel, survey.channel(each.channel).unit, each.load, each.parameter, each.rms_error)
        for flight in survey.flights
        for each in flight.load_errors
    ]
    return Table.of_rows(["flight", "channel", "unit", "load", "parameter", "rms_error"], rows)


OF_ANY_CHANNEL: dict[str, Callable[[Survey, ChannelResult], Table]] = {
    "exceedances": counts.rates,
    "psd": lambda _, channel: psd_table(channel.psds[0] if channel.psds else None),
    "rainflow": counts.rainflow_matrix,
    "by_flight": _by_flight(lambda channel: channel.flights),
    "block_extremes": _by_flight(lambda channel: channel.extremes),
    "segments": _by_flight(lambda channel: channel.segments),
    **{f"{label}s": partial(fleet.tracking, label=label) for label in ("airframe", "mission", "configuration")},
    "limit_exceedances": fleet.limit_exceedances,
    "test_points": _test_points,
    "test_point_psds": _test_point_psds,
}
OF_A_LOAD: dict[str, Callable[[Survey, ChannelResult], Table]] = {
    **{f"exceedances_by_{by}": partial(counts.exceedances_by, by=by) for by in AXES},
    **{f"exceedances_by_{label}": partial(fleet.exceedances_by_label, label=label) for label in LABELS},
    "time_beyond": counts.time_beyond,
    **{f"time_beyond_by_{by}": partial(counts.time_beyond, by=by) for by in AXES if by != "kind"},
    "level_crossings": counts.level_crossings,
    "range_pairs": counts.range_pairs,
    "counters": counts.counters,
    "largest_peaks": _by_flight(lambda channel: counts.load_counts(channel).events),
    "ground_air_ground": _by_flight(lambda channel: counts.load_counts(channel).ground_air_ground),
}
OF_THE_SURVEY: dict[str, Callable[[Survey], Table]] = {
    "channels": _channels,
    "flights": _flights,
    "left_out": lambda survey: Table.of_rows(["file", "kind", "reason"], list(map(astuple, survey.left_out))),
    "problems": _problems,
    "usage": _usage,
    "gusts": _gusts,
    "envelopes": _envelopes,
    "cross_spectra": _cross_spectra,
    "load_errors": _load_errors,
}
NAMES = (*OF_ANY_CHANNEL, *OF_A_LOAD, *OF_THE_SURVEY)


def table(survey: Survey, name: str, channels: Sequence[str] = ()) -> Table:
    """A channel's table comes with the rows of every channel that has one, or of those named."""
    if name not in NAMES:
        raise UnknownNameError(f"there is no table '{name}'. {suggestion(name, NAMES)}")
    if name in OF_THE_SURVEY:
        if channels:
            raise InputError(f"the table '{name}' is of the whole survey, and not of one channel")
        return OF_THE_SURVEY[name](survey)
    everything = [each for each in survey.channels.values() if each.counts or name in OF_ANY_CHANNEL]
    tabulate = (OF_ANY_CHANNEL | OF_A_LOAD)[name]
    parts = [(each, tabulate(survey, each)) for each in list(map(survey.channel, channels)) or everything]
    return Table.stacked([part.labelled(channel=each.name, unit=each.unit) for each, part in parts if part.columns])
