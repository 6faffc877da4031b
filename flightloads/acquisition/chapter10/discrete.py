"""Discrete packets: the state of up to 32 switches, each record with its own time stamp."""

from collections.abc import Iterator, Sequence

import numpy as np

from flightloads.acquisition.chapter10.clock import Arrival
from flightloads.acquisition.chapter10.packets import RTC_MODULUS, SECONDARY_STAMPS, TICKS_PER_SECOND
from flightloads.acquisition.chapter10.stream import Stream
from flightloads.calibration import Calibration
from flightloads.channel import Block, Channel
from flightloads.errors import UnreadableError

_RECORD = np.dtype([("stamp", "<i8"), ("state", "<u4")])
_ALIGNED_HIGH = 2
_LONGEST_PACKET_S = 60.0


class DiscreteDecoder:
    def __init__(self, stream: Stream, name: str, csdw: int) -> None:
        self._stream = stream
        self._inputs = (csdw >> 3) & 0x1F or 32
        self._shift = 32 - self._inputs if csdw & _ALIGNED_HIGH else 0
        self._channel = Channel(f"{stream.name}.d", None, Calibration(self._inputs), recorded_name=name)
        self._last_s = -np.inf

    def decode(self, arrivals: Sequence[Arrival]) -> Iterator[Block]:
        for arrival in arrivals:
            packet = arrival.packet
            if packet.flags & SECONDARY_STAMPS:
                raise UnreadableError("discrete records stamped in the secondary header's format are not supported")
            records = np.frombuffer(packet.body, _RECORD, (len(packet.body) - 4) // _RECORD.itemsize, 4)
            ticks = (records["stamp"] - packet.rtc + RTC_MODULUS // 2) % RTC_MODULUS - RTC_MODULUS // 2
            sensible = abs(ticks) < _LONGEST_PACKET_S * TICKS_PER_SECOND
            stamps_s = arrival.time_s + np.where(sensible, ticks, 0) / TICKS_PER_SECOND
            in_order_s = np.maximum.accumulate(np.maximum(stamps_s, self._last_s))
            misplaced = ~sensible | (in_order_s > stamps_s)
            if misplaced.any():
                message = f"{misplaced.sum()} records have a stamp that makes no sense, and are marked invalid"
                self._stream.report("time-stamps", message, packet.offset, arrival.time_s)
            if len(records):
                self._last_s = in_order_s[-1]
                states = (records["state"] >> self._shift) & (2**self._inputs - 1)
                yield Block(self._channel, states, in_order_s[0], True, misplaced | arrival.damaged, in_order_s)

    def finish(self) -> Iterator[Block]:
        yield from ()
