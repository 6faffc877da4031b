"""Mean, rms and crossing rate of each short segment. Risk is summed over these, never taken from their average."""

from dataclasses import replace

import numpy as np

from flightloads.arrays import Floats, without_nan
from flightloads.processing.moments import moments_of
from flightloads.processing.signal import Signal
from flightloads.results.series import Segments

_FEWEST_SAMPLES = 8
_MOST_SAMPLES = 2**21

_CELLS = 1000  # places in a segment at which it may be split
_SHORTEST_PART = 0.05  # of a whole segment
_FEWEST_IN_PART = 32
_SIGNIFICANT = 18.0  # twice the log-likelihood ratio that a stationary load passes about once in a thousand


class SegmentFinder:
    """The rest of a stretch joins its last segment unless it fills half of one: none is lost, and few are short.

    A segment is split where its variance plainly steps. Risk is exponential in the variance, so a loud stretch
    that straddled two segments would otherwise be understated by several decades.
    """

    def __init__(self, signal: Signal, segment_s: float) -> None:
        self._timeline, self._rate_hz = signal.timeline, (rate_hz := signal.channel.rate_hz or 0.0)
        self._length = min(max(round(segment_s * rate_hz), _FEWEST_SAMPLES), _MOST_SAMPLES)
        self._shortest_part = max(round(_SHORTEST_PART * self._length), _FEWEST_IN_PART)
        self._held: list[Floats] = []
        self._held_count = 0
        self._slot = 0  # of the first sample held
        self._rows: list[tuple[float, ...]] = []

    def begin(self) -> None:
        self._end_stretch()

    def feed(self, slot: int, values: Floats) -> None:
        self._slot = self._slot if self._held_count else slot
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
        segments = Segments.of(self._rows)
        return replace(segments, start_s=self._timeline.times(segments.start_s.astype(np.int64)))

    def _end_stretch(self) -> None:
        if self._held_count:
            self._measure(np.concatenate(self._held))
        self._held, self._held_count = [], 0

    def _measure(self, values: Floats) -> None:
        from scipy.fft import dct

        duration_s, valid = len(values) / self._rate_hz, without_nan(values)
        moments = moments_of(valid)
        if moments.minimum == moments.maximum:
            self._rows.append((self._slot, duration_s, float(valid[0]), 0.0, 0.0, 0.0, 0.0, 3.0))
        elif len(valid):
            # A cosine transform mirrors the segment at its ends, so no window is needed and all samples weigh alike.
            deviations = valid - moments.mean
            power = dct(deviations, norm="ortho") ** 2
            energy = float(power.sum()) or 1e-300
            power /= energy
            if step := _variance_step(deviations, 3 / (np.einsum("i,i", power, power) or 1), self._shortest_part):
                for part in np.split(values, [np.flatnonzero(~np.isnan(values))[step]]):
                    self._measure(part)
                return
            weighted = power * (index := np.arange(len(valid), dtype=np.float64))
            m1, m2 = float(weighted.sum()), float(np.einsum("i,i", weighted, index)) or 1e-300
            frequency = m2**0.5 * self._rate_hz / (2 * len(valid)), max(1 - m1**2 / m2, 0) ** 0.5
            shape = moments.skewness, moments.kurtosis
            self._rows.append((self._slot, duration_s, moments.mean, moments.variance**0.5, *frequency, *shape))
        self._slot += len(values)


def _variance_step(deviations: Floats, freedom: float, shortest: int) -> int:
    """Where the variance most likely steps, if it clearly does; else 0. `freedom` counts independent samples."""
    count = len(deviations)
    edges = np.arange(0, count, -(-count // _CELLS))
    usable = (edges >= shortest) & (edges <= count - shortest)
    if not usable.any():
        return 0
    sums, squares = (np.append(0, np.cumsum(np.add.reduceat(x, edges))) for x in (deviations, deviations**2))
    at, floor = edges[usable], 1e-12 * squares[-1] / count or 1e-300
    sum_before, squares_before = sums[:-1][usable], squares[:-1][usable]
    before = np.maximum(squares_before / at - (sum_before / at) ** 2, floor)
    after = np.maximum((squares[-1] - squares_before) / (count - at) - (sum_before / (count - at)) ** 2, floor)
    share = at / count
    best = int((share * np.log(before) + (1 - share) * np.log(after)).argmin())
    (quiet, _), (loud, loud_share) = sorted([(before[best], share[best]), (after[best], 1 - share[best])])
    evidence = (
        np.log(loud_share * loud + (1 - loud_share) * quiet)
        - loud_share * np.log(loud)
        - (1 - loud_share) * np.log(quiet)
    )
    # A tone has almost no degrees of freedom, so a large ratio counts by itself, unless it is one brief swell.
    clear = (freedom * evidence > _SIGNIFICANT and loud > 1.2 * quiet) or loud > (
        4 if loud_share >= 0.2 else 25
    ) * quiet
    return int(at[best]) if clear else 0
