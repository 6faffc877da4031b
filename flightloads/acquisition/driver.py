"""What a format must provide to be read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from flightloads.channel import Block
from flightloads.config.aircraft import Config
from flightloads.problems import ProblemLog

CHUNK_BYTES = 2**21  # read and decoded at a time


@dataclass
class Notes:
    """What a driver learns about a recording besides its samples. Complete once the last block is out."""

    problems: ProblemLog = field(default_factory=ProblemLog)
    start_time: str = ""  # the clock time of second 0, as far as the recording tells it
    setup: str = ""  # the recording's own description, such as TMATS


@dataclass(frozen=True)
class Driver:
    name: str
    recognises: Callable[[bytes, Config], bool]  # from the first bytes of the file
    read: Callable[[BinaryIO, Config, Notes], Iterator[Block]]  # each channel's blocks in order of time


def chunks(file: BinaryIO) -> Iterator[bytes]:
    return iter(lambda: file.read(CHUNK_BYTES), b"")
