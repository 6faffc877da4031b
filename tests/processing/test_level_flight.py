"""The baseline of nz in flight."""

import h5py
import numpy as np
import pytest
from scipy.signal import butter, lfilter

from tests.builders import flight_of
from tests.processing.test_real_or_false import run_table

LEVEL = "quality.level_nz = true\n"


def gusts(seconds=600, rate_hz=8, rms=0.08):
    values = lfilter([1], [1, -0.75], np.random.default_rng(4).normal(size=seconds * rate_hz))
    return rms * (values - values.mean()) / values.std()


def notices(spectra):
    return spectra.problems.message[spectra.problems.kind == "load-factor-baseline"].tolist()


def test_an_offset_is_noticed_and_levelled_and_the_counts_stay(cli, tmp_path):
    runs = {}
    for name, offset, config in (("control", 0, ""), ("offset", 0.1, ""), ("levelled", 0.1, LEVEL)):
        (tmp_path / name).mkdir()
        runs[name], _ = run_table(cli, tmp_path / name, 8, {"nz (g)": 1 + offset + gusts()}, config)
    assert notices(runs["control"]) == notices(runs["levelled"]) == []
    assert float(notices(runs["offset"])[0].split()[2]) == pytest.approx(1.1, abs=0.002)
    assert "level_nz = true in [quality]" in notices(runs["offset"])[0]
    assert runs["levelled"].channels["max"]["nz_cg"] == pytest.approx(1 + gusts().max(), abs=0.002)
    with h5py.File(next((tmp_path / "levelled/out/flights").glob("*.h5"))) as file:
        assert file["channels/nz/counts"][:].mean() == pytest.approx(1.1)


def manoeuvres(kind):
    seconds = np.arange(1200 * 8) / 8
    if kind == "turns":  # four fifths of the time, at 30° and at 45° of bank
        return np.select([seconds % 200 < 40, seconds % 200 < 140], [1, 1.155], 1.414)
    if kind == "aerobatics":
        return np.select([seconds % 300 < 60, seconds % 300 < 100], [1, -1], 2 + 2.5 * np.sin(seconds / 2.3))
    return np.where(seconds < 200, np.cos(np.radians(15)), 1)  # a steep climb


@pytest.mark.parametrize("kind", ["turns", "aerobatics", "climb"])
@pytest.mark.parametrize("rms", [0.01, 0.08])
@pytest.mark.parametrize("offset", [0, -0.06, 0.2])
def test_manoeuvres_are_no_offset(tmp_path, kind, rms, offset):
    true = manoeuvres(kind) + gusts(1200, rms=rms)
    result = flight_of(tmp_path, VRTG=(true + offset, 8))
    assert len(notices(result.spectra())) == (offset != 0)
    assert result.spectra(LEVEL).channels["mean"]["VRTG"] == pytest.approx(true.mean(), abs=0.01)


def test_only_flight_sets_the_baseline_and_any_unit_is_levelled(tmp_path):
    is_airborne = np.arange(4800) > 3000
    nz = 9.80665 * (0.95 + 0.15 * is_airborne + gusts())
    result = flight_of(tmp_path, VRTG=(nz, 8, "m/s^2"), WOW=(1.0 * is_airborne, 8, "<units>"))
    assert result.spectra(LEVEL).channels["mean"]["nz_cg"] == pytest.approx(1, abs=0.005)


def test_an_orbit_that_a_gyro_shows_is_not_levelled(tmp_path):
    result = flight_of(tmp_path, 'channels.r.role = "r"', VRTG=(1.15 + gusts(), 8), r=(3 + gusts(), 8, "deg/s"))
    assert notices(result.spectra()) == []
    spectra = result.spectra(LEVEL)
    assert "not levelled" in notices(spectra)[0]
    assert spectra.channels["mean"]["VRTG"] == pytest.approx(1.15)


def test_a_flight_with_no_nz_says_that_it_is_not_levelled(tmp_path):
    assert "no channel has the role nz" in notices(flight_of(tmp_path, az=(1 + gusts(), 8)).spectra(LEVEL))[0]


def test_a_baseline_of_two_g_is_noticed_and_not_levelled(tmp_path):
    result = flight_of(tmp_path, VRTG=(2 + gusts(), 8))
    assert "calibration" in notices(result.spectra())[0]
    assert "not levelled" in notices(result.spectra(LEVEL))[0]


def test_the_troughs_of_a_phugoid_are_no_baseline(tmp_path):
    nz = 1 + 0.1 * np.sin(2 * np.pi * np.arange(4800) / 8 / 23)
    assert "load-factor-baseline" not in set(flight_of(tmp_path, VRTG=(nz, 8)).spectra().problems["kind"])


@pytest.mark.parametrize("offset", [0, 0.1])
def test_long_gusts_do_not_lower_the_baseline(tmp_path, offset):
    rough = lfilter(*butter(2, 0.2, fs=8), np.random.default_rng(1).normal(size=3600 * 8))
    result = flight_of(tmp_path, VRTG=(1 + offset + 0.18 * rough / rough.std(), 8))
    assert len(notices(result.spectra())) == (offset != 0)
    assert result.spectra(LEVEL).channels["mean"]["VRTG"] == pytest.approx(1, abs=0.01)


def test_a_steep_climb_is_no_baseline(tmp_path):
    nz = np.repeat([np.cos(np.radians(27)), 1.0], [1200, 3600]) + np.random.default_rng(0).normal(0, 0.03, 4800)
    assert "load-factor-baseline" not in set(flight_of(tmp_path, VRTG=(nz, 8)).spectra().problems["kind"])
