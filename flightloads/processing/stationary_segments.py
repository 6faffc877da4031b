"""Mean, rms and crossing rate of each short segment. Risk is summed over these, never taken from their average."""

import numpy as np

from flightloads.arrays import Floats, without_nan
from flightloads.results.series import Segments

_FEWEST_SAMPLES = 8
_MOST_SAMPLES = 2**21


class SegmentFinder:
    """The rest of a stretch joins its last segment unless it fills half of one: none is lost, and few are short."""

    def __init__(self, rate_hz: float, segment_s: float) -> None:
        self._rate_hz = rate_hz
        self._length = min(max(round(segment_s * rate_hz), _FEWEST_SAMPLES), _MOST_SAMPLES)
        self._held: list[Floats] = []
        self._held_count = 0
        self._start_s = 0.0
        self._rows: list[tuple[float, ...]] = []

    def begin(self, start_s: float) -> None:
        self._end_stretch()
        self._start_s = start_s

    def feed(self, values: Floats) -> None:
        self._held.append(values)
        self._held_count += len(values)
        if self._held_count >= 1.5 * self._length:
            held = np.concatenate(self._held)
            while len(held) >= 1.5 * self._length:
                self._measure(held[: self._length])
                held = held[self._length :]
            self._held, self._held_count = [held], len(held)

    def result(self) -> Segments:
        self._end_stretch()
        return Segments(np.zeros(len(self._rows), np.int64), *np.reshape(self._rows, (-1, 5)).T)

    def _end_stretch(self) -> None:
        if self._held_count:
            self._measure(np.concatenate(self._held))
        self._held, self._held_count = [], 0

    def _measure(self, values: Floats) -> None:
        duration_s, valid = len(values) / self._rate_hz, without_nan(values)
        if len(valid):
            self._rows.append((self._start_s, duration_s, *_mean_rms_and_crossing_rate(valid, self._rate_hz)))
        self._start_s += duration_s


def _mean_rms_and_crossing_rate(values: Floats, rate_hz: float) -> tuple[float, float, float]:
    from scipy.fft import dct

    if values.min() == values.max():
        return float(values[0]), 0.0, 0.0
    # A cosine transform mirrors the segment at its ends, so no window is needed and every sample weighs the same.
    mean = float(values.mean())
    amplitudes = dct(values - mean, norm="ortho", overwrite_x=True)
    energy = np.einsum("i,i", amplitudes, amplitudes)
    amplitudes *= np.arange(len(values), dtype=np.float64)
    index = np.sqrt(np.einsum("i,i", amplitudes, amplitudes) / energy) if energy else 0.0
    return mean, float(np.sqrt(energy / len(values))), float(index * rate_hz / (2 * len(values)))
