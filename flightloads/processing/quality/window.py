"""The part of a channel that is judged at one time."""

import numpy as np

from flightloads.arrays import Bools, Floats, Ints
from flightloads.processing.scans import holds_nan
from flightloads.storage.flags import Flag

WINDOW = 2**15


class Window:
    """A window's valid samples side by side. Those that are `counted` are judged here; the rest are their context."""

    def __init__(self, window: Floats, first: int, counted_from: int) -> None:
        self.values, self.invalid = window, dict[Flag, list[Ints]]()
        self._first, self._range = first, (counted_from, counted_from + WINDOW)
        self._places: Ints | None = None  # None while they are consecutive
        self.counted = slice(counted_from - first, min(self._range[1] - first, len(window)))
        if holds_nan(window):
            self.drop(np.isnan(window))

    @property
    def has_counted(self) -> bool:
        return bool(self.counted.start < self.counted.stop)

    @property
    def counted_places(self) -> Ints | int:
        return self._range[0] if self._places is None else self._places[self.counted]

    def counted_among(self, mask: Bools) -> tuple[Ints, Floats]:
        """Their sample numbers, and their values."""
        chosen = np.flatnonzero(mask[self.counted]) + self.counted.start
        return chosen + self._first if self._places is None else self._places[chosen], self.values[chosen]

    def drop(self, mask: Bools) -> None:
        self._places = np.flatnonzero(~mask) + self._first if self._places is None else self._places[~mask]
        self.values, self.counted = self.values[~mask], slice(*np.searchsorted(self._places, self._range).tolist())
