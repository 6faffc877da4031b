"""What processing needs of a channel, whether it is stored or derived."""

from collections.abc import Iterator
from typing import Protocol

from flightloads.arrays import Floats
from flightloads.channel import Channel
from flightloads.timeline import Timeline

BLOCK_SLOTS = 2**17  # read at a time; no result depends on it
STEP_OVER_S = 0.25  # a longer gap or invalid span is no exposure


class Signal(Protocol):
    @property
    def channel(self) -> Channel: ...

    @property
    def timeline(self) -> Timeline: ...

    @property
    def bandwidth_hz(self) -> float: ...

    @property
    def blind_slots(self) -> int:
        """How much longer than the hole in the recording a filter makes a run of NaN."""

    def values(self, first: int, stop: int) -> Floats:
        """Engineering values by slot: NaN where a sample is invalid, in a gap, or outside the record."""


def step_over_slots(signal: Signal) -> int:
    return int(STEP_OVER_S * (signal.channel.rate_hz or 0) + 1e-9)


def blocks(signal: Signal, first: int = 0, stop: int | None = None) -> Iterator[tuple[int, Floats]]:
    """The (first slot, values) of successive blocks. Long gaps are skipped, so they cost no time or memory."""
    stop = signal.timeline.slots if stop is None else stop
    for start, end in signal.timeline.runs(first, stop, joining=step_over_slots(signal)):
        for slot in range(start, end, BLOCK_SLOTS):
            yield slot, signal.values(slot, min(slot + BLOCK_SLOTS, end))
