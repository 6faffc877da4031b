"""Driver for Chapter 10 tapes. Second 0 is the start of the earliest data."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

from flightloads.acquisition.chapter10 import packets
from flightloads.acquisition.chapter10.clock import TapeClock, ticks_between
from flightloads.acquisition.chapter10.packets import DataType, Packet, PacketScanner
from flightloads.acquisition.chapter10.recorder_channel import DECODED_TYPES, RecorderChannel
from flightloads.acquisition.chapter10.time_packets import clock_time
from flightloads.acquisition.chapter10.tmats.attributes import Attributes
from flightloads.acquisition.driver import Notes, chunks
from flightloads.channel import Block
from flightloads.config.aircraft import Config
from flightloads.errors import listing
from flightloads.problems import Problem

_LOOK_AHEAD_BYTES = 2**22
_XML_SETUP = 1 << 9
_HOUSEKEEPING_TYPES = (0x02, 0x03)  # recorder events and indexes
_TYPE_NAMES = {
    0x00: "user-defined",
    0x10: "time",
    0x18: "MIL-STD-1553",
    0x30: "message",
    0x38: "ARINC 429",
    0x40: "video",
    0x48: "image",
    0x50: "UART",
    0x58: "IEEE 1394",
    0x68: "Ethernet",
    0x70: "TSPI",
    0x78: "CAN or Fibre Channel",
}


def recognises(head: bytes, config: Config) -> bool:
    first = packets.find_header(head, 0, len(head))
    if first < 0:
        return head.startswith(packets.SYNC) and len(head) < packets.HEADER.size
    # After a damaged start, it takes two packets in a row to rule out chance.
    return first == 0 or packets.packet_length(head, first + packets.packet_length(head, first)) > 0


def read(file: BinaryIO, config: Config, notes: Notes) -> Iterator[Block]:
    scanner = PacketScanner(notes.problems)
    found = chain(chain.from_iterable(map(scanner.feed, chunks(file))), scanner.finish())
    origin_rtc, found_again = _origin(found)
    decoder = _TapeDecoder(origin_rtc, config, notes)
    for packet in found_again:
        yield from decoder.add(packet)
    yield from decoder.finish()


def _origin(found: Iterator[Packet]) -> tuple[int, Iterable[Packet]]:
    """The earliest counter reading of any data. Packets are written late and out of turn, so look ahead for it."""
    early: list[Packet] = []
    readings: list[int] = []
    size = 0
    for packet in found:
        early.append(packet)
        readings += [packet.rtc] if packet.data_type in DECODED_TYPES else []
        if (size := size + packets.HEADER.size + len(packet.body)) >= _LOOK_AHEAD_BYTES:
            break
    readings = readings or [packet.rtc for packet in early if packet.data_type != DataType.SETUP] or [0]
    plausible = [rtc for rtc in readings if ticks_between(rtc, readings[0]) < 2 * packets.TICKS_PER_SECOND]
    return min(plausible, key=lambda rtc: ticks_between(readings[0], rtc)), chain(early, found)


class _TapeDecoder:
    def __init__(self, origin_rtc: int, config: Config, notes: Notes) -> None:
        self._config = config
        self._notes = notes
        self._clock = TapeClock(origin_rtc, notes.problems)
        self._tmats = Attributes("", notes.problems)
        self._setup_text = ""
        self._setup_parts: list[Packet] = []
        self._channels: dict[int, RecorderChannel] = {}
        self._skipped: Counter[int] = Counter()

    def add(self, packet: Packet) -> Iterator[Block]:
        if packet.data_type == DataType.SETUP:
            self._setup_parts.append(packet)  # one record may span consecutive packets
            return
        self._take_setup()
        if packet.data_type == DataType.TIME:
            self._take_time(packet)
        elif packet.data_type in DECODED_TYPES and len(packet.body) >= 4:
            if packet.channel not in self._channels:
                self._channels[packet.channel] = RecorderChannel(
                    packet, self._tmats, self._config, self._notes.problems
                )
            channel = self._channels[packet.channel]
            if arrival := self._clock.admit(packet, channel.trusted):
                yield from channel.add(arrival)
        elif packet.data_type not in _HOUSEKEEPING_TYPES:
            self._skipped[packet.data_type] += 1

    def finish(self) -> Iterator[Block]:
        self._take_setup()
        for _, channel in sorted(self._channels.items()):
            yield from channel.finish()
        if not self._channels:
            self._report("no-data", "the tape holds no PCM, analog or discrete packets")
        elif not self._notes.start_time:
            self._report("no-time", "the tape has no valid time packet, so its clock time is unknown")
        if self._channels and not self._notes.setup:
            self._report("tmats", "the tape has no setup record (TMATS) that can be read")
        if self._skipped:
            kinds = [
                f"{count} of type 0x{code:02X} ({_TYPE_NAMES.get(code & 0xF8, 'unknown')})"
                for code, count in sorted(self._skipped.items())
            ]
            self._report("not-decoded", f"packets of other types are not read: {listing(kinds)}")

    def _take_setup(self) -> None:
        if not self._setup_parts:
            return
        parts, self._setup_parts = self._setup_parts, []
        if damaged := [part for part in parts if not part.intact]:
            self._report("checksum", "the setup record fails its checksum, and is used all the same", damaged[0].offset)
        if parts[0].csdw & _XML_SETUP:
            self._report("tmats", "the setup record is XML, which is not supported", parts[0].offset)
            return
        text = _decoded(b"".join(part.body[4:].rstrip(b"\0") for part in parts))
        if text != self._setup_text:
            self._setup_text, self._tmats = text, Attributes(text, self._notes.problems)
            self._notes.setup = self._notes.setup or text
            for channel in self._channels.values():
                channel.compare_setup(self._tmats, parts[0].offset)

    def _take_time(self, packet: Packet) -> None:
        time = clock_time(packet.body) if packet.intact else None
        if time is None:
            self._report("time-packet", "a time packet is damaged or holds no valid time", packet.offset)
        elif not self._notes.start_time:
            self._notes.start_time = time.text(-self._clock.seconds(packet.rtc))

    def _report(self, kind: str, message: str, offset: int | None = None) -> None:
        self._notes.problems.add(Problem(kind, message, offset=offset))


def _decoded(text: bytes) -> str:
    try:
        return text.decode("utf-8-sig")
    except UnicodeDecodeError:
        return text.decode("latin-1")  # the standard asks for ASCII; recorders write ° and µ
