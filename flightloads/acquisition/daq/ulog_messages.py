"""A walk through the messages of a ULog file, to find its first damage.

pyulog passes over a cut in silence, and takes the zeros that fill a half-written message for its values.
"""

import struct
from collections import Counter
from dataclasses import dataclass
from typing import BinaryIO

from flightloads.acquisition.cut_files import before_zeros, size_of

_FILE_HEADER_BYTES = 16
_MESSAGE_HEADER = struct.Struct("<HB")  # size and type
_DATA = ord("D")


@dataclass(frozen=True)
class Damage:
    offset: int
    is_cut: bool  # nothing follows but part of a message, or zeros
    spoilt: tuple[int, int] | None = None  # the message ID and the number of a sample that ends in the zeros


def first_damage(file: BinaryIO) -> Damage | None:
    size = size_of(file)
    written = before_zeros(file, size)
    offset = file.seek(_FILE_HEADER_BYTES)
    counts: Counter[bytes] = Counter()
    latest: dict[bytes, bytes] = {}  # by message ID
    sample = earlier = b""  # the last message, if it held data, and the one before it of its topic
    while offset < size:
        header = file.read(_MESSAGE_HEADER.size)
        length, kind = _MESSAGE_HEADER.unpack(header.ljust(_MESSAGE_HEADER.size, b"\0"))
        end = offset + _MESSAGE_HEADER.size + length
        if not kind or end > size:
            break
        body = file.read(length)
        sample = b""
        if kind == _DATA:
            sample = body
            earlier = latest.get(body[:2], b"")
            latest[body[:2]] = body
            counts[body[:2]] += 1
        offset = end
    else:
        return None
    is_cut = end > size or written <= offset + _MESSAGE_HEADER.size
    if header[0] or _final_zeros(sample) <= _final_zeros(earlier):  # many topics always end in zeros
        return Damage(offset, is_cut)
    return Damage(offset, is_cut, spoilt=(int.from_bytes(sample[:2], "little"), counts[sample[:2]] - 1))


def _final_zeros(message: bytes) -> int:
    return len(message) - len(message.rstrip(b"\0"))
