"""All the checks of one channel, in one pass. Windows are fixed, so no split into blocks changes a verdict."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from flightloads.arrays import Bools, Floats, Ints
from flightloads.channel import Channel
from flightloads.config.aircraft import Config
from flightloads.problems import Problem
from flightloads.processing.moments import moments_of
from flightloads.processing.quality.flat_lines import LOOK_BACK, ClipFinder, StuckFinder
from flightloads.processing.quality.load_factors import wrong_baseline
from flightloads.processing.quality.outliers import OutlierFinder, far_sentinels, is_suspect
from flightloads.processing.quality.rules import rules_for
from flightloads.processing.quality.shapes import glance
from flightloads.processing.quality.window import WINDOW, Window
from flightloads.results.moments import Moments
from flightloads.storage.flags import CHECKS_INVALID, Flag

_MARGIN = 2 * LOOK_BACK

# By kind of problem: the flag of its samples, and what is said of them.
_FINDINGS = {
    "sentinel": (Flag.SENTINEL, "{count} of {value}, a dropout value, marked invalid"),
    "out-of-range": (Flag.OUT_OF_RANGE, "{count} outside the possible range, as far as {value}, marked invalid"),
    "spike": (Flag.SPIKE, "{count} that no neighbour shares, as far as {value}, marked invalid"),
    "stuck": (Flag.STUCK, "{count} stuck at {value} amid noise, marked invalid"),
    "possible-spike": (Flag.DOUBTED, "{count} set apart by sudden steps, as far as {value}, kept: a shock or a fault?"),
    "possibly-stuck": (Flag.DOUBTED, "{count} steady at {value} straight after noise, kept: at rest or stuck?"),
}
KINDS = (*_FINDINGS, "clipping", "dead-channel", "load-factor-baseline")


@dataclass
class _Tally:
    count: int = 0
    worst: float = 0.0
    at: int = 0  # the sample that has that value


class Screen:
    """It tells `mark` each flag's (first, stop) sample spans, in order."""

    def __init__(self, channel: Channel, config: Config, mark: Callable[[Flag, Ints], None]) -> None:
        self._channel, self._mark = channel, mark
        self._rules = rules = rules_for(channel, config)
        self._outliers, self._stuck = OutlierFinder(rules), StuckFinder(rules, channel.rate_hz or 0.0)
        can_clip = rules.is_sensor and (rules.is_load or channel.role in ("", "p", "q", "r"))
        self._ends = [ClipFinder(rules, sign) for sign in (-1, 1) if can_clip]
        self._tallies: dict[str, _Tally] = {}
        self._doubted: list[Ints] = []
        self._held: list[Floats] = []
        self._is_over = False
        self._held_from = self._judged = self._seen = 0
        self.valid = Moments()

    def feed(self, values: Floats) -> None:
        """The samples that arrived, in order; NaN where they are known to be invalid."""
        self._seen += len(values)
        if not self._rules.checks_anything:
            self.valid += moments_of(values)
            return
        self._held.append(values)
        if self._seen >= self._judged + WINDOW + _MARGIN + self._stuck.shortest:
            self._judge_windows(WINDOW + _MARGIN + self._stuck.shortest)

    def finish(self, time_of: Callable[[int], float], zero_offset: float = 0.0) -> list[Problem]:
        self._is_over = True
        if self._held:
            self._judge_windows(1)
        problems = [*self._of_samples(time_of), *self._of_the_whole(zero_offset)]
        is_all_doubted = any(problem.kind in ("dead-channel", "load-factor-baseline") for problem in problems)
        doubted = [np.array([[0, self._seen]])] if is_all_doubted else self._doubted
        for flag, parts in ((Flag.DOUBTED, doubted), (Flag.CLIPPED, [end.spans for end in self._ends])):
            if parts and len(spans := np.concatenate(parts)):
                self._mark(flag, spans[np.argsort(spans[:, 0])])
        return problems

    def _judge_windows(self, needed: int) -> None:
        held = np.concatenate(self._held)
        while self._seen - self._judged >= needed:
            first = max(self._judged - _MARGIN, 0)
            stop = self._judged + WINDOW + _MARGIN + self._stuck.shortest
            self._judge(held[first - self._held_from : stop - self._held_from], first)
            self._judged += WINDOW
        kept_from = min(self._judged - _MARGIN, self._seen)
        self._held, self._held_from = [held[kept_from - self._held_from :].copy()], kept_from

    def _judge(self, window: Floats, first: int) -> None:
        view, rules = Window(window, first, self._judged), self._rules
        ends = first == 0, self._is_over and first + len(window) == self._seen
        shortest_flat = self._stuck.shortest if rules.is_sensor else 0
        low, high, has_shapes, fields = glance(view.values, view.counted.start, view.counted.stop, shortest_flat)
        if has_shapes or any(ends) or self._stuck.is_in_a_run or not fields[0] or not self._is_plain(low, high):
            self._check(view, ends)
            moments = moments_of(view.values[view.counted])
        else:  # as nearly always, the checks would find nothing
            moments = Moments(*fields)
        self.valid += moments
        for end, extreme in zip(self._ends if moments.count else (), (moments.minimum, moments.maximum), strict=False):
            end.feed(view.values[view.counted], extreme, view.counted_places)

    def _is_plain(self, low: float, high: float) -> bool:
        lowest, highest = self._rules.valid_range or (-np.inf, np.inf)
        is_listed = any(is_suspect(end, self._rules, self._outliers.learnt) for end in (low, high))
        return lowest <= low <= high <= highest and not is_listed

    def _check(self, view: Window, ends: tuple[bool, bool]) -> None:
        """Each check sees only what the ones before it have left."""
        if view.values.size and (limits := self._rules.valid_range):
            outside = (view.values < limits[0]) | (view.values > limits[1])
            self._settle(view, {"out-of-range": outside})
        self._settle(view, {"sentinel": far_sentinels(view.values, self._rules, self._outliers.learnt)})
        if self._rules.is_sensor and view.has_counted:
            known = len(self._outliers.learnt)
            found = self._outliers.verdicts(view.values, view.counted, ends)
            if (
                len(self._outliers.learnt) > known
                and (far := far_sentinels(view.values, self._rules, self._outliers.learnt)) is not None
            ):
                found = {flag: mask | far if flag == Flag.SENTINEL else mask & ~far for flag, mask in found.items()}
            kinds = {Flag.SENTINEL: "sentinel", Flag.SPIKE: "spike", Flag.DOUBTED: "possible-spike"}
            self._settle(view, {kinds[flag]: mask for flag, mask in found.items()})
        if self._rules.is_sensor and view.has_counted:
            found = self._stuck.verdicts(view.values, view.counted)
            kinds = {Flag.STUCK: "stuck", Flag.DOUBTED: "possibly-stuck"}
            self._settle(view, {kinds[flag]: mask for flag, mask in found.items()})
        for flag, spans in view.invalid.items():
            self._mark(flag, np.concatenate(spans)[np.argsort(np.concatenate(spans)[:, 0])])

    def _settle(self, view: Window, verdicts: dict[str, Bools | None]) -> None:
        invalid = []
        for kind, mask in verdicts.items():
            if mask is None or not mask.any():
                continue
            flag, (samples, values) = _FINDINGS[kind][0], view.counted_among(mask)
            invalid += [mask] if flag in CHECKS_INVALID else []
            if len(samples):
                tally, worst = self._tallies.setdefault(kind, _Tally()), int(abs(values).argmax())
                if not tally.count or abs(values[worst]) > abs(tally.worst):
                    tally.worst, tally.at = float(values[worst]), int(samples[worst])
                tally.count += len(samples)
                (view.invalid.setdefault(flag, []) if flag in CHECKS_INVALID else self._doubted).append(
                    _as_spans(samples)
                )
        if invalid:
            view.drop(np.any(invalid, axis=0))

    def _of_samples(self, time_of: Callable[[int], float]) -> Iterator[Problem]:
        name = self._channel.name
        for kind, tally in self._tallies.items():
            text = _FINDINGS[kind][1].format(count=_samples(tally.count), value=self._text(tally.worst))
            yield Problem(kind, text, name, start_s=time_of(tally.at))
        for end in (end for end in self._ends if len(end.spans)):
            message = f"{_samples(end.samples)} clipped at {self._text(end.level)}: the true peak is at least that"
            yield Problem("clipping", message, name, start_s=time_of(int(end.spans[0, 0])))

    def _of_the_whole(self, zero_offset: float) -> Iterator[Problem]:
        valid, name = self.valid, self._channel.name
        if self._rules.is_load and valid.count >= self._stuck.shortest and valid.minimum == valid.maximum:
            yield Problem(
                "dead-channel", f"it never moves from {self._text(valid.mean)}. Is the sensor connected?", name
            )
        if self._rules.is_sensor and (
            message := wrong_baseline(self._channel, replace(valid, mean=valid.mean - zero_offset))
        ):
            yield Problem("load-factor-baseline", message, name)

    def _text(self, value: float) -> str:
        return f"{value:.6g} {self._channel.unit}".strip()


def _as_spans(samples: Ints) -> Ints:
    breaks = np.flatnonzero(np.diff(samples) > 1)
    return np.column_stack([samples[np.append(0, breaks + 1)], samples[np.append(breaks, -1)] + 1])


def _samples(count: int) -> str:
    return f"{count:,} sample{'s' * (count != 1)}"
