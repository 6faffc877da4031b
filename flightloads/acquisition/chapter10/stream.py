"""What the decoders of all recorder channels share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from flightloads.acquisition.chapter10.clock import Arrival
from flightloads.acquisition.chapter10.packets import Packet
from flightloads.acquisition.pcm.decommutator import Decommutator
from flightloads.acquisition.pcm.layout import FrameLayout
from flightloads.acquisition.pcm.measurements import measurements_of
from flightloads.arrays import Bytes
from flightloads.channel import Block, Channel
from flightloads.config.aircraft import Config
from flightloads.problems import Problem, ProblemLog

# Bits of a PCM packet's CSDW.
UNPACKED, PACKED, THROUGHPUT, ALIGNED_32, FRAME_HEADERS = 1 << 18, 1 << 19, 1 << 20, 1 << 21, 1 << 30


class Decoder(Protocol):
    def decode(self, arrivals: Sequence[Arrival]) -> Iterator[Block]:
        """Take a batch of one channel's packets, in order of time."""

    def finish(self) -> Iterator[Block]: ...


@dataclass(frozen=True)
class Stream:
    """One recorder channel, as its decoder sees it."""

    name: str  # ch55
    config: Config
    problems: ProblemLog

    def report(
        self,
        kind: str,
        message: str,
        offset: int | None = None,
        start_s: float | None = None,
        stop_s: float | None = None,
    ) -> None:
        self.problems.add(Problem(kind, message, self.name, offset, start_s, stop_s))

    def unreadable(self, reason: str) -> None:
        self.report("unreadable-channel", reason)

    def decommutator(self, layout: FrameLayout, declared: Sequence[Channel]) -> Decommutator:
        measurements = measurements_of(self.name, layout, declared, self.config, self.problems)
        return Decommutator(self.name, layout, measurements, self.problems)


def alignment_bytes(csdw: int) -> int:
    return 4 if csdw & ALIGNED_32 else 2


def pcm_payload(packet: Packet) -> memoryview:
    """The whole 16- or 32-bit words after the CSDW."""
    length = len(packet.body)
    return memoryview(packet.body)[4 : length - length % alignment_bytes(packet.csdw)]


def in_sent_order(payload: bytes, csdw: int) -> Bytes:
    """A tape holds PCM in little-endian words whose top bit came first; this makes it a plain bit stream."""
    return np.frombuffer(payload, f"u{alignment_bytes(csdw)}").byteswap().view(np.uint8)


def pcm_bits(arrivals: Sequence[Arrival]) -> Bytes:
    return in_sent_order(b"".join(pcm_payload(arrival.packet) for arrival in arrivals), arrivals[0].packet.csdw)
