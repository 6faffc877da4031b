"""A file that claims too much is refused before anything is allocated for it."""

import struct
import tracemalloc

import pytest

from flightloads import InputError
from tests.acquisition.test_pcm_packets import FRAMES, tape
from tests.builders import RTC, ingested, packet, pcm_packets, pcm_tmats

PACKETS = pcm_packets(FRAMES, "packed")


def header(data_type, length):
    fields = struct.pack("<HHIIBBBB6x", 0xEB25, 3, length, length - 24, 3, 0, 0, data_type)
    return fields + struct.pack("<H", sum(struct.unpack("<11H", fields)) % 65536)


CLAIMS = {
    "the size of a packet is 4,000,000,000": [*tape(PACKETS), header(9, 4_000_000_000)],
    "the size of a packet is 100,000,000": [header(1, 100_000_000)],
    "words is 1999999999, and must be from 1 to 16384": tape(PACKETS, pcm_tmats(4, extra=r"P-4\MF1:2000000000;")),
    "minor_frames is 999999999": tape(PACKETS, pcm_tmats(4, minor_frames=999_999_999)),
    "the number of recorder channels": [packet(channel, 0x29, bytes(4)) for channel in range(1100)],
    "the gap in seconds": tape(PACKETS + pcm_packets(FRAMES, "packed", rtc=RTC + 10**14)),
    "the size of a pcap record": [b"\xd4\xc3\xb2\xa1" + bytes(20) + struct.pack("<4I", 0, 0, 2**32 - 1, 0)],
}


@pytest.mark.parametrize("cause", CLAIMS)
def test_it_is_refused_in_little_memory(tmp_path, cause):
    ingested(tmp_path, tape(PACKETS))  # so that imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            ingested(tmp_path, CLAIMS[cause])
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_gap_of_days_takes_no_memory(tmp_path):
    result = ingested(tmp_path, tape(PACKETS + pcm_packets(FRAMES, "packed", rtc=RTC + 5 * 10**12)))
    assert len(result["ch3.w1"]) == 400
    assert result.spectra().hours * 3600 == pytest.approx(0.4, abs=0.002)
