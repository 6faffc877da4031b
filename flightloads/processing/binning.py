"""Histograms of many values at a time."""

from dataclasses import replace

import numpy as np

from flightloads.arrays import Floats
from flightloads.jit import kernel
from flightloads.results.histogram import Histogram, total

_WAITING = 64


class Tally:
    """Adds histograms in batches, which is far quicker than one by one."""

    def __init__(self, empty: Histogram, how: np.ufunc = np.add) -> None:
        self.empty = empty
        self._how = how
        self._parts = [empty]

    def add(self, part: Histogram) -> None:
        self._parts.append(part)
        if len(self._parts) > _WAITING or len(part.weights) > 2**13:
            self._parts = [self.result()]

    def result(self) -> Histogram:
        return total(self._parts, self._how)


def counted(empty: Histogram, values: Floats, origin: float, weight: float, *categories: int) -> Histogram:
    """`values` less `origin` along the first axis, all in one cell of any others. They hold no NaN."""
    if not len(values):
        return empty
    low, high = float(values.min()) - origin, float(values.max()) - origin
    covering = empty.covering([low, *categories], [high, *categories])
    first = int(np.floor(low * (scale := covering.scales[0])))
    counts = np.zeros(int(np.floor(high * scale)) - first + 1)
    _count(values, origin, scale, first, counts)
    used = np.flatnonzero(counts)
    cells = np.column_stack([used + first, *(np.full(len(used), each) for each in categories)])
    return replace(covering, cells=cells, weights=counts[used] * weight)


def counted_in_two(empty: Histogram, x: Floats, y: Floats, weights: Floats) -> Histogram:
    if not len(x):
        return empty
    lows, highs = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
    covering = empty.covering(lows.tolist(), highs.tolist())
    first, last = (np.floor(ends * covering.scales).astype(np.int64) for ends in (lows, highs))
    sums = np.zeros(last - first + 1)
    _count_in_two(x, y, weights, covering.scales[0], covering.scales[1], first[0], first[1], sums)
    return replace(covering, cells=np.argwhere(sums) + first, weights=sums[sums != 0])


@kernel
def _count(values: Floats, origin: float, scale: float, first: int, counts: Floats) -> None:
    for value in values:
        counts[np.uint64(np.floor((value - origin) * scale) - first)] += 1


@kernel
def _count_in_two(
    x: Floats, y: Floats, weights: Floats, x_scale: float, y_scale: float, x_first: int, y_first: int, sums: Floats
) -> None:
    for index in range(len(x)):
        sums[np.uint64(np.floor(x[index] * x_scale) - x_first), np.uint64(np.floor(y[index] * y_scale) - y_first)] += (
            weights[index]
        )
