"""The highest and lowest value in each block of valid flight time."""

import numpy as np

from flightloads.arrays import Floats, without_nan
from flightloads.results.series import BlockExtremes


class BlockExtremeFinder:
    """Blocks run on across holes and landings, so each is the same exposure. An unfinished last one is left out."""

    def __init__(self, rate_hz: float, block_s: float) -> None:
        self._length = max(round(block_s * rate_hz), 1)
        exact_s = self._length / rate_hz
        self._block_s = block_s if abs(exact_s / block_s - 1) < 0.02 else exact_s
        self._filled = 0
        self._highest, self._lowest = -np.inf, np.inf
        self._rows: list[tuple[float, float]] = []

    def begin(self, start_s: float) -> None:
        pass

    def feed(self, values: Floats) -> None:
        values = without_nan(values)
        while len(values):
            part, values = np.split(values, [self._length - self._filled])
            self._highest, self._lowest = max(self._highest, part.max()), min(self._lowest, part.min())
            self._filled += len(part)
            if self._filled == self._length:
                self._rows.append((self._highest, self._lowest))
                self._filled, self._highest, self._lowest = 0, -np.inf, np.inf

    def result(self) -> BlockExtremes:
        maxima, minima = np.reshape(self._rows, (-1, 2)).T
        return BlockExtremes(self._block_s, np.zeros(len(maxima), np.int64), maxima, minima)
