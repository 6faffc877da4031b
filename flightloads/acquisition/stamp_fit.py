"""Finding the sample clock behind time stamps that jitter, repeat, skip or step back.

Every row keeps its place in order. A stamp's *offset* is how much later it is than an even clock would make it: jitter
leaves the offset where it was, and a gap raises it for good.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flightloads.acquisition import limits
from flightloads.arrays import Floats, Ints, rebatched
from flightloads.problems import Problem
from flightloads.timeline import Timeline

_WINDOW_ROWS = 2**18
_TOO_MANY_GAPS = 0.25  # of all steps


@dataclass(frozen=True)
class StampFit:
    timeline: Timeline | None  # None if the stamps follow no rate
    rate_hz: float | None
    problems: list[Problem] = field(default_factory=list)


@dataclass(frozen=True)
class _Cadence:
    period_s: float
    jitter_s: float
    gap_s: float  # a larger rise of the offset is a gap
    tick_s: float  # of a clock that is coarser than the rows; else 0

    @classmethod
    def of(cls, rows: Ints, stamps_s: Floats) -> "_Cadence | None":
        steps = np.diff(stamps_s) / np.diff(rows)
        if not (steps > 0).any():
            return None
        usual, tick_s = float(np.quantile(steps, 0.5, method="lower")), float(np.median(steps[steps > 0]))
        if (steps == 0).mean() > 0.3 and (ticks := np.flatnonzero(steps) + 1).size > 2:
            spans, counts = np.diff(stamps_s[ticks]), np.diff(rows[ticks])
            plain = (spans > 0) & (spans < 1.5 * tick_s)
            if plain.any() and counts[plain].mean() > 1.4:
                return cls(spans[plain].sum() / counts[plain].sum(), tick_s / 4, 0.9 * tick_s, tick_s)
        usual = usual if usual > 0 else tick_s
        # Gaps only lengthen steps, so the short ones measure the jitter.
        jitter_s = usual - max(float(np.quantile(steps, 0.02, method="higher")), 0.0)
        if usual <= 2 and (stamps_s % 1 == stamps_s[0] % 1).all() and len(steps) > 20:
            jitter_s = max(jitter_s, 1.0)  # a clock read to whole seconds skips one whenever it runs slow
        gap_s = max(usual / 2, 2.25 * jitter_s)
        return cls(float(steps[abs(steps - usual) <= gap_s].mean()) or usual, jitter_s, gap_s, 0.0)


def fit_stamps(chunks: Iterable[Floats], expected_hz: float | None = None) -> StampFit:
    """A row whose stamp is NaN is placed between its neighbours."""
    fitter = _Fitter()
    for stamps_s in rebatched(chunks, _WINDOW_ROWS):
        fitter.feed(stamps_s)
    return fitter.result(expected_hz)


class _Fitter:
    def __init__(self) -> None:
        self._cadence: _Cadence | None = None
        self._rows = 0
        self._last: tuple[Ints, Floats] = np.empty(0, np.int64), np.empty(0)  # the known stamp that ends a window
        self._pieces: list[tuple[int, float, float]] = []  # first row, start and period
        self._shift_s = 0.0
        self._gaps: list[int] = []  # first rows after one
        self._resets: list[Problem] = []
        self._repeats = self._unstamped = 0

    def feed(self, stamps_s: Floats) -> None:
        known = np.flatnonzero(np.isfinite(stamps_s))
        rows, times = np.append(self._last[0], known + self._rows), np.append(self._last[1], stamps_s[known])
        self._rows, self._unstamped = self._rows + len(stamps_s), self._unstamped + len(stamps_s) - len(known)
        self._cadence = self._cadence or _Cadence.of(rows, times)
        self._repeats += int((np.diff(times) <= 0).sum())
        if self._cadence and self._cadence.tick_s:  # only a row at which the clock ticks knows its time
            ticks = np.append(len(self._last[0]) > 0, np.diff(times) != 0)
            rows, times = rows[ticks], times[ticks]
        if self._cadence and len(rows):
            self._fit(rows, times, self._cadence)
        self._last = rows[-1:], times[-1:]

    def _fit(self, rows: Ints, times: Floats, cadence: _Cadence) -> None:
        offsets = times - rows * cadence.period_s
        if len(rows) > 4:  # a median drops a wild stamp or two, and keeps every lasting step
            offsets = np.median(sliding_window_view(np.pad(offsets, 2, mode="edge"), 5), axis=1)
        rises = np.diff(offsets)
        resets = (rises < -max(2 * cadence.gap_s, 3.5 * cadence.period_s)) | (rises > limits.GAP_S)
        shifts = self._shift_s - np.append(0, np.cumsum(rises * resets))
        times, self._shift_s = offsets + shifts + rows * cadence.period_s, float(shifts[-1])
        for index in np.flatnonzero(resets)[:100].tolist():
            message = f"the stamps jump by {rises[index]:+.6g} s. Later rows are placed straight after earlier ones"
            self._resets.append(Problem("clock-reset", message, start_s=float(times[index + 1])))
        crawl = rows * cadence.period_s / 100  # time must move on, however little
        times = np.maximum.accumulate(times - crawl) + crawl
        breaks = np.flatnonzero((rises > cadence.gap_s) & ~resets) + 1
        self._gaps += rows[breaks].tolist()
        tolerance_s = max(cadence.period_s / 4, 1.5 * cadence.jitter_s)
        for first, stop in zip([0, *breaks], [*breaks, len(rows)], strict=True):
            self._pieces += _straight_pieces(rows[first:stop], times[first:stop], cadence, tolerance_s)

    def result(self, expected_hz: float | None) -> StampFit:
        if not (cadence := self._cadence) or len(self._gaps) > max(_TOO_MANY_GAPS * self._rows, 2):
            return StampFit(None, None)
        firsts, start_s, period_s = (np.array(column) for column in zip(*self._pieces, strict=True))
        start_s[0], firsts[0] = start_s[0] - firsts[0] * period_s[0], 0
        samples = np.diff(firsts, append=self._rows)
        firsts, samples, start_s, period_s = (each[samples > 0] for each in (firsts, samples, start_s, period_s))
        period_s[:-1] = np.minimum(period_s[:-1], np.diff(start_s) / samples[:-1])
        duration_s = float(samples @ period_s)
        rate_hz = _rounded(self._rows / duration_s, min(max(2 * cadence.jitter_s / duration_s, 1e-4), 0.02))
        rate_hz = expected_hz if expected_hz and abs(rate_hz / expected_hz - 1) < 0.01 else rate_hz
        rates_hz = np.where(abs(period_s * rate_hz - 1) * samples < 1e-3, rate_hz, 1 / period_s)
        timeline = Timeline.from_segments(samples, start_s, rates_hz)
        problems = [*self._resets, *self._findings(timeline, firsts, rate_hz)]
        return StampFit(timeline, rate_hz, problems)

    def _findings(self, timeline: Timeline, firsts: Ints, rate_hz: float) -> Iterator[Problem]:
        ends_s = timeline.start_s + timeline.samples / timeline.rate_hz
        for piece in np.searchsorted(firsts, self._gaps).tolist():
            start_s, stop_s = float(ends_s[piece - 1]), float(timeline.start_s[piece])
            yield Problem("gap", f"no data for {stop_s - start_s:.6g} s", start_s=start_s, stop_s=stop_s)
        if self._repeats or self._unstamped:
            counts = {"repeat or step back": self._repeats, "are missing": self._unstamped}
            found = ", and ".join(f"{count} {what}" for what, count in counts.items() if count)
            yield Problem("time-stamps", f"of {self._rows} stamps, {found}. Every row is kept, at about {rate_hz:g} Hz")
        if (share := timeline.samples[abs(timeline.rate_hz / rate_hz - 1) > 0.1].sum() / self._rows) > 0.1:
            message = f"{share:.0%} of the rows come over 10 % faster or slower than {rate_hz:g} Hz, which blurs a PSD"
            yield Problem("uneven-sampling", message)


def _straight_pieces(
    rows: Ints, times: Floats, cadence: _Cadence, tolerance_s: float
) -> Iterator[tuple[int, float, float]]:
    """Straight lines from stamp to stamp, split until no stamp between lies further off than the tolerance."""
    waiting = [(0, len(rows) - 1)]
    while waiting:
        first, last = waiting.pop()
        count, span_s = int(rows[last] - rows[first]), float(times[last] - times[first])
        is_even = not count or (len(rows) < 20 and abs(span_s - count * cadence.period_s) < cadence.jitter_s)
        period_s = cadence.period_s if is_even else span_s / count
        misses = abs(times[first:last] - times[first] - (rows[first:last] - rows[first]) * period_s)
        if last - first < 2 or misses.max() <= tolerance_s:
            yield int(rows[first]), float(times[first]), period_s
        else:
            margin = max((last - first) // 1000, 1)  # so that the work cannot grow with the square of the rows
            knot = first + min(max(int(misses.argmax()), margin), last - first - margin)
            waiting += [(knot, last), (first, knot)]


def _rounded(rate_hz: float, tolerance: float) -> float:
    """The roundest rate that the stamps cannot tell from the measured one, so that like flights share PSD grids."""
    candidates = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 7))
    return next(each for each in candidates if abs(each / rate_hz - 1) <= tolerance)
