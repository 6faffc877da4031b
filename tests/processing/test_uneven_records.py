"""Records that follow no one rate, against counts of their own samples by brute force and by a peer library."""

import itertools
import tracemalloc

import numpy as np
import pytest
import rainflow

from flightloads import InputError, open_spectra
from tests.builders import ingested

RANDOM = np.random.default_rng(0)
TIMES_S = {
    "two rates": np.append(np.arange(600) / 100, 6 + np.arange(350) / 10),
    "a fast burst": np.concatenate([np.arange(300) / 10, 30 + np.arange(500) / 1000, 30.5 + np.arange(300) / 10]),
    "on change": np.cumsum(RANDOM.exponential(0.05, 1500)).round(5),
    "whole seconds": np.floor(np.append(np.arange(1000) / 10, 100 + np.arange(200))),
}


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True)), ""]).encode()


@pytest.mark.parametrize("times_s", TIMES_S.values(), ids=TIMES_S)
def test_it_gets_its_hours_extremes_peaks_and_cycles_but_no_psd(cli, tmp_path, times_s):
    load = np.round(np.random.default_rng(1).normal(0, 10, len(times_s)), 2)
    (tmp_path / "flight.csv").write_bytes(table("time (s),load (kN)", times_s, load))
    cli("run", tmp_path / "flight.csv", "--out", tmp_path / "out")
    spectra = open_spectra(tmp_path / "out/fleet.h5")
    channel = spectra.channels.loc["load"]
    assert spectra.hours * 3600 == pytest.approx(np.ptp(times_s), rel=0.01)
    assert (channel["min"], channel["max"]) == (load.min(), load.max())
    assert channel["peaks"] == sum(bool(side) for side, _ in itertools.groupby(np.sign(load)))
    assert spectra.table("rainflow", "load")["count"].sum() == sum(count for _, count in rainflow.count_cycles(load))
    assert channel["std"] == pytest.approx(10, rel=0.12)
    with pytest.raises(InputError, match="PSD"):
        spectra.psd("load")


def test_its_rates_are_named_and_its_samples_keep_their_stamps(tmp_path):
    times_s = TIMES_S["two rates"]
    result = ingested(tmp_path, table("time (s),load (kN)", times_s, np.arange(len(times_s)) % 7))
    assert "100 Hz, then 10 Hz" in result.problem("irregular-stamps").message
    np.testing.assert_allclose(result["load"].index, times_s)


def test_its_mean_is_of_time_and_a_gap_is_no_time(tmp_path):
    times_s = np.concatenate([np.arange(1000) / 100, 10 + np.arange(100) / 10, 500 + np.arange(100) / 10])
    spectra = ingested(tmp_path, table("time (s),load (kN)", times_s, np.where(times_s < 10, 9, 3))).spectra()
    assert spectra.hours * 3600 == pytest.approx(30, rel=0.01)
    assert spectra.channels["mean"]["load"] == pytest.approx(5, rel=0.01)


def test_a_wild_stamp_costs_it_nothing(tmp_path):
    times_s = TIMES_S["two rates"].copy()
    times_s[300] = 99_999
    result = ingested(tmp_path, table("time (s),load (kN)", times_s, np.arange(len(times_s)) % 7))
    assert result.spectra().hours * 3600 == pytest.approx(40.9, rel=0.01)


def test_its_load_factor_is_counted_at_the_cg_while_it_flies(tmp_path):
    times_s = np.append(np.arange(3000) / 50, 60 + np.arange(1200) / 10)
    nz = np.round(1 + 0.32 * np.sin(2 * np.pi * times_s / 4), 4)
    speeds = np.where((times_s >= 20) & (times_s < 160), 100, 0)
    result = ingested(tmp_path, table("time (s),nz (g),cas (kt)", times_s, nz, speeds))
    spectra = result.spectra()
    assert spectra.hours * 3600 == pytest.approx(140, abs=0.2)
    assert spectra.exceedances("nz_cg").set_index("level")["count"][[-0.3, 0.3]].tolist() == [35, 35]
    assert "no-steady-rate" in set(spectra.problems["kind"])


def test_its_fill_values_are_no_loads(tmp_path):
    times_s = TIMES_S["two rates"]
    nz = np.round(1 + 0.2 * np.sin(times_s), 4)
    nz[[100, 700, 701, 900]] = -9999
    spectra = ingested(tmp_path, table("time (s),nz (g)", times_s, nz)).spectra()
    assert spectra.channels["min"]["nz"] == pytest.approx(0.8, abs=1e-3)


def test_memory_follows_the_samples_and_not_their_span(tmp_path):
    times_s = 3600 * np.arange(20_000)
    result = ingested(
        tmp_path, table("time (s),load (kN),cas (kt)", times_s, np.arange(20_000) % 7, 90 + np.arange(20_000) % 11)
    )
    tracemalloc.start()
    try:
        assert result.spectra().hours == pytest.approx(20_000)
        assert tracemalloc.get_traced_memory()[1] < 8 * times_s[-1] / 2  # half of one number for each second
    finally:
        tracemalloc.stop()
