"""Chapter 10 over UDP: transfer formats 1 (whole or segmented packets) and 3 (one continuous stream)."""

import heapq
import math
import struct
import zlib
from collections.abc import Iterable, Iterator

from flightloads.acquisition import limits
from flightloads.acquisition.chapter10 import packets
from flightloads.acquisition.links.events import Outage

DATAGRAM_BYTES = 1472  # what fits an Ethernet frame

_SEGMENT = struct.Struct("<IHBxI")  # format, type and sequence; channel; the packet's sequence; offset into it
_STREAM = struct.Struct("<BxHI")  # format and source ID length; offset of the first packet; source ID and sequence
_WHOLE, _SEGMENTED, _CONTINUOUS = 0x01, 0x11, 0x03
BREAK = Outage("", "")  # the bytes break off, for a cause that is reported elsewhere
_HEAD_BYTES = {_WHOLE: 4, _SEGMENTED: _SEGMENT.size}  # real recorders send heads with nothing after them
_REMEMBERED = 1024
_LONGEST_LOSS = 200  # datagrams; after more, a packet's 8-bit sequence number may have come round again


def transfer_format(datagram: bytes) -> int | None:
    """The format under which a datagram opens a sound packet. The first bytes alone are ambiguous."""
    if len(datagram) < _SEGMENT.size + packets.HEADER.size - 8:
        return None
    if datagram[0] in _HEAD_BYTES and packets.packet_length(datagram, _HEAD_BYTES[datagram[0]]):
        return 1
    starts = (_STREAM.size, _STREAM.unpack_from(datagram)[1])
    if datagram[0] & 15 == _CONTINUOUS and any(packets.packet_length(datagram, start) for start in starts):
        return 3
    return 2 if datagram[3] & 15 == 2 and packets.packet_length(datagram, 12) else None


class Reassembler:
    """Datagrams in, the packet stream out. Up to `window` datagrams wait for one that is late."""

    def __init__(self, number: int, window: int) -> None:
        self._format = number
        self._window = window
        self._waiting: list[tuple[int, int, bytes]] = []  # a heap by sequence number, then by arrival
        self._arrivals = 0
        self._newest = 0  # the sequence number, unwrapped
        self._released: int | None = None
        self._seen: dict[tuple[int, int], None] = {}
        self._partial: dict[int, tuple[int, bytearray]] = {}  # by channel: the packet's sequence number and bytes
        self._seeking = True  # format 3: for the start of a packet
        self._source: tuple[int, int] | None = None  # format 3: the first one heard; each has a stream of its own
        self.foreign = 0

    def feed(self, datagram: bytes) -> Iterator[bytes | Outage]:
        numbered = self._sequence(datagram)
        if numbered is None:
            self.foreign += 1
            return
        sequence, modulus = numbered
        if (identity := (sequence, zlib.crc32(datagram))) in self._seen:  # a CRC alone recurs by chance
            return
        self._seen[identity] = None
        if len(self._seen) > _REMEMBERED:
            del self._seen[next(iter(self._seen))]
        self._newest += (sequence - self._newest + modulus // 2) % modulus - modulus // 2
        if self._released is not None and self._newest < self._released:  # far too late, or the sender began again
            yield from self._release(0)
            yield from self._break("a datagram's sequence number steps back", _LONGEST_LOSS + 1)
            self._released = None
        self._arrivals += 1
        heapq.heappush(self._waiting, (self._newest, self._arrivals, datagram))
        yield from self._release(self._window)

    def finish(self) -> Iterator[bytes | Outage]:
        yield from self._release(0)
        for channel in list(self._partial):
            yield from self._abandon(channel)

    def _sequence(self, datagram: bytes) -> tuple[int, int] | None:
        if self._format == 1 and datagram and len(datagram) >= _HEAD_BYTES.get(datagram[0], math.inf):
            return int.from_bytes(datagram[1:4], "little"), 2**24
        if (
            self._format == 3
            and len(datagram) >= _STREAM.size
            and datagram[0] & 15 == _CONTINUOUS
            and datagram[0] < 0x50
        ):
            modulus = 2 ** (32 - 4 * (datagram[0] >> 4))
            source, sequence = divmod(_STREAM.unpack_from(datagram)[2], modulus)
            self._source = self._source or (source, modulus)
            return (sequence, modulus) if self._source == (source, modulus) else None
        return None

    def _release(self, keeping: int) -> Iterator[bytes | Outage]:
        while self._waiting:
            missing = self._waiting[0][0] - self._released - 1 if self._released is not None else None
            if (missing is None or missing > 0) and len(self._waiting) <= keeping:
                return
            self._released, _, datagram = heapq.heappop(self._waiting)
            if missing and missing > 0:
                yield from self._break(f"{missing} datagrams are missing", missing)
            yield from self._packets_of(datagram) if self._format == 1 else self._stream_of(datagram)

    def _break(self, message: str, missing: int) -> Iterator[bytes | Outage]:
        self._seeking = True
        yield Outage("lost-datagrams", message)
        for channel in list(self._partial) if missing > _LONGEST_LOSS else ():
            yield from self._abandon(channel)

    def _stream_of(self, datagram: bytes) -> Iterator[bytes]:
        first = _STREAM.size
        if self._seeking:
            hint = _STREAM.unpack_from(datagram)[1]  # real senders do not all fill it in
            first = (
                hint if packets.packet_length(datagram, hint) else packets.find_header(datagram, first, len(datagram))
            )
            if first < 0 and hint < _STREAM.size:
                return
            first = hint if first < 0 else first
        self._seeking = False
        yield datagram[first:]

    def _packets_of(self, datagram: bytes) -> Iterator[bytes | Outage]:
        if datagram[0] == _WHOLE:
            yield datagram[4:]
            return
        _, channel, sequence, offset = _SEGMENT.unpack_from(datagram)
        held_sequence, held = self._partial.get(channel, (sequence, bytearray()))
        if (held_sequence, len(held)) != (sequence, offset):
            yield from self._abandon(channel)
            if offset:
                return
            held = bytearray()
        held += datagram[_SEGMENT.size :]
        length = packets.packet_length(held, 0)
        if len(held) >= max(length, packets.HEADER.size):
            self._partial.pop(channel, None)
            yield bytes(held[: length or None])
        else:
            self._partial[channel] = sequence, held
            limits.check("the number of packets in transit", len(self._partial), limits.RECORDER_CHANNELS)

    def _abandon(self, channel: int) -> Iterator[bytes | Outage]:
        """The start of an unfinished packet may still hold whole frames."""
        if partial := self._partial.pop(channel, None):
            yield bytes(partial[1])
            yield BREAK


def datagrams(whole_packets: Iterable[bytes], number: int) -> Iterator[list[bytes]]:
    """For each packet, the datagrams that carry it."""
    sent = 0
    for packet in whole_packets:
        _, channel, _, _, _, sequence, *_ = packets.HEADER.unpack_from(packet)
        step = DATAGRAM_BYTES - (_SEGMENT.size if number == 1 else _STREAM.size)
        pieces = []
        for offset in range(0, len(packet), step):
            if number == 3:
                head = _STREAM.pack(_CONTINUOUS, 0 if offset else _STREAM.size, sent % 2**32)
            elif len(packet) > step:
                head = _SEGMENT.pack(sent % 2**24 << 8 | _SEGMENTED, channel, sequence, offset)
            else:
                head = struct.pack("<I", sent % 2**24 << 8 | _WHOLE)
            pieces.append(head + packet[offset : offset + step])
            sent += 1
        yield pieces
