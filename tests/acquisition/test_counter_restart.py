"""Counters that start again: the recorder's, which all channels share, and a frame's."""

import struct

import numpy as np
import pytest

from tests.builders import (
    RTC,
    SYNC,
    ingested,
    packet,
    pcm_packets,
    pcm_tmats,
    random_frames,
    setup_packet,
    to_tape_words,
)


def run_of(seconds, first_second, switched_at):
    """Ten PCM packets and a time packet each second, and one change of a discrete."""
    fast, packets = pcm_packets(random_frames(100 * seconds, 2, seed=first_second), "packed", frame_rate=100), []
    for second in range(seconds):
        rtc, digits = RTC + second * 10**7, int(f"{first_second + second}00", 16)
        packets += [packet(1, 0x11, struct.pack("<IHHH", 1, digits, 0x0903, 0x97), rtc, first_second + second)]
        packets += fast[10 * second : 10 * second + 10]
        if second == switched_at:
            packets += [packet(5, 0x29, struct.pack("<IQI", 0, rtc, second), rtc)]
    return packets


def test_slow_channels_follow_a_restart_that_a_fast_one_shows(tmp_path):
    """The second run is placed 2 s after the last packet of the first, at 11.9 s."""
    result = ingested(tmp_path, [setup_packet(pcm_tmats(2, frame_rate=100)), *run_of(10, 0, 1), *run_of(15, 30, 4)])
    assert result["ch5.d"].index.tolist() == pytest.approx([1, 15.9])
    assert not result.kinds & {"late-packet", "reordered-packet"}
    assert result.recording.provenance.start_time == "day 097 09:03:18.100000"  # by the longer run


def test_a_frame_counter_wraps_at_the_length_of_its_own_word(tmp_path):
    bits = "".join(f"{SYNC}{n % 256:08b}{n:016b}{0:016b}" for n in range(1000))
    tmats = pcm_tmats(3, extra=r"P-4\MFW\N:1; P-4\MFW1-1:1; P-4\MFW2-1:8;").replace(":80", ":72")
    packets = [
        packet(3, 0x09, struct.pack("<I", 1 << 20) + to_tape_words(bits[7200 * n :][:7200]), RTC + n * 10**6, n)
        for n in range(10)
    ]
    series = ingested(tmp_path, [setup_packet(tmats), *packets], "pcm.counter_word = 1")["ch3.w2"]
    assert series.tolist() == list(range(1000))
    assert np.diff(series.index) == pytest.approx(1e-3)
