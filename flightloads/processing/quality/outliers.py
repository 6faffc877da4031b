"""Sentinels, recurring dropouts and spikes, in one window of a channel."""

from collections import Counter

import numpy as np

from flightloads.arrays import Bools, Floats
from flightloads.processing.quality.rules import Rules
from flightloads.processing.quality.shapes import lone_runs, quantum
from flightloads.storage.flags import Flag

_RECURRING = 5  # noise never gives one wild value so often
_REMEMBERED = 1000
_OVERFLOW = 1e30  # instruments write 9.9e37, and programs the largest float
_FOUR_DIGITS = 5e-5


def far_sentinels(values: Floats, rules: Rules, learnt: set[float]) -> Bools | None:
    """Listed values that lie outside the rest of the signal. A load that only passes through one is left alone."""
    found, rest = None, values
    while len(rest):
        low, high = float(rest.min()), float(rest.max())
        suspects = [end for end in (low, high) if is_suspect(end, rules, learnt)]
        others = (
            rest[(rest != low if low in suspects else True) & (rest != high if high in suspects else True)]
            if suspects
            else rest
        )
        apart = [end for end in suspects if _stands_apart(end, others)]
        if not apart:
            break
        found = np.isin(values, apart) if found is None else found | np.isin(values, apart)
        rest = values[~found]
    return found


class OutlierFinder:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._sightings: Counter[float] = Counter()
        self.learnt: set[float] = set()  # dropout values that are on no list

    def verdicts(self, values: Floats, counted: slice, ends: tuple[bool, bool]) -> dict[Flag, Bools]:
        """Only excursions that start in `counted` are new: windows overlap."""
        if not len(spans := lone_runs(values, *ends)):
            return {}
        lone = np.zeros(len(values), bool)
        for first, stop in spans.tolist():
            lone[first:stop] = True
        calm, heights = (
            values[~lone],
            abs(values[spans[:, 0]] - values[np.where(spans[:, 0], spans[:, 0] - 1, spans[:, 1] % len(values))]),
        )
        if not len(calm):
            return {}
        step, spread = quantum(calm), float(np.diff(np.quantile(calm, [0.16, 0.84]))[0])
        is_measurement = len(np.unique(calm)) >= self._rules.fewest_levels  # a switch may jump as it likes
        listed = np.array([_is_listed(value, self._rules) for value in values[spans[:, 0]].tolist()])
        spans = spans[listed | (is_measurement & (heights > max(8 * step, spread)))]
        is_flat = [values[first:stop].min() == values[first:stop].max() for first, stop in spans.tolist()]
        for (first, _), flat in zip(spans.tolist(), is_flat, strict=True):
            if flat and step and self._may_be_a_dropout(values[first], calm) and counted.start <= first < counted.stop:
                self._sighted(float(values[first]))
        verdicts = {flag: np.zeros(len(values), bool) for flag in (Flag.SENTINEL, Flag.SPIKE, Flag.DOUBTED)}
        for (first, stop), flat in zip(spans.tolist(), is_flat, strict=True):
            verdicts[self._verdict(float(values[first]), stop - first, flat, bool(step))][first:stop] = True
        return verdicts

    def _may_be_a_dropout(self, value: float, calm: Floats) -> bool:
        """Landings that hit a sensor's stop recur too, so a load factor that a landing could give is never learnt."""
        lowest, highest = self._rules.landings or (np.inf, np.inf)
        return not lowest < value < highest and (self._rules.fewest_levels == 0 or _stands_apart(value, calm))

    def _sighted(self, value: float) -> None:
        if len(self._sightings) >= _REMEMBERED:
            self._sightings = Counter(dict(self._sightings.most_common(_REMEMBERED // 2)))
        self._sightings[value] += 1
        if self._sightings[value] >= _RECURRING and len(self.learnt) < _REMEMBERED:
            self.learnt.add(value)

    def _verdict(self, value: float, length: int, is_flat: bool, amid_noise: bool) -> Flag:
        if is_flat and is_suspect(value, self._rules, self.learnt):
            return Flag.SENTINEL
        lowest, highest = self._rules.possible_spikes or (-np.inf, np.inf)
        is_impossible = not lowest < value < highest and (length == 1 or value < lowest)
        return (
            Flag.SPIKE if is_impossible or (self._rules.removes_spikes and amid_noise and length == 1) else Flag.DOUBTED
        )


def is_suspect(value: float, rules: Rules, learnt: set[float]) -> bool:
    return value in learnt or _is_listed(value, rules)


def _is_listed(value: float, rules: Rules) -> bool:
    if rules.sentinels and abs(value) >= _OVERFLOW:
        return True
    # Those near 1 g are conversions of a zero count, which each file rounds in its own way.
    return any(
        abs(value - each) <= (1e-7 if abs(each) > 99 else 3 * _FOUR_DIGITS) * abs(each) for each in rules.sentinels
    )


def _stands_apart(value: float, others: Floats) -> bool:
    if not len(others):
        return True
    low, high = float(others.min()), float(others.max())
    return bool(max(low - value, value - high) > np.ptp(np.quantile(others, [0.01, 0.99])) / 2)
