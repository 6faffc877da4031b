"""What is kept of a channel's cycles. They are counted exactly and binned afterwards; damage needs no bins."""

import numpy as np

from flightloads.arrays import Floats
from flightloads.processing.binning import Tally, counted, counted_in_two
from flightloads.processing.fatigue.cycles import CycleCloser, Cycles, Reversals
from flightloads.results.histogram import Histogram
from flightloads.results.peaks import PeakCounts
from flightloads.results.sn_curve import DEFAULT_SLOPE, SnCurve


class CycleRecorder:
    """It runs on across gaps and landings, so the count is a lower bound."""

    def __init__(self, rules: PeakCounts, curve: SnCurve | None, in_full: bool) -> None:
        self._curve, self._reference = curve, rules.reference
        self._reversals, self._rainflow = Reversals(), CycleCloser()
        self._pairs = CycleCloser(range_pairs=True) if in_full else None
        self._previous = np.empty(0)
        self.matrix = Tally(Histogram.empty(*[rules.axis(64, 256)] * 2))
        self.rises, self.falls, self.range_pairs = (Tally(Histogram.empty(rules.axis())) for _ in range(3))
        self.range_power = 0.0
        self.damage = 0.0 if curve else np.nan

    def feed(self, values: Floats) -> None:
        self._take(self._reversals.feed(values))

    def finish(self) -> None:
        self._take(self._reversals.last())
        self._record(self._rainflow.last())
        if self._pairs:
            self._record_pairs(self._pairs.last())

    def _take(self, points: Floats) -> None:
        self._record(self._rainflow.feed(points))
        if self._pairs and len(points):
            self._record_pairs(self._pairs.feed(points))
            self._record_travel(np.concatenate([self._previous, points]))
            self._previous = points[-1:].copy()

    def _record(self, cycles: Cycles) -> None:
        ranges, means = abs(cycles.ends - cycles.starts), (cycles.ends + cycles.starts) / 2
        self.matrix.add(counted_in_two(self.matrix.empty, ranges, means, cycles.counts))
        with np.errstate(over="ignore"):
            powers = ranges**self._curve.slope if self._curve else np.square(ranges) ** (DEFAULT_SLOPE / 2)
        self.range_power += float(np.einsum("i,i", cycles.counts, powers))
        if self._curve:
            self.damage += float(np.einsum("i,i", cycles.counts, self._curve.damage(ranges, means)))

    def _record_pairs(self, cycles: Cycles) -> None:
        self.range_pairs.add(counted(self.range_pairs.empty, abs(cycles.ends - cycles.starts), 0.0, 1.0))

    def _record_travel(self, points: Floats) -> None:
        for offset in range(min(len(points) - 1, 2)):  # reversals alternate, so every second step goes the same way
            froms, tos = points[offset:-1:2], points[offset + 1 :: 2]
            tally, sign = (self.rises, 1.0) if tos[0] > froms[0] else (self.falls, -1.0)
            tally.add(counted(tally.empty, tos.copy(), self._reference, sign))
            tally.add(counted(tally.empty, froms.copy(), self._reference, -sign))
