"""When the aircraft was in the air. Spans are (start, stop) in seconds, in order."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from flightloads.arrays import spans_of
from flightloads.channel import AIR_GROUND
from flightloads.problems import Problem
from flightloads.processing.signal import STEP_OVER_S, Signal, blocks
from flightloads.storage.flight_reader import StoredFlight

Span = tuple[float, float]

_UNSEEN_LANDING_S = 10.0  # in the air before and after a shorter silence of the switch is in the air throughout


@dataclass(frozen=True)
class FlightTime:
    airborne: list[Span]
    airborne_s: float  # without the time in which nothing was recorded
    recorded_s: float
    switch: str  # empty if the whole record counts
    problems: list[Problem]


def flight_time(flight: StoredFlight) -> FlightTime:
    recorded = _recorded(stored for stored in flight.channels.values() if stored.channel.rate_hz)
    recorded_s = _duration(recorded)
    switch = flight.with_role(*AIR_GROUND)
    if not (switch and flight.config.processing.airborne_only):
        message = "no channel has the role on_ground or in_air, so the whole record counts as flight"
        problems = [Problem("no-air-ground", message)] if flight.config.processing.airborne_only else []
        return FlightTime([(-np.inf, np.inf)], recorded_s, recorded_s, "", problems)

    airborne, grounded = _states(switch)
    airborne_s, name = _shared_duration(airborne, recorded), switch.channel.name
    problems = []
    if not airborne_s:
        message = "it never says airborne, so there are no spectra. Check its role, or set airborne_only = false"
        problems.append(Problem("never-airborne", message, name))
    unknown_s = recorded_s - airborne_s - _shared_duration(grounded, recorded)
    if unknown_s > 1 + 1 / (switch.channel.rate_hz or 1):
        message = f"it is missing or invalid for {unknown_s:.0f} s of the record, which do not count as flight"
        problems.append(Problem("air-ground-unknown", message, name))
    return FlightTime(airborne, airborne_s, recorded_s, name, problems)


def _states(switch: Signal) -> tuple[list[Span], list[Span]]:
    """The spans in the air, and those on the ground. The switch is set above 0.5."""
    spans: dict[bool, list[Span]] = {True: [], False: []}
    previous = None
    for slot, values in blocks(switch):
        found = [
            (span, state) for state, mask in ((True, values > 0.5), (False, values <= 0.5)) for span in spans_of(mask)
        ]
        for (first, stop), state in sorted(found, key=lambda each: each[0][0]):
            start_s, stop_s = switch.timeline.time(slot + first), switch.timeline.time(slot + stop)
            if state == previous and start_s - spans[state][-1][1] <= _UNSEEN_LANDING_S:
                start_s = spans[state].pop()[0]
            spans[state].append((start_s, stop_s))
            previous = state
    set_in_air = switch.channel.role == "in_air"
    return spans[set_in_air], spans[not set_in_air]


def _recorded(signals: Iterable[Signal]) -> list[Span]:
    spans: set[Span] = set()
    for timeline in (signal.timeline for signal in signals):
        stops_s = timeline.start_s + timeline.samples / timeline.rate_hz
        spans.update(zip(timeline.start_s.tolist(), stops_s.tolist(), strict=True))
    joined: list[Span] = []
    for start_s, stop_s in sorted(spans):
        if joined and start_s - joined[-1][1] <= STEP_OVER_S:
            joined[-1] = joined[-1][0], max(joined[-1][1], stop_s)
        else:
            joined.append((start_s, stop_s))
    return joined


def _duration(spans: Iterable[Span]) -> float:
    return sum((stop - start for start, stop in spans), 0.0)


def _shared_duration(spans: list[Span], others: list[Span]) -> float:
    if not (spans and others):
        return 0.0
    edges = np.ravel(others)
    elapsed = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2))  # within `others`, by each edge
    return float(np.diff(np.interp(spans, edges, elapsed)).sum())
