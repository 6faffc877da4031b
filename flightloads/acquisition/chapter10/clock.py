"""Putting packets on the tape's time axis, and noticing where one is missing or out of turn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flightloads.acquisition.chapter10.packets import OVERFLOW, RTC_MODULUS, TICKS_PER_SECOND, Packet
from flightloads.errors import UnreadableError
from flightloads.problems import Problem, ProblemLog

_RESET_S = 2.0  # a longer step back is a restarted counter, not a late packet
_STAMP_JITTER_S = 5e-6
_CLOCK_ERROR = 1e-3  # far above the drift between two real clocks


@dataclass(frozen=True, slots=True)
class Arrival:
    packet: Packet
    time_s: float
    follows_on: bool  # by its sequence number and flags, nothing was lost before it
    damaged: bool


def ticks_between(earlier: int, later: int) -> int:
    """The signed difference of two readings of a counter that wraps."""
    return (later - earlier + RTC_MODULUS // 2) % RTC_MODULUS - RTC_MODULUS // 2


class TapeClock:
    def __init__(self, origin_rtc: int, problems: ProblemLog) -> None:
        self._origin_rtc = origin_rtc
        self._problems = problems
        self._last: dict[int, tuple[int, float]] = {}  # by channel: sequence number and time

    def seconds(self, rtc: int) -> float:
        return ticks_between(self._origin_rtc, rtc) / TICKS_PER_SECOND

    def admit(self, packet: Packet, trusted: bool) -> Arrival | None:
        """The packet with its time, or None if its place on the time axis is already taken."""
        time_s = self.seconds(packet.rtc)
        sequence, last_s = self._last.get(packet.channel, (packet.sequence - 1, -np.inf))
        if time_s < last_s - _RESET_S:
            resumed_s = max(seen_s for _, seen_s in self._last.values()) + _RESET_S
            message = f"the recorder's clock steps back {last_s - time_s:.3f} s; what follows is placed after the rest"
            self._origin_rtc = packet.rtc - round(resumed_s * TICKS_PER_SECOND)
            time_s = self.seconds(packet.rtc)
            self._report("clock-reset", message, packet, time_s)
        elif time_s <= last_s:
            self._report("out-of-order", "a packet is repeated or late, and is left out", packet, time_s)
            return None
        self._last[packet.channel] = packet.sequence, time_s

        if missing := (packet.sequence - sequence - 1) % 256:
            self._report("lost-packets", f"the sequence number skips {missing} packets", packet, time_s)
        if packet.flags & OVERFLOW:
            self._report("overflow", "the recorder says that it lost input here", packet, time_s)
        if not packet.intact:
            message = "a packet fails its checksum or runs into junk; its samples are kept, marked invalid"
            self._report("checksum", message, packet, time_s)
        return Arrival(packet, time_s, not missing and not packet.flags & OVERFLOW, not (packet.intact and trusted))

    def _report(self, kind: str, message: str, packet: Packet, time_s: float) -> None:
        self._problems.add(Problem(kind, message, f"ch{packet.channel}", packet.offset, time_s))


def on_time(elapsed_s: float, expected_s: float, period_s: float) -> bool:
    """Whether a packet starts where the one before it ends, to half a period and what stamps and clocks may err by."""
    return abs(elapsed_s - expected_s) <= max(period_s / 2, _STAMP_JITTER_S, _CLOCK_ERROR * expected_s)


def packet_spacings(arrivals: Sequence[Arrival], amounts: Sequence[int]) -> list[tuple[float, float]]:
    """For each packet that another follows directly: the bits or samples it holds, and the time until that one."""
    pairs = zip(arrivals, arrivals[1:], amounts, strict=False)
    return [(amount, later.time_s - one.time_s) for one, later, amount in pairs if later.follows_on and amount]


def settled_rate(
    declared: float, spacings: Sequence[tuple[float, float]], what: str, stream: str, problems: ProblemLog
) -> float:
    """The declared rate, unless the recorder's clock shows another: a wrong one would shift every frequency."""
    if len(spacings) < (3 if declared else 1):
        if declared:
            return declared
        raise UnreadableError(f"TMATS gives no {what}, and there are too few packets to measure it")
    amounts, intervals_s = np.array(spacings).T
    rates = amounts / intervals_s
    usual = abs(rates / np.quantile(rates, 0.5, method="higher") - 1) < 0.25  # the others span a gap
    measured = float(f"{amounts[usual].sum() / intervals_s[usual].sum():.6g}")
    doubt = _CLOCK_ERROR + _STAMP_JITTER_S / intervals_s[usual].sum()
    if declared and min(abs(measured / declared - 1), abs(np.median(rates) / declared - 1)) <= doubt:
        return declared
    claim = f"is declared as {declared:.7g}" if declared else "is not declared"
    message = f"the {what} {claim}, but the recorder's clock shows {measured:.7g} a second, which is used"
    problems.add(Problem("tmats-conflict", message, stream))
    return measured
