"""A sensor that sticks, and one that reaches the end of its range."""

import numpy as np

from flightloads.arrays import Bools, Floats, Ints, spans_of
from flightloads.processing.quality.rules import Rules
from flightloads.processing.quality.shapes import flat_runs, liveliness, quantum
from flightloads.storage.flags import Flag

LOOK_BACK = 33
_MOST_SPANS = 10_000


class StuckFinder:
    """Noise does not stop from one sample to the next. A signal that only calms down is left alone."""

    def __init__(self, rules: Rules, rate_hz: float) -> None:
        self._rules = rules
        self.shortest = min(max(round(rate_hz / 4), 50), 2048)
        self._held: tuple[float, Flag] | None = None  # a run that goes on into the next window

    @property
    def is_in_a_run(self) -> bool:
        return self._held is not None

    def verdicts(self, values: Floats, counted: slice) -> dict[Flag, Bools]:
        held, self._held, verdicts = self._held, None, dict[Flag, Bools]()
        runs = flat_runs(values, self.shortest).tolist()
        if held and values[counted.start] == held[0] and not any(first <= counted.start < stop for first, stop in runs):
            rest = values[counted.start :] != held[0]
            runs.insert(0, [counted.start - 1, counted.start + int(rest.argmax() if rest.any() else len(rest))])
        for first, stop in runs:
            is_old = first < counted.start or first == 0
            flag = (
                (held[1] if held and held[0] == values[stop - 1] else None)
                if is_old
                else self._verdict(values, first, stop)
            )
            if flag and stop > counted.start:
                verdicts.setdefault(flag, np.zeros(len(values), bool))[first + (not is_old) : stop] = True
                self._held = (float(values[stop - 1]), flag) if first < counted.stop < stop else self._held
        return verdicts

    def _verdict(self, values: Floats, first: int, stop: int) -> Flag | None:
        before, value = values[max(first - LOOK_BACK, 0) : first], values[first]
        if (lively := liveliness(before)) < 0.6:
            return None
        if len(np.unique(values)) < self._rules.fewest_levels:
            return None
        is_cliff = abs(value - before[-1]) > 8 * abs(np.diff(before)).max()
        is_extreme = not values.min() < value < values.max()
        if value == self._rules.resting_value or (value == 0 and not self._rules.is_load):
            return Flag.DOUBTED if self._rules.is_load else None
        if is_extreme and not (is_cliff and value == 0):
            return Flag.DOUBTED if is_cliff else None  # it is clipped, by a load or by a fault
        is_noise = lively > 0.85 and np.median(abs(np.diff(before))) > 1.5 * quantum(values)
        is_long = self.shortest >= 250  # too long even for noise of a single count
        return Flag.STUCK if is_noise or is_cliff or is_long else Flag.DOUBTED if self._rules.is_load else None


class ClipFinder:
    """One end of the range. Only the record's extreme can be that, so a higher value voids what was found."""

    def __init__(self, rules: Rules, sign: int) -> None:
        self._rules = rules
        self._sign = sign
        self._spans: list[Ints] = []
        self._is_clipped = False
        self.level = -sign * np.inf
        self.samples = 0

    def feed(self, values: Floats, extreme: float, places: Ints | int) -> None:
        """`places` numbers the samples, or the first of consecutive ones."""
        if self._sign * extreme < self._sign * self.level:
            return
        if extreme != self.level:
            self._spans, self._is_clipped, self.level, self.samples = [], False, extreme, 0
        spans = spans_of(values == extreme)
        self.samples += int(np.diff(spans).sum())
        if isinstance(places, int):
            self._spans.append(spans + places)
        else:
            self._spans.append(np.column_stack([places[spans[:, 0]], places[spans[:, 1] - 1] + 1]))
        if sum(map(len, self._spans)) > _MOST_SPANS or len(self._spans) > 1000:
            self._spans = [np.array([[self._spans[0][0, 0], self._spans[-1][-1, 1]]])]
        if extreme not in (0, self._rules.resting_value) and not self._is_clipped:
            self._is_clipped = extreme in self._rules.rails or self._piles_up(values, np.diff(spans).ravel())

    @property
    def spans(self) -> Ints:
        return np.concatenate(self._spans) if self._is_clipped else np.empty((0, 2), np.int64)

    def _piles_up(self, values: Floats, runs: Ints) -> bool:
        """Far more samples lie on the extreme than on the values next to it, which a round top never gives."""
        if runs.sum() < (3 if runs.max() > 1 else 5) or runs.sum() > 0.6 * len(values):
            return False
        levels, counts = np.unique(self._sign * values, return_counts=True)
        if len(levels) < max(self._rules.fewest_levels, 12) or runs.sum() < 3 * counts[-4:-1].max():
            return False
        return bool(runs.sum() >= 10 * counts[-4:-1].mean() or levels[-1] - levels[-2] > 4 * np.diff(levels).min())
