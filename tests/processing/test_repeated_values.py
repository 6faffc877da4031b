"""Values that rows repeat from a slower source count at the source's rate."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from flightloads import open_flight, open_spectra
from tests.builders import flight_of


def turbulence(count, seed=0):
    return 1 + 0.06 * lfilter([1], [1, -0.7], np.random.default_rng(seed).normal(size=count))


def held(source, source_hz, rows_hz, lag=0.0):
    rows = np.arange(int((len(source) - 1) / source_hz * rows_hz))
    return source[np.floor(rows / rows_hz * source_hz + lag + 1e-9).astype(int)]


def spectra_of(folder, values, rate_hz, config=""):
    folder.mkdir(exist_ok=True)
    return flight_of(folder, config, VRTG=(values, rate_hz)).spectra()


def test_a_load_factor_from_a_slow_source_is_a_slow_record(tmp_path, cli):
    source = turbulence(1200).round(3)
    table = pd.DataFrame({"nz (g)": np.repeat(source, 16)}, index=np.arange(16 * 1200) / 16)
    table.to_csv(tmp_path / "flight.csv", index_label="time (s)")
    result = cli.json("run", tmp_path / "flight.csv", "--out", tmp_path / "out")
    assert any("recorded at only 1 Hz" in doubt for doubt in result["doubts"])
    spectra = open_spectra(result["fleet"])
    control = spectra_of(tmp_path / "control", source, 1)
    assert spectra.psd("nz_cg").index[-1] == 0.5
    assert spectra.psd("nz_cg").to_numpy() == pytest.approx(control.psd("nz_cg").to_numpy())
    assert spectra.channels.peaks["nz_cg"] == control.channels.peaks["nz_cg"]
    with open_flight(next((tmp_path / "out/flights").iterdir())) as flight:
        assert len(flight["nz"].read()) == len(table)
        assert flight["nz_cg"].read().to_numpy() == pytest.approx(source)


@pytest.mark.parametrize(
    ("source_hz", "rows_hz"), [(8, 16), (5, 16), (10, 16), (10, 25), (12, 15), (4.02, 16), (0.25, 8), (10, 1000)]
)
def test_each_update_is_one_sample_at_its_own_time(tmp_path, source_hz, rows_hz):
    source = turbulence(1000).round(2)
    rows = held(source, source_hz, rows_hz, lag=0.3)
    nz = flight_of(tmp_path, VRTG=(rows, rows_hz))["nz_cg"]
    nz = nz[nz.index > 0.3 / source_hz].iloc[:990]  # the first value was sampled before the record began
    assert nz.to_numpy() == pytest.approx(source[1:991])
    assert nz.index.to_numpy() == pytest.approx((np.arange(1, 991) - 0.3) / source_hz, abs=1 / rows_hz)


def test_blank_rows_and_a_lone_peak_do_not_hide_the_source(tmp_path):
    rows = np.repeat(turbulence(600), 8)
    rows[[100, 1001, 2003]] = rows[3000:3100] = np.nan
    rows[4003] = 1.9
    spectra = spectra_of(tmp_path, rows, 16)
    assert spectra.channels.loc["nz_cg", ["bandwidth_hz", "max"]].tolist() == [1, 1.9]


T = np.arange(4800) / 16


@pytest.mark.parametrize(
    "values",
    [
        (turbulence(4800) * 10).round() / 10,
        (1 + 0.3 * np.sin(0.2 * T)).round(2),
        (1 + 0.002 * T).round(3),
        1 + 0.3 * np.sin(2 * np.pi * 1.6 * T).round(6),
        1 + 0.5 * (T % 2 < 1),
        np.repeat(turbulence(30), 160),
        np.concatenate([np.repeat(turbulence(600), 4), turbulence(100), np.repeat(turbulence(600), 4)]),
    ],
    ids=["coarse", "slow", "ramp", "tone", "square", "test-steps", "fast-for-a-while"],
)
def test_a_coarse_or_steady_channel_keeps_its_rate(tmp_path, values):
    spectra = spectra_of(tmp_path, values, 16)
    assert spectra.channels.bandwidth_hz["nz_cg"] == 8
    assert "repeated-values" not in set(spectra.problems.kind)


def test_the_search_can_be_turned_off(tmp_path):
    spectra = spectra_of(tmp_path, np.repeat(turbulence(300), 4), 16, "[processing]\nfind_repeats = false")
    assert spectra.channels.bandwidth_hz["nz_cg"] == 8


def test_a_sum_interpolates_between_the_updates(tmp_path):
    load = np.sin(0.7 * T)
    config = "[derived.difference]\nterms = { fast = 1, slow = -1 }"
    result = flight_of(tmp_path, config, fast=(load, 16, "kN"), slow=(np.repeat(load[::8], 8), 16, "kN"))
    assert result["difference"][:-8].abs().max() < 0.02  # the steps themselves are 0.3
