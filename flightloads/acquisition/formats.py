"""Recognising a recording by its content."""

import re
from pathlib import Path

from flightloads.acquisition import dashlink
from flightloads.acquisition.chapter10 import tape
from flightloads.acquisition.driver import Driver
from flightloads.acquisition.links import capture_file
from flightloads.acquisition.links import drivers as links
from flightloads.acquisition.pcm import raw_stream
from flightloads.config.aircraft import Config
from flightloads.errors import InputError

# Raw PCM is last: it has no mark of its own, and takes whatever the config describes.
DRIVERS = (
    Driver("dashlink-mat", dashlink.recognises, dashlink.read),
    Driver("capture", links.is_capture, links.read_capture),
    Driver("pcap", links.is_pcap, links.read_pcap),
    Driver("chapter10", tape.recognises, tape.read),
    Driver("pcm", raw_stream.recognises, raw_stream.read),
)

_HEAD_BYTES = 2**20
_FOREIGN = {
    rb"\x89HDF\r\n\x1a\n": "an HDF5 file, not a recording",
    rb"MATLAB 7\.3": "a MAT v7.3 file, which is not supported. Save it with -v7",
    rb"PK\x03\x04|\x1f\x8b\x08|7z\xbc\xaf|\xfd7zXZ": "an archive. Unpack it first",
    rb"(COMMENT:|G\\[A-Z0-9\\-]+:)": "TMATS text with no tape around it",
}


def config_for(path: Path, given: Config) -> Config:
    """A capture brings the config that it was recorded with, for when none is given."""
    with path.open("rb") as file:
        if given.text.strip() or not links.is_capture(file.read(len(capture_file.MAGIC)), given):
            return given
        header = capture_file.read_header(file)
    return Config.parse(header.config) if header else given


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
        "not a recognised format: no Chapter 10 tape, capture, pcap or DASHlink MAT file. "
        "If it is a raw PCM stream, describe its frames in the [pcm] table of a --config file"
    )
