import hashlib
import json
import socket
import struct
from collections import Counter

import dpkt
import pytest

from flightloads import InputError
from flightloads.acquisition.chapter10.packets import Loss, PacketScanner
from flightloads.acquisition.links import pcap, transfer
from tests.acquisition.test_pcm_packets import FRAMES, kept_frames, tape
from tests.acquisition.test_raw_pcm import BITS, COUNTED, lost_frames
from tests.builders import ingested, pcm_packets, stream_bits, to_bytes

PACKETS = tape(pcm_packets(FRAMES, "packed"))


def format_1(packets, size=100, first=2**24 - 9):
    pieces = []
    for each in packets:
        where = [each[2:4] + each[13:14] + b"\0" + struct.pack("<I", at) for at in range(0, len(each), size)]
        pieces += (
            [(1, each)]
            if len(each) <= size
            else [(0x11, head + each[i * size :][:size]) for i, head in enumerate(where)]
        )
    return [
        struct.pack("<I", (first + number) % 2**24 << 8 | kind) + data for number, (kind, data) in enumerate(pieces)
    ]


def format_3(packets, size=100, hints=True):
    stream, starts = b"".join(packets), [len(b"".join(packets[:index])) for index in range(len(packets))]
    datagrams = []
    for number, at in enumerate(range(0, len(stream), size)):
        hint = next((start - at + 8 for start in starts if at <= start < at + size), 0) * hints
        datagrams.append(struct.pack("<BxHI", 0x43, hint, 0xABCD0000 | (number - 9) % 2**16) + stream[at : at + size])
    return datagrams


def ip_packets(data, port, identity, version, mtu):
    udp = bytes(dpkt.udp.UDP(sport=9, dport=port, ulen=8 + len(data), data=data))
    if version == 6:
        address = socket.inet_pton(socket.AF_INET6, "::1")
        return [bytes(dpkt.ip6.IP6(src=address, dst=address, nxt=17, plen=len(udp), data=udp))]
    address = socket.inet_aton("127.0.0.1")
    fragments = [
        dpkt.ip.IP(src=address, dst=address, p=17, sum=1, id=identity, data=udp[at : at + mtu])
        for at in range(0, len(udp), mtu)
    ]
    for index, fragment in enumerate(fragments):
        fragment._flags_offset, fragment.len = (
            (index + 1 < len(fragments)) << 13 | index * mtu // 8,
            20 + len(fragment.data),
        )
    return [bytes(fragment) for fragment in reversed(fragments)]


def write_pcap(
    path, datagrams, writer=dpkt.pcap.Writer, link=(1, bytes(12) + b"\x08\x00"), version=4, mtu=1480, times=None
):
    """Each datagram is bytes for port 5555, or (port, bytes)."""
    with path.open("wb") as file:
        out = writer(file, snaplen=65535, linktype=link[0])
        for index, datagram in enumerate(datagrams):
            port, data = datagram if isinstance(datagram, tuple) else (5555, datagram)
            for ip in ip_packets(data, port, index, version, mtu):
                out.writepkt(link[1] + ip, 1_700_000_000 + (times[index] if times else index / 1000))
    return path


@pytest.mark.parametrize("name", ["udp_f1_segmented.pcap", "udp_f1_pcm_sechdr.pcap", "udp_f1_uart_sechdr.pcap"])
def test_real_captures_reassemble(real_data, cli, name):
    path, expected = (
        real_data / "chapter10" / name,
        json.loads((real_data / "chapter10/expected.json").read_text())[name],
    )
    with path.open("rb") as file:
        datagrams = [each.data for each in pcap.udp_datagrams(file) if isinstance(each, pcap.Datagram)]
    reassembler = transfer.Reassembler(transfer.transfer_format(datagrams[0]), window=4)
    pieces = [piece for datagram in datagrams for piece in reassembler.feed(datagram)] + list(reassembler.finish())
    unfinished = pieces.count(transfer.BREAK)
    stream, scanner = b"".join(pieces[: len(pieces) - 2 * unfinished]), PacketScanner()
    packets = [*scanner.feed(stream), *scanner.finish()]

    assert (hashlib.sha256(stream).hexdigest(), unfinished) == (expected["reassembled_sha256"], expected["unfinished"])
    assert not any(isinstance(each, Loss) or not each.intact for each in packets)
    assert Counter(f"0x{each.data_type:02X}" for each in packets) == expected["by_type"]
    totals = cli.json("inspect", path)["totals"]
    assert (totals["datagrams"], totals["packets"]) == (expected["datagrams"], expected["packets"])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"writer": dpkt.pcapng.Writer},
        {"link": (1, bytes(12) + b"\x81\x00\x00\x07\x08\x00")},
        {"link": (1, bytes(12) + b"\x86\xdd"), "version": 6},
        {"link": (113, bytes(16))},
        {"link": (0, bytes(4))},
        {"mtu": 40},
    ],
    ids=["pcap", "pcapng", "vlan", "ipv6", "linux", "loopback", "fragments"],
)
def test_forms_of_capture(tmp_path, options):
    result = ingested(tmp_path, write_pcap(tmp_path / "capture", format_1(PACKETS), **options))
    assert (len(kept_frames(result)), result.kinds) == (200, set())


FORMATS = {"1": format_1, "3": format_3, "3 without hints": lambda packets: format_3(packets, hints=False)}


@pytest.mark.parametrize("wrap", FORMATS.values(), ids=FORMATS)
def test_swapped_and_repeated_datagrams_lose_nothing(tmp_path, wrap):
    datagrams = wrap(PACKETS)
    datagrams[:2], datagrams[20:26] = datagrams[1::-1], datagrams[25:19:-1]
    result = ingested(tmp_path, write_pcap(tmp_path / "capture", datagrams + datagrams[30:33]))
    assert (len(kept_frames(result)), result.kinds) == (200, set())


@pytest.mark.parametrize("wrap", FORMATS.values(), ids=FORMATS)
@pytest.mark.parametrize("missing", [20, 21, 22])
def test_a_lost_datagram_costs_only_the_packets_in_it(tmp_path, wrap, missing):
    datagrams = wrap(tape(pcm_packets(FRAMES, "packed", checksum=0)))
    del datagrams[missing]
    result = ingested(tmp_path, write_pcap(tmp_path / "capture", datagrams))
    assert 180 <= len(kept_frames(result)) < 200
    assert "1 datagrams" in result.problem("lost-datagrams").message


def test_other_traffic_is_passed_over_and_a_port_can_be_chosen(tmp_path):
    data = to_bytes(BITS)
    raw = [(7000, data[at : at + 333]) for at in range(0, len(data), 333)]
    path = write_pcap(tmp_path / "capture", [(53, b"chatter" * 200)] * 9 + raw + format_1(PACKETS))
    result = ingested(tmp_path, path)
    assert (len(kept_frames(result)), "port 7000" in result.problem("not-decoded").message) == (200, True)
    result = ingested(tmp_path, path, "capture.udp_port = 7000\n" + COUNTED)
    assert (lost_frames(result), result.recording.provenance.start_time) == ([], "2023-11-14 22:13:20.009000")
    with pytest.raises(InputError, match="no UDP datagrams to port 1, only"):
        ingested(tmp_path, path, "capture.udp_port = 1")


def test_arrival_times_tell_how_often_the_counter_wrapped_in_an_outage(tmp_path):
    firsts = [first for first in range(0, 2000, 10) if not 500 <= first < 1330]
    datagrams = [to_bytes(stream_bits([[n % 256, 0, n] for n in range(first, first + 10)])) for first in firsts]
    path = write_pcap(tmp_path / "capture", datagrams, times=[first / 100 + 0.03 * (first % 3) for first in firsts])
    series = ingested(tmp_path, path, COUNTED + "counter_modulus = 256")["w3"]
    assert series.to_numpy() == pytest.approx(series.index * 100)
    assert len(series) == 10 * len(firsts) - 1
