"""The time that a load spends at each level, and a counting accelerometer."""

import numpy as np

from flightloads.arrays import Bools, Floats, Ints, without_nan
from flightloads.jit import kernel
from flightloads.processing.binning import Tally, counted
from flightloads.processing.conditions import Conditions
from flightloads.processing.signal import Signal
from flightloads.results.histogram import CATEGORY, Histogram
from flightloads.results.load_counts import Counters
from flightloads.results.peaks import PeakCounts


class LevelTimer:
    def __init__(self, signal: Signal, rules: PeakCounts, conditions: Conditions) -> None:
        self._reference, self._period_s = rules.reference, 1 / (signal.channel.rate_hz or 1)
        self._classes = conditions.classes[conditions.changes].tolist()
        self._changes = signal.timeline.slots_at(conditions.second[conditions.changes[1:]].astype(np.float64))
        self._tally = Tally(Histogram.empty(rules.axis(), *[CATEGORY] * 3))

    def begin(self) -> None:
        pass

    def feed(self, slot: int, values: Floats) -> None:
        first, last = np.searchsorted(self._changes, [slot, slot + len(values) - 1], side="right")
        for classes, part in zip(
            self._classes[first : last + 1], np.split(values, self._changes[first:last] - slot), strict=True
        ):
            self._tally.add(counted(self._tally.empty, without_nan(part), self._reference, self._period_s, *classes))

    def result(self) -> Histogram:
        return self._tally.result()


class CountingAccelerometer:
    """Like the instrument, it remembers that it is cocked across gaps and landings."""

    def __init__(self, levels: list[tuple[float, float]]) -> None:
        self._cocked_at, self._released_at = np.reshape(np.array(levels, np.float64), (-1, 2)).T.copy()
        self._cocked, self._count = np.zeros(len(levels), bool), np.zeros(len(levels), np.int64)

    def begin(self) -> None:
        pass

    def feed(self, slot: int, values: Floats) -> None:
        if len(self._count):
            _count(values, self._cocked_at, self._released_at, self._cocked, self._count)

    def result(self) -> Counters:
        return Counters(self._cocked_at, self._released_at, self._count + self._cocked)


@kernel
def _count(values: Floats, cocked_at: Floats, released_at: Floats, cocked: Bools, counts: Ints) -> None:
    for counter in range(len(counts)):
        way = 1 if cocked_at[counter] > released_at[counter] else -1
        for value in values:
            if way * value > way * cocked_at[counter]:
                cocked[counter] = True
            elif cocked[counter] and way * value <= way * released_at[counter]:
                cocked[counter] = False
                counts[counter] += 1
