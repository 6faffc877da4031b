import numpy as np
import pytest

from flightloads.processing.phases import APPROACH, TAKE_OFF, phases

SECOND = np.arange(60, 1860)
HEIGHT_M = np.interp(SECOND, [60, 660, 1260, 1860], [0, 3000, 3000, 0])


def runway_seconds(phase):
    return (phase == TAKE_OFF).sum(), (phase == APPROACH).sum()


def test_a_gap_in_the_cruise_is_no_landing():
    kept = (SECOND < 900) | (SECOND >= 960)
    phase = phases(SECOND[kept], HEIGHT_M[kept], [(60, 900), (960, 1860)], [(0, 900), (960, 1920)])
    assert runway_seconds(phase) == pytest.approx((152.4 / 5, 457.2 / 5), abs=1)


def test_an_altimeter_that_misses_the_runway_shows_none():
    heights_m = np.where(HEIGHT_M > 1000, HEIGHT_M, np.nan)
    assert runway_seconds(phases(SECOND, heights_m, [(60, 1860)], [(0, 1920)])) == (0, 0)
