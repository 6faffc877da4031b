"""Peaks between means: one peak for each excursion beyond the deadband."""

import numpy as np

from flightloads.arrays import Floats
from flightloads.jit import kernel
from flightloads.results.histogram import ROUNDING
from flightloads.results.peaks import PeakCounts


class PeakCounter:
    """An excursion is an unbroken run of samples beyond the deadband on one side of the reference level."""

    def __init__(self, counts: PeakCounts) -> None:
        self._counts = counts
        self._peak = 0.0  # of the excursion in progress, as a signed increment

    def begin(self) -> None:
        self._counts, self._peak = self.result(), 0.0

    def feed(self, slot: int, values: Floats) -> None:
        peaks, self._peak = _peaks(values, self._counts.reference, self._counts.deadband / ROUNDING, self._peak)
        self._counts = self._counts.including(peaks)

    def result(self) -> PeakCounts:
        """An excursion that the end of the data cuts short counts too."""
        return self._counts.including(np.array([self._peak] if self._peak else []))


@kernel
def _peaks(values: Floats, reference: float, deadband: float, peak: float) -> tuple[Floats, float]:
    peaks = np.empty(len(values) + 1)
    count = 0
    side = (peak > 0) - (peak < 0)
    size = abs(peak)
    for value in values:
        if np.isnan(value):
            continue
        increment = value - reference
        now = (increment > deadband) - (increment < -deadband)
        # Written without branches: on a noisy channel they would be mispredicted half the time.
        peaks[count] = side * size
        count += (now != side) & (side != 0)
        size = max(abs(increment), size if now == side else 0.0)
        side = now
    return peaks[:count], side * size
