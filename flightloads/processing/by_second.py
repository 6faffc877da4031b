"""A slowly changing quantity, such as altitude or airspeed, as one value for each second."""

import numpy as np

from flightloads.arrays import Floats, Ints
from flightloads.processing.signal import Signal, blocks

_BRIDGED_S = 10.0  # a condition changes little in so short a hole


def means_by_second(signal: Signal, second: Ints) -> Floats:
    """The mean in each of these seconds, which rise. Short holes are bridged, and longer ones are NaN."""
    sums, counts = np.zeros((2, len(second)))
    for slot, values in blocks(signal) if len(second) else ():
        own = np.floor(signal.timeline.times(np.arange(slot, slot + len(values))) + 1e-9)
        rows = np.minimum(np.searchsorted(second, own), len(second) - 1)
        used = (second[rows] == own) & ~np.isnan(values)
        sums += np.bincount(rows[used], values[used], len(second))
        counts += np.bincount(rows[used], minlength=len(second))
    if not len(known := np.flatnonzero(counts)):
        return np.full(len(second), np.nan)
    after = np.minimum(np.searchsorted(second[known], second), len(known) - 1)
    nearest_s = np.minimum(*(abs(second[known[each]] - second) for each in (after, np.maximum(after - 1, 0))))
    reach_s = max(_BRIDGED_S / 2, 1 / (signal.channel.rate_hz or 1))
    return np.where(nearest_s <= reach_s, np.interp(second, second[known], sums[known] / counts[known]), np.nan)
