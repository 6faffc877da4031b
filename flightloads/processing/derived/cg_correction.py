"""Load factors at the centre of gravity, from accelerometers mounted elsewhere (NACA RM L57E30, eq. 1)."""

import math
from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np

from flightloads import units
from flightloads.arrays import Floats, Ints
from flightloads.channel import CG_CHANNELS, ROLE_UNITS, Channel
from flightloads.errors import listing
from flightloads.jit import kernel
from flightloads.problems import Problem
from flightloads.processing.derived.cache import SlotCache
from flightloads.processing.derived.low_pass import LowPass
from flightloads.processing.signal import Signal, widened
from flightloads.storage.flight_reader import StoredFlight

_RATES = ("p", "q", "r")
_AXES = {"nx": 0, "ny": 1, "nz": 2}
_SAMPLES_TO_INTERPOLATE = 4  # for each cycle at the cut-off
_STENCIL = np.arange(-3, 5)  # the samples around a time that give its value and slope
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_STENCIL, increasing=True))


class CgLoadFactor:
    """A derived signal, computed on reading. It holds for a rigid body, so all inputs are low-passed alike."""

    def __init__(
        self, name: str, sensor: Signal, flight: StoredFlight, filtered: "Callable[..., AngularInput]"
    ) -> None:
        self.sensor = sensor
        self.to_g = units.factor(sensor.channel.unit, "g")
        self._axis = _AXES[sensor.channel.role]
        self._position = sensor.channel.position_m
        inputs, self.problems = self._angular_signals(name, flight)

        cutoff_hz = flight.config.processing.cg_cutoff
        slowest_hz = min((signal.channel.rate_hz or 0.0 for signal in inputs.values()), default=math.inf)
        if slowest_hz < min(_SAMPLES_TO_INTERPOLATE * cutoff_hz, sensor.channel.rate_hz or 0.0):
            cutoff_hz = slowest_hz / _SAMPLES_TO_INTERPOLATE
            message = (
                f"its body rates are recorded at only {slowest_hz:g} Hz, so it holds nothing above {cutoff_hz:g} Hz"
            )
            self.problems.append(Problem("slow-record", message, name))
        self._acceleration = LowPass(sensor, cutoff_hz)
        self._motion = {role: filtered(signal, cutoff_hz) for role, signal in inputs.items()}

        rate_hz, own_reach = self._acceleration.rate_hz, self._acceleration.reach
        reach = max([own_reach, *(math.ceil(source.reach_s * rate_hz) for source in self._motion.values())])
        self.blind_slots = 2 * own_reach + 1 if own_reach else 0
        self.trimmed_s = 2 * (reach + 1) / rate_hz  # from the record's two ends
        self.bandwidth_hz = min(cutoff_hz, sensor.bandwidth_hz)
        self.timeline = sensor.timeline.thinned(self._acceleration.step, trim=reach)
        used = [sensor, *inputs.values()]
        self.doubted_s = widened((each.doubted_s for each in used), self.trimmed_s / 2)
        self.clipped_s = widened((each.clipped_s for each in used), self.trimmed_s / 2)
        self._cache = SlotCache(self._computed, self.timeline.slots)
        description = f"{sensor.channel.name} {'moved to' if self._motion else 'taken to be at'} the CG"
        description += f", below {cutoff_hz:g} Hz" if self._acceleration.filtered else ""
        self.channel = Channel(name, rate_hz, unit="g", name=name, description=description, role=sensor.channel.role)

    def values(self, first: int, stop: int) -> Floats:
        return self._cache.values(first, stop)

    def _computed(self, first: int, stop: int) -> Floats:
        factor = self._acceleration.values(first, stop, keep_holes=True) * self.to_g
        if not self._motion or first >= stop:
            return factor
        times_s = self.timeline.times(np.arange(first, stop))
        sampled = cache(lambda role: self._motion[role].at(times_s))

        def angular(role: str) -> Floats:
            return sampled(role)[0] if role in self._motion else sampled(role.removesuffix("dot"))[1]

        excess = _rotational_acceleration(self._axis, self._position, angular) / units.GRAVITY
        return factor + excess if self._axis == 2 else factor - excess  # z is down, and nz is positive up

    def _angular_signals(self, name: str, flight: StoredFlight) -> tuple[Mapping[str, Signal], list[Problem]]:
        needed: set[str] = set()

        def note(role: str) -> Floats:
            needed.add(role if flight.with_role(role) else role.removesuffix("dot"))
            return np.zeros(1)

        _rotational_acceleration(self._axis, self._position, note)
        found = {role: signal for role in needed if (signal := flight.with_role(role)) and signal.channel.rate_hz}
        if missing := sorted(needed - found.keys()):
            message = (
                f"not corrected to the CG: {self.sensor.channel.name} has a position, "
                f"but no channel has the role {listing(missing)}"
            )
            return {}, [Problem("cg-not-corrected", message, name)]
        return found, []


def cg_load_factors(flight: StoredFlight) -> dict[str, CgLoadFactor]:
    """nz_cg, ny_cg and nx_cg, for each accelerometer that the flight has."""
    sensors = {name: flight.with_role(role) for name, role in CG_CHANNELS.items()}
    filtered = cache(AngularInput)  # the three share each body rate
    factors = {
        name: CgLoadFactor(name, each, flight, filtered)
        for name, each in sensors.items()
        if each and each.channel.rate_hz
    }
    return {name: factor for name, factor in factors.items() if factor.timeline.slots}


def _rotational_acceleration(axis: int, position: tuple[float, ...], angular: Callable[[str], Floats]) -> Floats:
    """One component of ω̇ × r + ω × (ω × r), in m/s². It asks only for the rates that the position makes matter."""
    total = np.zeros(1)
    if not position:
        return total
    own, following, last = (_RATES[(axis + turn) % 3] for turn in range(3))
    along, across_following, across_last = (position[(axis + turn) % 3] for turn in range(3))
    if along:
        total = total - along * (angular(following) ** 2 + angular(last) ** 2)
    if across_following:
        total = total + across_following * (angular(own) * angular(following) - angular(f"{last}dot"))
    if across_last:
        total = total + across_last * (angular(own) * angular(last) + angular(f"{following}dot"))
    return total


class AngularInput:
    def __init__(self, signal: Signal, cutoff_hz: float) -> None:
        self._low_pass = LowPass(signal, cutoff_hz)
        self._cache = SlotCache(partial(self._low_pass.values, keep_holes=False), self._low_pass.timeline.slots)
        self._scale = units.factor(signal.channel.unit, ROLE_UNITS[signal.channel.role])
        self.reach_s = (self._low_pass.reach + _STENCIL[-1] + 1) / self._low_pass.rate_hz

    def at(self, times_s: Floats) -> tuple[Floats, Floats]:
        """The value and its rate of change, in radians and seconds."""
        timeline = self._low_pass.timeline
        if not timeline.slots:
            return np.full(len(times_s), np.nan), np.full(len(times_s), np.nan)
        first, stop = timeline.slot_at(times_s[0]) - 1, timeline.slot_at(times_s[-1]) + 2
        slots = np.arange(first, stop)
        places = np.interp(times_s, timeline.times(slots), slots - first, np.nan, np.nan)
        whole = np.nan_to_num(places).astype(np.int64)
        samples = self._cache.values(first + _STENCIL[0], stop + _STENCIL[-1]) * self._scale
        value, slope = _interpolated(samples, whole, places - whole, _TO_POLYNOMIAL)
        return value, slope * self._low_pass.rate_hz


@kernel
def _interpolated(samples: Floats, firsts: Ints, beyond: Floats, to_polynomial: Floats) -> tuple[Floats, Floats]:
    """The value and the slope of the polynomial through the stencil that starts at each of `firsts`."""
    values, slopes = np.empty(len(firsts)), np.empty(len(firsts))
    for row in range(len(firsts)):
        stencil, value, slope = samples[firsts[row] :], 0.0, 0.0
        for power in range(len(_STENCIL) - 1, -1, -1):
            coefficient = 0.0
            for index in range(len(_STENCIL)):
                coefficient += to_polynomial[power, index] * stencil[index]
            value, slope = value * beyond[row] + coefficient, slope * beyond[row] + value
        values[row], slopes[row] = value, slope
    return values, slopes
