import pytest
from hypothesis import given
from hypothesis import strategies as st

from flightloads.acquisition.chapter10.packets import PacketScanner
from flightloads.acquisition.chapter10.time_packets import clock_time
from flightloads.problems import ProblemLog
from tests.builders import packet


def scanned(data, size):
    problems = ProblemLog()
    scanner = PacketScanner(problems)
    packets = [each for at in range(0, len(data), size) for each in scanner.feed(data[at : at + size])]
    return [*packets, *scanner.finish()], problems.all()


def test_a_time_packet_from_a_real_recorder():
    data = bytes.fromhex("25eb0100 24000000 0a000000 02bc0211 d8ed1511 07004cb7 01000000 00060309 97009b0f")
    (found,), problems = scanned(data, 100)
    assert (found.channel, found.rtc, found.intact, problems) == (1, 30351420888, True, [])
    assert clock_time(found.body).text() == "day 097 09:03:06.000000"


@pytest.mark.parametrize(
    ("body", "text"),
    [
        ("30020000 0022 1922 1710 1820", "2018-10-17 22:19:22.000000"),
        ("00010000 9959 5923 6603", "day 366 23:59:59.990000"),
        ("00000000 000a 0000 0100", None),
        ("30020000 0022 1922 3002 1820", None),
        ("00000000 00", None),
    ],
)
def test_time_packet_forms(body, text):
    time = clock_time(bytes.fromhex(body))
    assert (time and time.text()) == text


@given(size=st.integers(1, 300), at=st.integers(0, 900), cut=st.integers(0, 200), junk=st.binary(max_size=60))
def test_no_split_of_a_damaged_tape_changes_its_packets(size, at, cut, junk):
    data = b"".join(
        packet(3, 9, bytes(range(7 * index)), sequence=index, checksum=2 * (index % 3)) for index in range(13)
    )
    data = data[:at] + junk + data[at + cut :]
    assert scanned(data, size) == scanned(data, len(data))
