"""What a real network or receiver adds to a stream: strays, other senders, stalls and stale fragments."""

import struct
import zlib

import dpkt
import numpy as np
import pytest

from flightloads.acquisition.links import link_decoder, pcap, transfer
from tests.acquisition.test_pcap import PACKETS, format_1, format_3, ip_packets, write_pcap
from tests.acquisition.test_pcm_packets import FRAMES, kept_frames, tape
from tests.acquisition.test_raw_pcm import COUNTED
from tests.builders import ingested, pcm_packets, random_frames, stream_bits, to_bytes


def counted(first):
    return to_bytes(stream_bits([[n % 256, 0, n] for n in range(first, first + 16)]))


def test_long_frames_whose_data_often_mimics_a_short_sync_are_all_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(link_decoder, "_EVIDENCE_BYTES", 2**13)
    frames = random_frames(400, 40)
    frames[np.arange(400), np.random.default_rng(1).integers(1, 40, 400)] = 0xEB90
    datagrams = [struct.pack(">41H", 0xEB90, *words) for words in frames]
    config = 'pcm = {sync = "EB90", words = 40, frame_rate = "1 kHz"}'
    result = ingested(tmp_path, write_pcap(tmp_path / "capture", datagrams), config)
    assert result["w1"].tolist() == frames[:, 0].tolist()


@pytest.mark.parametrize("carried", ["pcm", "format 1", "plain packets"])
def test_the_arrival_clock_starts_with_the_stream_and_not_with_noise_before_it(tmp_path, carried):
    untimed = [each for each in PACKETS if each[15] != 0x11]
    stream = {"pcm": [counted(0), counted(16)], "format 1": format_1(untimed), "plain packets": untimed}[carried]
    times = [0, 1, *(600 + np.arange(len(stream)) / 100)]
    path = write_pcap(tmp_path / "capture", [b"noise" * 9, b"more" * 9, *stream], times=times)
    result = ingested(tmp_path, path, COUNTED if carried == "pcm" else "")
    assert result.recording.provenance.start_time == "2023-11-14 22:23:20.000000"


@pytest.mark.parametrize("buffered", [0, 5])
def test_a_silence_in_which_the_counter_may_have_wrapped_is_reported(tmp_path, buffered):
    """Exactly one wrap is lost, after the datagrams that a stalled receiver still had in its buffer."""
    numbers = np.array([*range(20 + buffered), *range(36 + buffered, 60)])
    times = np.where(numbers < 20, numbers, np.maximum(numbers, 36 + buffered)) * 0.16
    path = write_pcap(tmp_path / "capture", [counted(16 * n) for n in numbers], times=times.tolist())
    problem = ingested(tmp_path, path, COUNTED + "counter_modulus = 256").problem("silence")
    assert "a multiple of 2.56 s" in problem.message


def test_a_second_source_in_format_3_is_not_mixed_in(tmp_path):
    other = [each[:6] + b"\x01\x00" + each[8:] for each in format_3(tape(pcm_packets(FRAMES[::-1], "packed")))]
    datagrams = [each for pair in zip(format_3(PACKETS), other, strict=True) for each in pair]
    result = ingested(tmp_path, write_pcap(tmp_path / "capture", datagrams))
    assert (len(kept_frames(result)), result.kinds) == (200, {"not-decoded"})


@pytest.mark.parametrize(("later_s", "between"), [(30, 0), (0, 5000)])
def test_a_stale_fragment_is_not_joined_to_a_later_datagram_with_its_identity(tmp_path, later_s, between):
    with (tmp_path / "capture").open("w+b") as file:
        out = dpkt.pcap.Writer(file, linktype=101)
        out.writepkt(ip_packets(b"a" * 60, 5555, 7, 4, 40)[0], 1)
        for _ in range(between):
            out.writepkt(b"other traffic", 1)
        for fragment in reversed(ip_packets(b"b" * 60, 5555, 7, 4, 40)):
            out.writepkt(fragment, 1 + later_s)
        assert [each.data for each in pcap.udp_datagrams(file)] == [b"b" * 60]


def test_datagrams_that_only_share_a_crc_are_no_repeats():
    """By chance, this happens about once in five hours at the full rate."""
    openings = [struct.pack("<II", number << 8 | 1, number) for number in range(3)]
    datagrams = [each + struct.pack("<I", zlib.crc32(each)) for each in openings]
    assert len(set(map(zlib.crc32, datagrams))) == 1
    reassembler = transfer.Reassembler(1, window=0)
    assert [piece for each in datagrams * 2 for piece in reassembler.feed(each)] == [each[4:] for each in datagrams]
