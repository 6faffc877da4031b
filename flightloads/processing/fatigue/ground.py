"""The ground's part in a flight's cycles."""

import numpy as np

from flightloads.processing.fatigue.recorder import CycleRecorder
from flightloads.results.moments import Moments
from flightloads.results.series import GroundAirGround

_BOUNCE_S = 5.0  # a briefer time in the air, beside a longer one, is part of the take-off or the landing


class GroundLoads:
    """Each time on the ground adds its two extremes to the history, which closes the ground-air-ground cycle."""

    def __init__(self, cycles: CycleRecorder, rate_hz: float) -> None:
        self._cycles = cycles
        self._bounce_samples = _BOUNCE_S * rate_hz
        self._periods = [Moments()]  # on the ground and in the air by turns

    def enter(self, in_air: bool) -> None:
        if in_air != (len(self._periods) % 2 == 0):
            if in_air:
                self._cycles.feed(np.array([self._periods[-1].maximum, self._periods[-1].minimum]))
            self._periods.append(Moments())

    def feed(self, moments: Moments) -> None:
        self._periods[-1] += moments

    def finish(self) -> GroundAirGround:
        if len(self._periods) > 1:
            self._cycles.feed(np.array([self._periods[-1].maximum, self._periods[-1].minimum]))
        periods = self._whole_periods()
        rows = []
        for before, air, after in zip(periods[::2], periods[1::2], periods[2::2], strict=False):
            if (ground := before + after).count and air.count:
                cycles = (ground.minimum, air.maximum), (ground.maximum, air.minimum)
                rows.append(max(cycles, key=lambda cycle: abs(cycle[1] - cycle[0])))
        return GroundAirGround.of(rows)

    def _whole_periods(self) -> list[Moments]:
        """The periods by turns again, with no flight made of a bounce, and no landing of a gap in the record."""
        has_flight = any(air.count > self._bounce_samples for air in self._periods[1::2])
        periods = self._periods[:1]
        for air, ground in zip(self._periods[1::2], self._periods[2::2], strict=False):
            if len(periods) > 1 and not periods[-1].count:
                periods[-2] += air
                periods[-1] = ground
            elif has_flight and 0 < air.count <= self._bounce_samples:
                periods[-1] += ground
            else:
                periods += [air, ground]
        return periods
