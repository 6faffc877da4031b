"""Reversals, and their pairing into cycles as ASTM E1049 describes it. Both hold their state from block to block."""

from typing import NamedTuple

import numpy as np

from flightloads.arrays import Floats, Ints
from flightloads.jit import kernel


class Cycles(NamedTuple):
    starts: Floats
    ends: Floats
    counts: Floats  # 1, or a half


class Reversals:
    """NaN is stepped over: the load did travel between the values on either side."""

    def __init__(self) -> None:
        self._latest, self._way = np.nan, 0

    def feed(self, values: Floats) -> Floats:
        """The first value, and then each peak and valley once the load has turned back from it."""
        points = np.empty(len(values) + 1)
        count, self._latest, self._way = _reversals(values, self._latest, self._way, points)
        return points[:count]

    def last(self) -> Floats:
        return np.array([self._latest] if self._way else [])


class CycleCloser:
    """Rainflow counts a range that holds the history's start as a half cycle. Range-pair counting does not."""

    def __init__(self, range_pairs: bool = False) -> None:
        self._range_pairs = range_pairs
        self.residue = np.empty(0)

    def feed(self, points: Floats) -> Cycles:
        points = np.concatenate([self.residue, points])
        starts, ends, counts, residue = closed_cycles(points, len(self.residue), self._range_pairs)
        self.residue = points[residue]
        return Cycles(points[starts], points[ends], counts)

    def last(self) -> Cycles:
        """Rainflow's residue is half cycles. That of range pairs is counted once more, from its end."""
        if self._range_pairs:
            return CycleCloser(range_pairs=True).feed(self.residue[::-1])
        return Cycles(self.residue[:-1], self.residue[1:], np.full(len(self.residue[1:]), 0.5))


def closed_cycles(points: Floats, held: int, range_pairs: bool) -> tuple[Ints, Ints, Floats, Ints]:
    """Each cycle's start, end and count, and the residue, as places in `points`. Its first `held` are a residue."""
    starts, ends, stack = np.empty((3, len(points)), np.int64)
    counts, stack[:held] = np.empty(len(points)), np.arange(held)
    found, bottom, top = _close(points, held, range_pairs, stack, starts, ends, counts)
    return starts[:found], ends[:found], counts[:found], stack[bottom:top]


@kernel
def _reversals(values: Floats, latest: float, way: int, points: Floats) -> tuple[int, float, int]:
    count = 0
    for value in values:
        if np.isnan(value):
            continue
        # Written without branches: on a noisy channel they would be mispredicted half the time.
        step = (value > latest) - (value < latest)
        points[count] = latest
        count += (step != 0) & (step != way)
        way, latest = step if step else way, value
    return count, latest, way


@kernel
def _close(
    points: Floats, top: int, range_pairs: bool, stack: Ints, starts: Ints, ends: Ints, counts: Floats
) -> tuple[int, int, int]:
    found = bottom = 0
    for place in range(top, len(points)):
        while top - bottom >= 2:
            start, end = stack[top - 2], stack[top - 1]
            if abs(points[place] - points[end]) < abs(points[end] - points[start]):
                break
            is_half = top - bottom == 2 and not range_pairs
            starts[found], ends[found], counts[found] = start, end, 0.5 if is_half else 1.0
            found, bottom, top = found + 1, bottom + is_half, top - 2 * (not is_half)
        stack[top] = place
        top += 1
    return found, bottom, top
