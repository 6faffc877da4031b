"""Mean, rms and crossing rate of each short segment. Risk is summed over these, never taken from their average."""

import math
from dataclasses import replace

import numpy as np

from flightloads.arrays import Counts, Floats
from flightloads.jit import summing_kernel
from flightloads.processing.signal import Signal
from flightloads.results.series import Segments

_FEWEST_SAMPLES = 8
_MOST_SAMPLES = 2**21

_CELLS = 250  # places in a segment at which it may be split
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
            whole = int(self._held_count / self._length - 0.5) * self._length
            segments, rest = np.split(np.concatenate(self._held), [whole])
            self._measure(segments.reshape(-1, self._length))
            self._held, self._held_count = [rest], len(rest)

    def result(self) -> Segments:
        self._end_stretch()
        segments = Segments.of(self._rows)
        return replace(segments, start_s=self._timeline.times(segments.start_s.astype(np.int64)))

    def _end_stretch(self) -> None:
        if self._held_count:
            self._measure(np.concatenate(self._held)[None])
        self._held, self._held_count = [], 0

    def _measure(self, segments: Floats) -> None:
        """Each row is one."""
        for values, (*statistics, step) in zip(segments, self._statistics(segments).tolist(), strict=True):
            places = None
            if math.isnan(statistics[0]):
                places = np.flatnonzero(~np.isnan(values))
                *statistics, step = self._statistics(values[places][None])[0].tolist() if len(places) else [0]
            if step:
                for part in np.split(values, [int(step) if places is None else places[int(step)]]):
                    self._measure(part[None])
                continue
            self._rows += [(self._slot, len(values) / self._rate_hz, *statistics)] * bool(statistics)
            self._slot += len(values)

    def _statistics(self, segments: Floats) -> Floats:
        """For each: mean, rms, crossing rate, bandwidth, skewness, kurtosis, and where to split it, or 0."""
        from scipy.fft import dct

        found, standard = np.zeros((len(segments), 7)), np.zeros(segments.shape, np.float32)
        _standardise(segments, standard, found)
        # A cosine transform mirrors a segment at its ends, so no window is needed and all samples weigh alike.
        _finish(standard, dct(standard, norm="ortho"), self._rate_hz, self._shortest_part, found)
        return found


@summing_kernel
def _standardise(segments: Floats, standard: Counts, found: Floats) -> None:
    count = segments.shape[1]
    for row in range(len(segments)):
        values, origin = segments[row], segments[row, 0]
        shift = squares = cubes = fourths = 0.0
        for index in range(count):
            shift += values[index] - origin
        mean = origin + shift / count
        for index in range(count):
            deviation = values[index] - mean
            square = deviation * deviation
            squares, cubes, fourths = squares + square, cubes + square * deviation, fourths + square * square
        variance = squares / count
        found[row, 0], found[row, 1], found[row, 5] = mean, math.sqrt(variance), 3.0
        if variance > 1e-150:
            found[row, 4], found[row, 5], scale = (
                cubes / count / variance**1.5,
                fourths / count / variance**2,
                variance**-0.5,
            )
            for index in range(count):
                standard[row, index] = (values[index] - mean) * scale


@summing_kernel
def _finish(standard: Counts, terms: Counts, rate_hz: float, shortest: int, found: Floats) -> None:
    count = terms.shape[1]
    for row in range(len(terms)):
        m0 = m1 = m2 = concentration = 0.0
        for line in range(count):
            power = np.float64(terms[row, line]) ** 2
            m0, m1, m2, concentration = (
                m0 + power,
                m1 + power * line,
                m2 + power * line * line,
                concentration + power * power,
            )
        if m2 > 0:
            found[row, 2], found[row, 3] = (
                math.sqrt(m2 / m0) * rate_hz / (2 * count),
                math.sqrt(max(1 - m1 * m1 / (m0 * m2), 0.0)),
            )
            found[row, 6] = _variance_step(standard[row], 3 * m0 * m0 / concentration, shortest)


@summing_kernel
def _variance_step(standard: Counts, freedom: float, shortest: int) -> int:
    """Where the variance most likely steps, if it clearly does; else 0. `freedom` counts independent samples."""
    count, total, squares = len(standard), 0.0, 0.0
    cell, best, at, quiet, loud, loud_share = -(-count // _CELLS), math.inf, 0, 1.0, 1.0, 0.5
    for edge in range(cell, count - shortest + 1, cell):
        for index in range(edge - cell, edge):
            total, squares = total + standard[np.uint64(index)], squares + np.float64(standard[np.uint64(index)]) ** 2
        if edge >= shortest:
            share, rest = edge / count, count - edge
            before, after = (
                max(squares / edge - (total / edge) ** 2, 1e-6),
                max((count - squares) / rest - (total / rest) ** 2, 1e-6),
            )
            misfit = share * math.log(before) + (1 - share) * math.log(after)
            if misfit < best:
                best, at, quiet, loud = misfit, edge, min(before, after), max(before, after)
                loud_share = share if before > after else 1 - share
    evidence = math.log(loud_share * loud + (1 - loud_share) * quiet) - best
    # A tone has almost no degrees of freedom, so a large ratio counts by itself, unless it is one brief swell.
    is_clear = (freedom * evidence > _SIGNIFICANT and loud > 1.2 * quiet) or loud > (
        4 if loud_share >= 0.2 else 25
    ) * quiet
    return at if is_clear else 0
