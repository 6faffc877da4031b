"""The ground's part in a flight's cycles."""

import numpy as np

from flightloads.processing.fatigue.recorder import CycleRecorder
from flightloads.results.moments import Moments
from flightloads.results.series import GroundAirGround


class GroundLoads:
    """Each time on the ground adds its two extremes to the history, which closes the ground-air-ground cycle."""

    def __init__(self, cycles: CycleRecorder) -> None:
        self._cycles = cycles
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
        rows = []
        for before, air, after in zip(self._periods[::2], self._periods[1::2], self._periods[2::2], strict=False):
            if (ground := before + after).count and air.count:
                cycles = (ground.minimum, air.maximum), (ground.maximum, air.minimum)
                rows.append(max(cycles, key=lambda cycle: abs(cycle[1] - cycle[0])))
        return GroundAirGround.of(rows)
