"""When the aircraft was in the air. Spans are (start, stop) in seconds, in order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from flightloads import units
from flightloads.arrays import Bools, Floats, spans_of
from flightloads.channel import AIR_GROUND
from flightloads.problems import Problem
from flightloads.processing.signal import Signal, Span, blocks
from flightloads.processing.spans import duration, joined, shared, without
from flightloads.storage.flight_reader import StoredFlight

_UNSEEN_LANDING_S = 10.0  # in the air before and after a shorter silence of the switch is in the air throughout
_KNOT = 1852 / 3600
_FLYING_SHARE, _FLYING_RANGE = 0.42, (50 * _KNOT, 120 * _KNOT)  # of the flight's top speed: from a trainer to a jet
_LANDED_SHARE = 0.8  # of the flying speed
_SHORTEST_S = 15.0  # a briefer dip in airspeed is a stall or a touch-and-go, and a briefer rise a gust on the ground
_SEA_LEVEL_DENSITY = 1.225  # kg/m³


@dataclass(frozen=True)
class FlightTime:
    airborne: list[Span]
    grounded: list[Span]  # where the witness is silent, the aircraft is neither
    flown: list[Span]  # without the time in which nothing was recorded
    recorded: list[Span]
    switch: str  # empty if the whole record counts
    problems: list[Problem]

    @property
    def airborne_s(self) -> float:
        return duration(self.flown)


def flight_time(flight: StoredFlight) -> FlightTime:
    recorded = _recorded(stored for stored in flight.channels.values() if stored.channel.rate_hz)
    recorded_s = duration(recorded)
    witness = _witness(flight)
    if not (witness and flight.config.processing.airborne_only):
        message = "no channel has the role on_ground, in_air or cas, so the whole record counts as flight"
        problems = [Problem("no-air-ground", message)] if flight.config.processing.airborne_only else []
        return FlightTime([(-np.inf, np.inf)], [], recorded, recorded, "", problems)

    name, is_switch = witness.channel.name, witness.channel.role in AIR_GROUND
    airborne, grounded = _switch_states(witness) if is_switch else _airspeed_states(witness, flight)
    airborne_s = duration(flown := shared(airborne, recorded))
    problems = []
    if not airborne_s:
        cure = "Check its role" if is_switch else "Lower flying_speed in [processing]"
        message = f"it never says airborne, so there are no spectra. {cure}, or set airborne_only = false"
        problems.append(Problem("never-airborne", message, name))
    unknown_s = recorded_s - airborne_s - duration(shared(grounded, recorded))
    if unknown_s > 1 + 1 / (witness.channel.rate_hz or 1):
        message = f"it is missing or invalid for {unknown_s:.0f} s of the record, which do not count as flight"
        problems.append(Problem("air-ground-unknown", message, name))
    return FlightTime(airborne, grounded, flown, recorded, name, problems)


def before_take_off(flight: StoredFlight) -> Span | None:
    """The start of the record, for as long as the aircraft is known to be on the ground and slow."""
    if not (witness := _witness(flight)):
        return None
    if witness.channel.role in AIR_GROUND:
        later, grounded = _switch_states(witness)
    else:
        speed = _airspeed(witness)
        later, grounded = _states(witness, lambda values: speed(values) > 30 * _KNOT)
    return grounded[0] if grounded and not (later and later[0] < grounded[0]) else None


def _witness(flight: StoredFlight) -> Signal | None:
    return flight.with_role(*AIR_GROUND) or flight.with_role("cas") or flight.with_role("impact_pressure")


def _switch_states(switch: Signal) -> tuple[list[Span], list[Span]]:
    """The spans in the air, and those on the ground."""
    is_set, is_clear = _states(switch, lambda values: abs(values) > 0.5)
    return (is_set, is_clear) if switch.channel.role == "in_air" else (is_clear, is_set)


def _airspeed(signal: Signal) -> Callable[[Floats], Floats]:
    """From the channel's values to m/s. Near take-off, air is incompressible."""
    if signal.channel.role == "cas":
        return lambda values: values * units.factor(signal.channel.unit, "m/s")
    return lambda values: np.sqrt(
        2 * np.maximum(values, 0) * units.factor(signal.channel.unit, "Pa") / _SEA_LEVEL_DENSITY
    )


def _airspeed_states(signal: Signal, flight: StoredFlight) -> tuple[list[Span], list[Span]]:
    """A flight starts at the flying speed and ends well below it, so that noise cannot land the aircraft."""
    speed = _airspeed(signal)
    flying = flight.config.processing.flying_speed or float(
        np.clip(_FLYING_SHARE * _top_speed(signal, speed), *_FLYING_RANGE)
    )
    fast, _ = _states(signal, lambda values: speed(values) > flying)
    moving, slow = _states(signal, lambda values: speed(values) > _LANDED_SHARE * flying)
    take_offs, airborne = np.array([start_s for start_s, _ in fast] + [np.inf]), list[Span]()
    for start_s, stop_s in moving:
        if airborne and start_s - airborne[-1][1] <= _SHORTEST_S:
            airborne[-1] = airborne[-1][0], stop_s
        elif (lift_off_s := float(take_offs[np.searchsorted(take_offs, start_s)])) < stop_s:
            airborne.append((lift_off_s, stop_s))
    known = joined([*moving, *slow])
    airborne = [span for span in airborne if span[1] - span[0] > _SHORTEST_S or (not slow and span in known)]
    return airborne, without(known, airborne)


def _top_speed(signal: Signal, speed: Callable[[Floats], Floats]) -> float:
    """That of the fastest twentieth of the time above a walk, to the knot, so that no wild value sets it."""
    counts = np.zeros(1000, np.int64)
    for _, values in blocks(signal):
        knots = speed(values) / _KNOT
        counts += np.bincount(np.minimum(knots[knots > 30], 999).astype(np.int64), minlength=1000)
    return float(np.searchsorted(np.cumsum(counts), 0.95 * counts.sum())) * _KNOT


def _states(signal: Signal, holds: Callable[[Floats], Bools]) -> tuple[list[Span], list[Span]]:
    """The spans in which a condition holds, and those in which it does not."""
    spans: dict[bool, list[Span]] = {True: [], False: []}
    previous = None
    for slot, values in blocks(signal):
        held = holds(values)
        masks = ((True, held), (False, ~held & ~np.isnan(values)))
        found = [
            (span, state) for state, mask in masks for span in signal.timeline.times(slot + spans_of(mask)).tolist()
        ]
        for (start_s, stop_s), state in sorted(found):
            if state == previous and start_s - spans[state][-1][1] <= _UNSEEN_LANDING_S:
                start_s = spans[state].pop()[0]
            spans[state].append((start_s, stop_s))
            previous = state
    return spans[True], spans[False]


def _recorded(signals: Iterable[Signal]) -> list[Span]:
    spans: set[Span] = set()
    for timeline in (signal.timeline for signal in signals):
        stops_s = timeline.start_s + timeline.samples / timeline.rate_hz
        spans.update(zip(timeline.start_s.tolist(), stops_s.tolist(), strict=True))
    return joined(spans)
