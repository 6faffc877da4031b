import struct

import numpy as np
import pytest

from tests.builders import RTC, ingested, packet, setup_packet, time_packet


def csdw(bits, mode=0, number=1, count=1, factor=0, shared=False):
    return struct.pack("<I", mode | bits << 2 | number << 8 | count << 16 | factor << 24 | shared << 28)


def packed_from_low_bit(fields):
    value = length = 0
    for sample, bits in fields:
        value |= (int(sample) % 2**bits) << length
        length += bits
    return value.to_bytes(-(-length // 16) * 2, "little")


def tape(bodies, items, rate=1000, packet_s=0.02, skip=None):
    packets = [packet(4, 0x21, body, RTC + round(i * packet_s * 1e7), i) for i, body in enumerate(bodies) if i != skip]
    return [setup_packet(rf"R-1\TK1-2:4; R-1\ASR-2:{rate};" + items), time_packet(), *packets]


@pytest.mark.parametrize(("bits", "mode"), [(8, 0), (12, 0), (16, 0), (24, 0), (12, 1), (12, 3), (10, 3), (24, 1)])
def test_sample_lengths_and_packing_modes(tmp_path, bits, mode):
    samples = np.random.default_rng(1).integers(-(2 ** (bits - 1)), 2 ** (bits - 1), (5, 20))
    pad = -bits % 16
    slots = {0: lambda s: [(s, bits)], 1: lambda s: [(-1, pad), (s, bits)], 3: lambda s: [(s, bits), (-1, pad)]}[mode]
    bodies = [csdw(bits, mode) + packed_from_low_bit(field for s in row for field in slots(s)) for row in samples]
    result = ingested(tmp_path, tape(bodies, r"R-1\AF-2-1:2;"))
    assert result["ch4.a1"].tolist() == samples.ravel().tolist()
    assert not result.kinds


def test_subchannels_at_different_rates_with_a_calibration(tmp_path):
    body = csdw(16, count=2) + csdw(16, number=2, count=2, factor=1)
    body += b"".join(struct.pack("<HHH", 2 * cycle, 100 + cycle, 2 * cycle + 1) for cycle in range(10))
    items = r"R-1\AF-2-1:U; R-1\AMN-2-2:slow; R-1\AF-2-2:U; C-1\DCN:slow; C-1\DCT:COE; C-1\CO:1; C-1\CO-1:2; C-1\MN3:g;"
    result = ingested(tmp_path, tape([body] * 4, items))
    assert result["ch4.a1"].tolist() == list(range(20)) * 4
    assert result["slow"].tolist() == list(range(201, 221, 2)) * 4
    assert [(each.rate_hz, each.unit) for each in result.channels.values()] == [(1000, "count"), (500, "g")]


def test_one_csdw_for_all_subchannels(tmp_path):
    body = csdw(16, number=0, count=2, shared=True) + struct.pack("<40h", *range(40))
    result = ingested(tmp_path, tape([body], r"R-1\AF-2-1:2; R-1\AF-2-2:2;"))
    assert (result["ch4.a1"].tolist(), result["ch4.a2"].tolist()) == (list(range(0, 40, 2)), list(range(1, 40, 2)))


@pytest.mark.parametrize(("declared", "kinds"), [(1000, set()), (4000, {"tmats-conflict"})])
def test_a_lost_packet_is_a_gap_whatever_rate_is_declared(tmp_path, declared, kinds):
    bodies = [csdw(16) + struct.pack("<20h", *range(first, first + 20)) for first in range(0, 200, 20)]
    result = ingested(tmp_path, tape(bodies, r"R-1\AF-2-1:2;", rate=declared, skip=4))
    series = result["ch4.a1"].dropna()
    assert len(series) == 180
    assert series.to_numpy() == pytest.approx(series.index * 1000)
    assert result.kinds == {"gap", "lost-packets"} | kinds


def test_an_unknown_encoding_is_reported(tmp_path):
    result = ingested(tmp_path, tape([csdw(16) + struct.pack("<2h", -1, 1)], ""))
    assert "taken as signed" in result.problem("tmats").message


def test_a_discrete_can_tell_air_from_ground(tmp_path):
    records = b"".join(
        struct.pack("<QI", RTC + ticks, state) for ticks, state in [(0, 2), (300_000, 5), (1_500_000, 3)]
    )
    packets = [
        *tape([csdw(16) + bytes(40)] * 10, r"R-1\AF-2-1:2;"),
        packet(6, 0x29, struct.pack("<I", 3 << 3) + records),
    ]
    result = ingested(tmp_path, packets, '[channels.squat]\nsource = "ch6.d2"\nrole = "on_ground"')
    assert result["ch6.d"].to_dict() == {0: 2, 0.03: 5, 0.15: 3}
    assert result["squat"].tolist() == [1, 0, 1]
    assert result.spectra().hours * 3600 == pytest.approx(0.12)
