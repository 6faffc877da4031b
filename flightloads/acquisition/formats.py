"""Recognising a recording by its content."""

import re
from pathlib import Path

from flightloads.acquisition import dashlink
from flightloads.acquisition.chapter10 import tape
from flightloads.acquisition.driver import Driver
from flightloads.acquisition.pcm import raw_stream
from flightloads.config.aircraft import Config
from flightloads.errors import InputError

# Raw PCM is last: it has no mark of its own, and takes whatever the config describes.
DRIVERS = (
    Driver("dashlink-mat", dashlink.recognises, dashlink.read),
    Driver("chapter10", tape.recognises, tape.read),
    Driver("pcm", raw_stream.recognises, raw_stream.read),
)

_HEAD_BYTES = 2**20
_FOREIGN = {
    rb"\x89HDF\r\n\x1a\n": "an HDF5 file, not a recording",
    rb"MATLAB 7\.3": "a MAT v7.3 file, which is not supported. Save it with -v7",
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\n\r\r\n": "a network capture, which is not supported",
    rb"PK\x03\x04|\x1f\x8b\x08|7z\xbc\xaf|\xfd7zXZ": "an archive. Unpack it first",
    rb"(COMMENT:|G\\[A-Z0-9\\-]+:)": "TMATS text with no tape around it",
}


def driver_for(path: Path, config: Config) -> Driver:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("the file is empty")
    for signature, what in _FOREIGN.items():
        if re.match(signature, head):
            raise InputError(f"this is {what}")
    for driver in DRIVERS:
        if driver.recognises(head, config):
            return driver
    raise InputError(
        "not a recognised format: neither a Chapter 10 tape nor a DASHlink MAT file. "
        "If it is a raw PCM stream, describe its frames in the [pcm] table of a --config file"
    )
