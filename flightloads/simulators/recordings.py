"""A simulated flight as the bytes of a raw PCM stream or of a Chapter 10 tape."""

import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

import numpy as np

from flightloads.acquisition.chapter10 import packets
from flightloads.acquisition.chapter10.packets import DataType
from flightloads.acquisition.chapter10.stream import FRAME_HEADERS, PACKED, THROUGHPUT, UNPACKED
from flightloads.arrays import Counts
from flightloads.simulators import descriptions
from flightloads.simulators.instruments import RATE_HZ, SimulatedBlock
from flightloads.simulators.scenario import Scenario

START = datetime(2026, 3, 14, 10, 0, 0)

_FIRST_RTC = 123_456_789_000
_TICKS_PER_FRAME = packets.TICKS_PER_SECOND // RATE_HZ
_FRAMES_IN_PACKET = RATE_HZ // 10
_LOCKED_ON_FRAME = FRAME_HEADERS | 0x3F000000
_CSDWS = {"packed": _LOCKED_ON_FRAME | PACKED, "unpacked": _LOCKED_ON_FRAME | UNPACKED, "throughput": THROUGHPUT}
_EDITION_07, _VERSION_07, _CHECKSUM_32 = 0x07, 3, 3
_INTERNAL_CLOCK_WITH_DATE = 0x230


def raw_stream(blocks: Iterable[SimulatedBlock]) -> Iterator[bytes]:
    return (_frames(block).astype(">u2").tobytes() for block in blocks)


def tape(blocks: Iterable[SimulatedBlock], scenario: Scenario) -> Iterator[bytes]:
    sent: Counter[int] = Counter()

    def packet(channel: int, data_type: DataType, frame: int, csdw: int, data: bytes) -> bytes:
        sent[channel] += 1
        return _packet(channel, data_type, sent[channel] - 1, _rtc(frame), struct.pack("<I", csdw) + data)

    yield packet(0, DataType.SETUP, 0, _EDITION_07, descriptions.tmats(scenario).encode("ascii"))
    for block in blocks:
        rows = _frames(block) if scenario.packing == "throughput" else _with_headers(_frames(block), block.first_frame)
        for first in range(0, len(rows), _FRAMES_IN_PACKET):
            frame = block.first_frame + first
            if frame % RATE_HZ == 0:
                time = _time(START + timedelta(seconds=frame // RATE_HZ))
                yield packet(descriptions.TIME_CHANNEL, DataType.TIME, frame, _INTERNAL_CLOCK_WITH_DATE, time)
            data = rows[first : first + _FRAMES_IN_PACKET].tobytes()
            yield packet(descriptions.PCM_CHANNEL, DataType.PCM, frame, _CSDWS[scenario.packing], data)


def _frames(block: SimulatedBlock) -> Counts:
    frames = np.empty((block.counts.shape[1], 2 + descriptions.WORDS), "<u2")
    frames[:, :2] = divmod(descriptions.SYNC, 2**16)
    frames[:, 2] = (block.first_frame + np.arange(len(frames))) % 2**16
    frames[:, 3:] = block.counts.view(np.uint16).T
    return frames


def _with_headers(frames: Counts, first_frame: int) -> Counts:
    stamps = (_rtc(first_frame) + _TICKS_PER_FRAME * np.arange(len(frames))).astype("<u8")
    locked = np.full((len(frames), 1), 0xF000, "<u2")
    return np.hstack([stamps.view("<u2").reshape(-1, 4), locked, frames])


def _rtc(frame: int) -> int:
    return _FIRST_RTC + frame * _TICKS_PER_FRAME


def _time(moment: datetime) -> bytes:
    return struct.pack("<4H", *(int(moment.strftime(digits), 16) for digits in ("%S00", "%H%M", "%m%d", "%Y")))


def _packet(channel: int, data_type: DataType, sequence: int, rtc: int, body: bytes) -> bytes:
    filled = body + bytes(-len(body) % 4)
    length = packets.HEADER.size + len(filled) + 4
    fields = packets.SYNC, channel, length, len(body), _VERSION_07, sequence % 256, _CHECKSUM_32, data_type
    header = packets.HEADER.pack(*fields, rtc.to_bytes(6, "little"), 0)[:-2]
    return header + struct.pack("<H", packets.header_checksum(header)) + filled + packets.data_checksum(filled, 4)
