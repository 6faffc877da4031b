"""How the aircraft was flown, and what belongs to several channels at once."""

from collections.abc import Iterator

import numpy as np

from flightloads.report import figures
from flightloads.report.figures import BLUE, ORANGE, RED, axis, line, with_unit
from flightloads.report.formatting import counted, duration, number
from flightloads.report.panel import Panel
from flightloads.results.pairs import Envelope, PairResult
from flightloads.results.survey import Survey
from flightloads.tabulation.classes import class_names


def usage_panels(survey: Survey) -> list[Panel]:
    envelopes = [_envelope(survey, each) for each in survey.envelopes if len(each.highest.weights)]
    return [*envelopes, *_phases(survey), *_gusts(survey), *_usage(survey)]


def joint_panels(survey: Survey) -> list[Panel]:
    return [*(panel for pair in survey.pairs for panel in _pair(pair)), *_load_errors(survey)]


def not_shown(survey: Survey) -> Iterator[str]:
    """What would enable each part that has no data."""
    if not len(survey.usage.by_speed.weights):
        yield "The usage table needs channels with the roles cas or impact_pressure, and altitude or static_pressure."
    if not any(each.load == "nz_cg" for each in survey.envelopes):
        yield "The V-n diagram needs the role nz and an airspeed."
    if not len(survey.gusts.weights):
        yield "Gust velocities need nz, air data, and weight, wing_area, chord and lift_slope in [aircraft]."
    if not survey.pairs:
        yield "Cross-spectra need pairs in [processing]."
    if not any(flight.load_errors for flight in survey.flights):
        yield "Wing and tail loads need a [components] table."


def _envelope(survey: Survey, envelope: Envelope) -> Panel:
    load, ((edges,), highest) = survey.channel(envelope.load), envelope.highest.dense(np.nan)
    steps = np.repeat(edges, 2)[1:-1]
    traces = [
        line(steps, highest.repeat(2), BLUE, "Highest"),
        line(steps, envelope.lowest.dense(np.nan)[1].repeat(2), ORANGE, "Lowest"),
    ]
    drawn = figures.figure(
        traces, axis(with_unit(envelope.against, envelope.unit)), axis(with_unit(load.name, load.unit))
    )
    is_v_n = envelope is survey.envelopes[0] and load.name == "nz_cg" and envelope.unit in ("kt", "m/s", "km/h", "mph")
    caption = "The highest and the lowest value in flight." + " Dotted: the limits." * bool(load.limits)
    return Panel(
        "V-n diagram" if is_v_n else f"{load.name} against {envelope.against}",
        caption,
        figures.with_marks(drawn, "y", load.limits, RED),
    )


def _phases(survey: Survey) -> Iterator[Panel]:
    seconds, metres = survey.usage.seconds.along(0), survey.usage.metres.along(0)
    if (seconds.cells < 0).all():
        return
    names, total_s = class_names("phase", survey.usage), seconds.weights.sum()
    rows = [
        [names[phase], number(time_s / 3600), number(100 * time_s / total_s, 3), number(distance_m / 1852 or None)]
        for phase, time_s, distance_m in zip(seconds.cells[:, 0], seconds.weights, metres.weights, strict=True)
    ]
    quiet_s = sum(flight.analysis.quiet_s for flight in survey.flights)
    caption = (
        "From the altitude."
        + f" Editing left {duration(quiet_s)} of quiet flight out of the peaks and PSDs, and kept its time."
        * bool(quiet_s)
    )
    yield Panel("Phases", caption, table=[["Phase", "Hours", "%", "Nautical miles"], *rows])


def _usage(survey: Survey) -> Iterator[Panel]:
    time = survey.usage.seconds.along(1, 2)
    if (time.cells < 0).all():
        return
    (altitudes, speeds), shares = (
        (np.unique(column).tolist() for column in time.cells.T),
        100 * time.weights / time.weights.sum(),
    )
    cells = dict(zip(map(tuple, time.cells.tolist()), shares.tolist(), strict=True))
    row_names, column_names = class_names("altitude", survey.usage), class_names("airspeed", survey.usage)
    table = [["Pressure altitude", *(column_names[speed] for speed in speeds), "All"]]
    for altitude in reversed(altitudes):
        row = [cells.get((altitude, speed), 0.0) for speed in speeds]
        table.append([row_names[altitude], *(number(share, 3) if share else "" for share in (*row, sum(row)))])
    yield Panel(
        "Usage", f"Percent of {number(survey.hours)} flight hours, by equivalent airspeed.", table=table, is_wide=True
    )


def _gusts(survey: Survey) -> Iterator[Panel]:
    gusts, metres = survey.gusts, survey.usage.by_altitude()[1]
    if not len(gusts.weights):
        return
    names, curves = class_names("altitude", survey.usage), {}
    edges = np.arange(1, abs(gusts.cells[:, 0]).max() + 1)
    for band in np.unique(gusts.cells[:, 1]).tolist():
        count = gusts.where(1, band).beyond(edges) + gusts.where(1, band).beyond(-edges)
        curves[names[band]] = gusts.levels(edges)[count > 0], count[count > 0] * 1852 / (metres[band] or np.nan)
    drawn = figures.curves_figure(
        curves, axis("Derived gust velocity (m/s)"), axis("Gusts beyond, per nautical mile", log=True)
    )
    caption = (
        f"{counted(int(gusts.weights.sum()), 'gust')}, up and down together. The curves flatten where the "
        "deadband hides small ones."
    )
    yield Panel("Gusts", caption, drawn)


def _pair(pair: PairResult) -> Iterator[Panel]:
    title, caption = f"{pair.first} and {pair.second}", f"Their correlation is {number(pair.correlation, 3)}."
    if not pair.spectra:
        yield Panel(title, f"{caption} Too few samples are valid in both for a cross-spectrum.")
        return
    cross, frequency = pair.spectra[0], axis("Frequency (Hz)", log=True)
    lines = np.unique(np.geomspace(1, len(cross.frequencies_hz) - 1, 600).round().astype(int))
    frequencies_hz = cross.frequencies_hz[lines]
    drawn = figures.figure(
        [line(frequencies_hz, cross.coherence[lines], BLUE, "Coherence")],
        frequency,
        axis("Coherence") | {"range": [0, 1.02]},
    )
    yield Panel(
        f"{title}: coherence",
        f"{caption} {counted(cross.averages, 'average')}.",
        drawn,
        ["So few averages make any two channels look coherent."] * (cross.averages < 10),
    )
    phases = line(frequencies_hz, cross.phase_deg[lines], BLUE, "Phase", marked=True) | {"mode": "markers"}
    drawn = figures.figure([phases], frequency, axis("Phase (deg)") | {"range": [-190, 190], "dtick": 90})
    yield Panel(f"{title}: phase", "By which the second leads the first.", drawn)


def _load_errors(survey: Survey) -> Iterator[Panel]:
    largest: dict[str, dict[str, float]] = {}
    for flight in survey.flights:
        for each in flight.load_errors:
            if abs(each.load) > abs(largest.get(each.channel, {}).get("load", -0.0)) or each.channel not in largest:
                largest[each.channel] = {"load": each.load}
            if each.load == largest[each.channel]["load"]:
                largest[each.channel][each.parameter] = each.rms_error
    rows = []
    for name, (load, *errors) in ((name, list(budget.values())) for name, budget in largest.items()):
        rows.append(
            [
                name,
                survey.channel(name).unit,
                number(load),
                *(number(each, 2) for each in (np.hypot.reduce(errors), *errors)),
            ]
        )
    if rows:
        header = [
            "Load",
            "Unit",
            "Extreme",
            "rms error",
            *(key.replace("_", " ") for key in list(next(iter(largest.values())))[1:]),
        ]
        caption = (
            "At each load's extreme: its rms error, and the part of each parameter in it. The sensors' "
            "errors come on top."
        )
        yield Panel("Error budget", caption, table=[header, *rows], is_wide=True)
