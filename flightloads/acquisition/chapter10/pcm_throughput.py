"""PCM packets in throughput mode: raw bits, with frames that start anywhere and run across packets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from flightloads.acquisition.chapter10.clock import Arrival, on_time, packet_spacings, settled_rate
from flightloads.acquisition.chapter10.stream import Stream, pcm_bits, pcm_payload
from flightloads.acquisition.chapter10.tmats.pcm_groups import PcmSetup
from flightloads.acquisition.pcm.decommutator import Decommutator, Frames
from flightloads.acquisition.pcm.layout import FrameLayout
from flightloads.acquisition.pcm.synchroniser import Found, Synchroniser, sync_spacing
from flightloads.channel import Block


class ThroughputDecoder:
    def __init__(self, stream: Stream, setup: PcmSetup) -> None:
        self._stream = stream
        self._layout = setup.layout
        self._declared = setup.measurements
        self._decommutator: Decommutator | None = None
        self._run: _Run | None = None
        self._last: Arrival | None = None
        self._extent_s = (np.inf, -np.inf)  # of the packets
        self._framed_s = (np.inf, -np.inf)  # of the frames found in them

    def decode(self, arrivals: Sequence[Arrival]) -> Iterator[Block]:
        self._extent_s = min(self._extent_s[0], arrivals[0].time_s), arrivals[-1].time_s
        if self._decommutator is None and not self._settle(arrivals):
            return
        unbroken = [self._continues(one, later) for one, later in pairwise([self._last, *arrivals])]
        self._last = arrivals[-1]
        cuts = [0, *(index for index in range(1, len(arrivals)) if not unbroken[index]), len(arrivals)]
        for first, stop in pairwise(cuts):
            if self._run is None or not unbroken[first]:
                yield from self._end_run()
                self._run = _Run(self._layout)
            yield from self._blocks(self._run.feed(arrivals[first:stop]))

    def finish(self) -> Iterator[Block]:
        yield from self._end_run()
        layout, (first_s, last_s) = self._layout, self._extent_s
        if self._framed_s[0] == np.inf:
            cause = f"the sync pattern {layout.sync_text} never occurs twice, {layout.frame_bits} bits apart"
            self._stream.unreadable(f"no frames: {cause}. The input may be idle, randomised or inverted")
            return
        for start_s, stop_s in ((first_s, self._framed_s[0]), (self._framed_s[1], last_s)):
            if stop_s - start_s > 2 * layout.frame_period_s:
                self._stream.report("sync-lost", "the packets hold no frames here", start_s=start_s, stop_s=stop_s)

    def _settle(self, arrivals: Sequence[Arrival]) -> bool:
        """Hold the declared frame length and bit rate against the data, once it shows frames."""
        data, layout = pcm_bits(arrivals), self._layout
        spacing = sync_spacing(data, layout.sync, layout.sync_bits) or layout.frame_bits
        if spacing != layout.frame_bits and (words := layout.words_in(spacing)):
            message = f"frames are declared as {layout.frame_bits} bits, but the sync recurs every {spacing}"
            lost_map = "; its measurements are left as plain words" if self._declared else ""
            self._stream.report("tmats-conflict", f"{message}, so {words} words are read{lost_map}")
            layout, self._declared = replace(layout, words=words), ()
        self._layout = layout
        if not len(Synchroniser(layout).feed(data).first_bits):
            return False
        spacings = packet_spacings(arrivals, [_bit_count(arrival) for arrival in arrivals])
        bit_rate = settled_rate(layout.bit_rate, spacings, "bit rate", self._stream.name, self._stream.problems)
        self._layout = replace(layout, bit_rate=bit_rate)
        self._decommutator = self._stream.decommutator(self._layout, self._declared)
        return True

    def _continues(self, one: Arrival | None, later: Arrival | None) -> bool:
        if not (one and later and later.follows_on):
            return False
        return on_time(later.time_s - one.time_s, _bit_count(one) / self._layout.bit_rate, self._layout.frame_period_s)

    def _end_run(self) -> Iterator[Block]:
        if self._run:
            yield from self._blocks(self._run.finish())

    def _blocks(self, frames: Frames) -> Iterator[Block]:
        if self._decommutator and len(frames.times_s):
            self._framed_s = min(self._framed_s[0], frames.times_s[0]), frames.times_s[-1]
            yield from self._decommutator.feed(frames)


class _Run:
    """Packets whose bits join without a gap."""

    def __init__(self, layout: FrameLayout) -> None:
        self._layout = layout
        self._synchroniser = Synchroniser(layout)
        self._packets: list[tuple[int, Arrival]] = []  # those that may hold a coming frame, each with its first bit
        self._bits = 0
        self._next_frame_bit = -1

    def feed(self, arrivals: Sequence[Arrival]) -> Frames:
        horizon = self._bits - 2 * self._layout.frame_bits
        self._packets = [(bit, arrival) for bit, arrival in self._packets if bit + _bit_count(arrival) > horizon]
        for arrival in arrivals:
            self._packets.append((self._bits, arrival))
            self._bits += _bit_count(arrival)
        return self._timed(self._synchroniser.feed(pcm_bits(arrivals)))

    def finish(self) -> Frames:
        return self._timed(self._synchroniser.finish())

    def _timed(self, found: Found) -> Frames:
        starts, length = found.first_bits, self._layout.frame_bits
        first_bits = np.array([bit for bit, _ in self._packets], np.int64)
        arrivals = [arrival for _, arrival in self._packets]
        opening = np.searchsorted(first_bits, starts, side="right") - 1
        closing = np.searchsorted(first_bits, starts + length)
        damaged_before = np.cumsum([0, *(arrival.damaged for arrival in arrivals)])
        into_packet = starts - first_bits[opening]
        follows_on = starts == np.append(self._next_frame_bit, starts[:-1] + length)
        if len(starts):
            self._next_frame_bit = int(starts[-1]) + length
        return Frames(
            words=found.words,
            times_s=np.array([arrival.time_s for arrival in arrivals])[opening] + into_packet / self._layout.bit_rate,
            follows_on=follows_on,
            damaged=damaged_before[closing] > damaged_before[opening],
            offsets=np.array([arrival.packet.offset for arrival in arrivals], np.int64)[opening],
        )


def _bit_count(arrival: Arrival) -> int:
    return 8 * len(pcm_payload(arrival.packet))
