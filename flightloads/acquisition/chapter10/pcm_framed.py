"""PCM packets in packed and unpacked modes: the recorder found the frames, and stamped each with its time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from flightloads.acquisition.bits import cut_fields
from flightloads.acquisition.chapter10.clock import Arrival, packet_spacings, settled_rate
from flightloads.acquisition.chapter10.packets import RTC_MODULUS, SECONDARY_STAMPS, TICKS_PER_SECOND
from flightloads.acquisition.chapter10.stream import (
    FRAME_HEADERS,
    UNPACKED,
    Stream,
    alignment_bytes,
    in_sent_order,
    pcm_bits,
    pcm_payload,
)
from flightloads.acquisition.chapter10.tmats.pcm_groups import PcmSetup
from flightloads.acquisition.pcm.decommutator import Decommutator, Frames
from flightloads.acquisition.pcm.layout import FrameLayout
from flightloads.acquisition.pcm.synchroniser import sync_spacing
from flightloads.arrays import Bools, Bytes, Floats, Ints, spans_of
from flightloads.channel import Block

_LONGEST_PACKET_S = 2.0  # the standard allows 0.1 s


@dataclass(frozen=True)
class _Slots:
    """Where the parts of one stored frame lie, in bits from the start of its header."""

    sync_offsets: Ints
    sync_lengths: Ints
    sync_parts: Ints
    word_offsets: Ints
    stride: int

    @classmethod
    def of(cls, layout: FrameLayout, csdw: int) -> "_Slots":
        alignment = 8 * alignment_bytes(csdw)
        header = 64 + alignment if csdw & FRAME_HEADERS else 0
        parts = -(-layout.sync_bits // 16)  # unpacked, a long sync is spread evenly, shorter parts first
        sync_lengths = (layout.sync_bits + np.arange(parts)) // parts
        sync_parts = (layout.sync >> (layout.sync_bits - np.cumsum(sync_lengths))) & (2**sync_lengths - 1)
        lengths = np.append(sync_lengths, layout.word_lengths)
        ends = header + np.cumsum(-(-lengths // 16) * 16 if csdw & UNPACKED else lengths)
        offsets, stride = ends - lengths, -(-int(ends[-1]) // alignment) * alignment
        return cls(offsets[:parts], sync_lengths, sync_parts, offsets[parts:], stride)

    def in_sync(self, data: Bytes, starts: Ints) -> Bools:
        found = cut_fields(data, starts, self.sync_offsets, self.sync_lengths)
        return np.asarray((found == self.sync_parts[:, None]).all(axis=0))

    def measured_stride(self, data: Bytes) -> int | None:
        ends = self.sync_offsets + self.sync_lengths
        return sync_spacing(
            data, int((self.sync_parts << (ends[-1] - ends)).sum()), int(ends[-1] - self.sync_offsets[0])
        )


class FramedDecoder:
    def __init__(self, stream: Stream, setup: PcmSetup, csdw: int) -> None:
        self._stream = stream
        self._layout = setup.layout
        self._declared = setup.measurements
        self._csdw = csdw
        self._slots = _Slots.of(setup.layout, csdw)
        self._decommutator: Decommutator | None = None
        self._why_unreadable = ""
        self._last_s = -np.inf

    def decode(self, arrivals: Sequence[Arrival]) -> Iterator[Block]:
        frame_bytes = self._slots.stride // 8
        payloads = [pcm_payload(arrival.packet) for arrival in arrivals]
        counts = np.array([len(payload) // frame_bytes for payload in payloads])
        ragged = np.array([len(payload) % frame_bytes >= 4 for payload in payloads])
        stored = b"".join(payload[: count * frame_bytes] for payload, count in zip(payloads, counts, strict=True))
        data = in_sent_order(stored, self._csdw)
        starts = self._slots.stride * np.arange(counts.sum())
        in_sync = self._slots.in_sync(data, starts)
        if not self._decommutator and not self._fits(arrivals, in_sync, ragged):
            return

        packet_of = np.repeat(np.arange(len(arrivals)), counts)
        stamps_s, stamped = self._stamps(stored, arrivals, counts, packet_of)
        if not self._decommutator:
            self._decommutator = self._settled(arrivals, counts, stamps_s, stamped)
        period_s = self._layout.frame_period_s
        in_packet = np.arange(len(starts)) - (np.cumsum(counts) - counts)[packet_of]
        times_s = np.array([arrival.time_s for arrival in arrivals])[packet_of]
        times_s += np.where(stamped[packet_of], stamps_s, in_packet * period_s)
        follows_on = abs(np.diff(times_s, prepend=self._last_s) - period_s) < period_s / 2
        self._last_s = times_s[-1] if len(times_s) else self._last_s

        offsets = np.array([arrival.packet.offset for arrival in arrivals])[packet_of]
        for first, stop in spans_of(~in_sync).tolist():
            message = f"{stop - first} frames lack the sync pattern; their samples are kept, marked invalid"
            self._stream.report("sync-lost", message, int(offsets[first]), times_s[first], times_s[stop - 1] + period_s)
        for index in np.flatnonzero(ragged).tolist():
            message = "a packet ends inside a frame, which is left out"
            self._stream.report("truncated", message, arrivals[index].packet.offset, arrivals[index].time_s)
        damaged = ~in_sync | np.array([arrival.damaged for arrival in arrivals])[packet_of]
        words = cut_fields(data, starts, self._slots.word_offsets, self._layout.word_lengths)
        yield from self._decommutator.feed(Frames(words, times_s, follows_on, damaged, offsets))

    def finish(self) -> Iterator[Block]:
        if self._why_unreadable:
            extent = "in its first packets" if self._decommutator else "at all"
            self._stream.unreadable(f"no frames {extent}: {self._why_unreadable}")
        yield from ()

    def _fits(self, arrivals: Sequence[Arrival], in_sync: Bools, ragged: Bools) -> bool:
        """Whether the packets hold frames of the declared shape. Reading them by a wrong one would mix up words."""
        layout, stride = self._layout, self._slots.stride
        measured = self._slots.measured_stride(pcm_bits(arrivals))
        if measured not in (None, stride):
            slot_bits = -(-layout.word_bits // 16) * 16 if self._csdw & UNPACKED else layout.word_bits
            words = layout.words + ((measured or 0) - stride) // slot_bits
            self._why_unreadable = (
                f"TMATS contradicts the data: it declares {layout.words} words after the sync, and the packets hold "
                f"about {words}. Set words in the config's [pcm] table"
            )
        elif not in_sync.any() or ragged.mean() > 0.5:
            self._why_unreadable = (
                f"the packets do not divide into frames of {layout.words} words that open with {layout.sync_text}. "
                "If TMATS is wrong, overrule it in the config's [pcm] table"
            )
        else:
            return True
        return False

    def _stamps(
        self, stored: bytes, arrivals: Sequence[Arrival], counts: Ints, packet_of: Ints
    ) -> tuple[Floats, Bools]:
        """Each frame's seconds after its packet's first, and the packets whose stamps can be believed."""
        stamped = np.array([not arrival.damaged for arrival in arrivals])
        flags = arrivals[0].packet.flags
        form = (flags >> 2) & 3 if flags & SECONDARY_STAMPS else None
        if not (self._csdw & FRAME_HEADERS and len(packet_of)) or form in (0, 3):  # Chapter 4 time, or reserved
            return np.zeros(len(packet_of)), np.zeros_like(stamped)
        ticks = np.ndarray(len(packet_of), "<i8", stored, strides=(self._slots.stride // 8,))
        if form == 1:  # IEEE 1588: nanoseconds, then seconds
            ticks = (ticks >> 32) * 10**9 + (ticks & 0xFFFFFFFF)
        elapsed = ticks - ticks[(np.cumsum(counts) - counts)[packet_of]]
        stamps_s = elapsed / 1e9 if form else elapsed % RTC_MODULUS / TICKS_PER_SECOND
        period_s = self._layout.frame_period_s if self._layout.bit_rate else 1.0
        disordered = np.append(False, (np.diff(stamps_s) <= 0) & (np.diff(packet_of) == 0))
        absurd = disordered | (stamps_s > _LONGEST_PACKET_S + 2 * period_s * counts[packet_of])
        for index in np.unique(packet_of[absurd & stamped[packet_of]]).tolist():
            message = "a packet's frame stamps make no sense, so its frames are spaced evenly"
            self._stream.report("time-stamps", message, arrivals[index].packet.offset, arrivals[index].time_s)
            stamped[index] = False
        return stamps_s, stamped

    def _settled(self, arrivals: Sequence[Arrival], counts: Ints, stamps_s: Floats, stamped: Bools) -> Decommutator:
        layout = self._layout
        steps_s = np.diff(stamps_s)[np.repeat(stamped, counts)[1:] & (stamps_s[1:] > 0)]
        spacings = [(float(layout.frame_bits), step_s) for step_s in steps_s.tolist()]
        if len(spacings) < 3:
            spacings = packet_spacings(arrivals, (counts * layout.frame_bits).tolist())
        bit_rate = settled_rate(layout.bit_rate, spacings, "bit rate", self._stream.name, self._stream.problems)
        self._layout = replace(layout, bit_rate=bit_rate)
        return self._stream.decommutator(self._layout, self._declared)
