"""No split of a channel into blocks may change a result."""

from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flightloads.processing import low_pass, signal
from flightloads.processing.block_extremes import BlockExtremeFinder
from flightloads.processing.peak_counting import PeakCounter
from flightloads.processing.stationary_segments import SegmentFinder
from flightloads.processing.welch import Welch
from flightloads.results.peaks import PeakCounts
from tests.builders import ingested, stream_bits, to_bytes

ACCUMULATORS = {
    "peaks": lambda: PeakCounter(PeakCounts.empty(0.1, 0.2, 0.0, 4.4)),
    "psd": lambda: Welch(100, 32),
    "extremes": lambda: BlockExtremeFinder(100, 0.37),
    "segments": lambda: SegmentFinder(100, 0.5),
}
CONFIG = """
    pcm = {sync = "FE6B2840", words = 6, frame_rate = "400 Hz", counter_word = 1}
    processing = {block_duration = "0.3 s", segment_duration = "0.7 s", psd_resolution = "4 Hz"}
    channels.w2 = {role = "on_ground"}
    channels.w3 = {role = "nz", unit = "g", polynomial = [-1, 0.002], invalid = [-1], position = ["3 m", "1 m", "1 m"]}
    channels.w4 = {role = "p", unit = "deg/s", polynomial = [-100, 0.1], invalid = [-100]}
    channels.w5 = {role = "q", unit = "deg/s", polynomial = [-100, 0.1]}
    channels.w6 = {role = "r", unit = "deg/s", polynomial = [-100, 0.1]}
"""


def assert_same(one, other):
    """Counts exactly, and sums to rounding."""
    if isinstance(one, dict):
        assert one.keys() == other.keys()
        one, other = list(one.values()), list(other.values())
    if isinstance(one, list | tuple):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    elif np.asarray(one).dtype.kind == "f":
        np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-13)
    else:
        np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize("name", ACCUMULATORS)
@given(
    seed=st.integers(0, 99),
    cuts=st.lists(st.integers(0, 600), max_size=25),
    holes=st.lists(st.integers(0, 599), max_size=5),
)
def test_each_accumulator(name, seed, cuts, holes):
    values = np.random.default_rng(seed).normal(size=600) * np.linspace(0.1, 9, 600)
    values[holes] = np.nan
    results = []
    for pieces in ([values], np.split(values, sorted(cuts))):
        accumulator = ACCUMULATORS[name]()
        for start_s in (0.0, 50.0):
            accumulator.begin(start_s)
            for piece in pieces:
                accumulator.feed(piece)
        results.append(asdict(accumulator.result()))
    assert_same(*results)


SPANS = st.lists(st.tuples(st.integers(0, 2999), st.sampled_from([1, 3, 60, 100, 101, 500])), max_size=3)


@settings(max_examples=20)
@given(block=st.integers(30, 1500), gaps=SPANS, dropouts=SPANS, landings=SPANS)
def test_a_whole_flight_with_gaps_dropouts_and_landings(tmp_path, monkeypatch, block, gaps, dropouts, landings):
    frames = np.random.default_rng(0).integers(1, 2000, (3000, 6))
    frames[:, 0], frames[:, 1], present = np.arange(3000), 0, np.ones(3000, bool)
    for index, (first, length) in enumerate(dropouts):
        frames[first : first + length, 2 + index % 2] = 0
    for first, length in landings:
        frames[first : first + length, 1] = 1
    for first, length in gaps:
        present[first : first + length] = False
    flight, results = ingested(tmp_path, to_bytes(stream_bits(frames[present])), CONFIG), []
    for slots in (2**17, block):
        monkeypatch.setattr(signal, "BLOCK_SLOTS", slots)
        monkeypatch.setattr(low_pass, "BLOCK_SLOTS", slots)
        results.append(asdict(flight.survey()))
    assert_same(*results)
