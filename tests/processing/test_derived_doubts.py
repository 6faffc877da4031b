"""A derived load invents nothing from faulty inputs, and inherits their doubts."""

import re

import numpy as np
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsWriter

from flightloads import open_flight, open_spectra
from tests.builders import flight_of

G = 9.80665
ARM_M = 6
CONFIG = f'[channels.nz]\nrole = "nz"\nposition = ["{ARM_M} m", "0 m", "0 m"]\n' + "".join(
    f'[channels.{role}]\nrole = "{role}"\n' for role in "pqr"
)
COMPONENTS = """
[aircraft]
weight = "100 kN"
wing_area = "30 m^2"
chord = "3 m"
[components]
ix = "10000 kg*m^2"
iy = "50000 kg*m^2"
iz = "60000 kg*m^2"
horizontal_tail_x = "-6 m"
vertical_tail_x = "-6 m"
"""


def porpoising(rate_hz=16, amplitude=1.0):
    """A minute between 0.5 and 1.5 g at the CG, 24 times, as a sensor ahead of it reads."""
    t = np.arange(60 * rate_hz) / rate_hz
    omega = 2 * np.pi * 0.4
    pitch_rate = amplitude * np.radians(6) * np.sin(omega * t)
    pitch_acceleration = amplitude * np.radians(6) * omega * np.cos(omega * t)
    true = 1 + amplitude * 0.5 * np.sin(omega * t)
    noise = np.random.default_rng(0).normal(size=(4, len(t)))
    columns = {
        "nz (g)": true + ARM_M * pitch_acceleration / G + 0.002 * noise[0],
        "p (deg/s)": 0.02 * noise[1],
        "q (deg/s)": np.degrees(pitch_rate) + 0.02 * noise[2],
        "r (deg/s)": 0.02 * noise[3],
    }
    return pd.DataFrame(columns, index=t)


def with_gyro_noise(table, rms=0.3):
    return table.assign(**{"q (deg/s)": table["q (deg/s)"] + np.random.default_rng(1).normal(0, rms, len(table))})


@pytest.fixture
def run(tmp_path, cli):
    def run(table, config=CONFIG):
        table.to_csv(tmp_path / "flight.csv", index_label="time (s)", float_format="%.5f")
        (tmp_path / "config.toml").write_text(config)
        arguments = ["--out", tmp_path / "out", "--config", tmp_path / "config.toml", "--force"]
        result = cli.json("run", tmp_path / "flight.csv", *arguments)
        return open_spectra(result["fleet"]), result["doubts"]

    return run


def assert_true_loads(spectra, within_g=0.02):
    nz = spectra.channels.loc["nz_cg"]
    assert [nz["min"], nz["max"]] == pytest.approx([0.5, 1.5], abs=within_g)
    assert 44 <= nz["peaks"] <= 49


@pytest.mark.parametrize(("rows_hz", "source_hz"), [(16, 16), (16, 4), (16, 5), (16, 10), (100, 30)])
def test_a_held_gyro_is_differentiated_at_its_own_rate(run, rows_hz, source_hz):
    table = porpoising(rows_hz)
    updated_s = np.floor(table.index * source_hz + 1e-9) / source_hz
    table["q (deg/s)"] = 6 * np.sin(2 * np.pi * 0.4 * updated_s)
    spectra, _ = run(table)
    assert not {"cg-noise", "cg-extreme", "inherited-doubt"} & set(spectra.problems.kind)
    assert_true_loads(spectra)


@pytest.mark.parametrize("rate_hz", [16, 50, 200])
def test_gyro_noise_makes_no_peaks_and_the_cut_off_that_is_named_cures_it(run, rate_hz):
    table = with_gyro_noise(porpoising(rate_hz, amplitude=0))
    spectra, doubts = run(table)
    assert spectra.channels.peaks["nz_cg"] == 0
    (cure,) = re.findall(r'cg_cutoff = "[^"]+"', " ".join(doubts))
    spectra, _ = run(table, f"{CONFIG}[processing]\n{cure}")
    assert spectra.channels.peaks["nz_cg"] == 0
    assert "cg-noise" not in set(spectra.problems.kind)


def test_true_motion_is_corrected_through_the_noise(run):
    assert_true_loads(run(with_gyro_noise(porpoising()))[0], within_g=0.04)


def test_a_sharp_manoeuvre_and_a_gust_keep_their_band_through_the_noise(run):
    table = with_gyro_noise(porpoising(50, amplitude=0))
    since_s = table.index.to_numpy() - 20
    pitch_rate = 0.2 * np.exp(-((since_s / 0.12) ** 2))
    table["q (deg/s)"] += np.degrees(pitch_rate)
    table["nz (g)"] += ARM_M / G * pitch_rate * -2 * since_s / 0.12**2 + 0.4 * np.exp(-(((since_s - 20) / 0.12) ** 2))
    nz = run(table)[0].channels.loc["nz_cg"]
    assert nz["unfiltered_min"] < 0.2
    assert nz["max"] == pytest.approx(1.4, abs=0.03)
    assert nz["min"] > 0.9


def test_broadband_motion_that_the_sensor_feels_is_no_noise(run):
    table = porpoising(50, amplitude=0)
    random = np.random.default_rng(2)
    omega = 2 * np.pi * random.uniform(0.1, 7, 400)
    angles = np.outer(table.index, omega) + random.uniform(0, 2 * np.pi, 400)
    table["q (deg/s)"] += np.degrees(5e-4 * np.sin(angles).sum(axis=1))
    table["nz (g)"] += ARM_M / G * 5e-4 * np.cos(angles) @ omega
    spectra, _ = run(table)
    assert spectra.channels.peaks["nz_cg"] == 0
    assert "cg-noise" not in set(spectra.problems.kind)


@pytest.mark.parametrize(
    ("role", "glitch", "rate_hz"),
    [
        ("q", [250], 16),
        ("q", [-90, -120], 16),
        ("q", [4], 16),
        ("p", [300], 16),
        ("q", [250], 100),
        ("q", [99] * 8, 16),
    ],
)
def test_a_gyro_glitch_is_no_load_and_is_passed_on_as_a_doubt(run, role, glitch, rate_hz):
    table = porpoising(rate_hz)
    table.iloc[500 : 500 + len(glitch), table.columns.get_loc(f"{role} (deg/s)")] = glitch
    spectra, doubts = run(table, CONFIG + COMPONENTS + "[derived.twice]\nterms = { nz_cg = 2 }")
    assert_true_loads(spectra)
    assert spectra.channels.loc["twice", "max"] == pytest.approx(3, abs=0.04)
    tail_kn = 50 * np.radians(6) * 2 * np.pi * 0.4 / 6
    assert spectra.channels.loc["horizontal_tail_load", "max"] == pytest.approx(tail_kn, rel=0.1)
    assert any(doubt.startswith((f"{role},", "nz_cg,")) for doubt in doubts)


def test_a_glitch_of_a_held_gyro_is_no_load(run):
    table = porpoising()
    table["q (deg/s)"] = np.repeat(table["q (deg/s)"].to_numpy()[::2], 2)
    table.iloc[501, table.columns.get_loc("q (deg/s)")] = 250
    assert_true_loads(run(table)[0])


def test_a_correction_that_outweighs_its_sensor_is_doubted(run):
    table = porpoising().rename(columns={"q (deg/s)": "q (rad/s)"})
    assert "cg-extreme" in set(run(table)[0].problems.kind)


def test_sums_load_cells_and_envelopes_inherit_a_doubted_extreme(tmp_path):
    left, right = 1 + 0.01 * np.random.default_rng(0).normal(size=(2, 600))
    left[300] = 3
    config = """
    [load_cells.lug]
    bridges = ["left", "right"]
    forces = ["lift", "drag"]
    matrix = [[1, 1], [0, 1]]
    unit = "kN"
    bridge_unit = "kN"
    [derived.total]
    terms = { lift = 2 }
    """
    problems = flight_of(tmp_path, config, left=(left, 20, "kN"), right=(right, 20, "kN")).spectra().problems
    inherited = problems[problems.kind == "inherited-doubt"]
    assert inherited.channel.tolist() == ["lift", "total"]
    assert inherited.message.str.contains("highest value.*doubted samples of left").all()


def test_a_sum_warns_of_what_its_load_factor_lacks(tmp_path):
    config = 'channels.VRTG.position = ["5 m", "0 m", "0 m"]\n[derived.twice]\nterms = { nz_cg = 2 }'
    with pytest.warns(UserWarning, match="twice: not corrected"):
        flight_of(tmp_path, config, VRTG=(np.ones(100), 8))["twice"]


def test_a_sum_has_no_value_outside_its_inputs(tmp_path, cli):
    def channel(name, count, start_s):
        properties = {"wf_increment": 0.05, "wf_start_offset": start_s, "unit_string": "kN"}
        return ChannelObject("group", name, np.arange(float(count)), properties)

    with TdmsWriter(tmp_path / "loads.tdms") as writer:
        writer.write_segment([channel("a", 40, 0.1), channel("b", 10, 1.0)])
    (tmp_path / "config.toml").write_text("[derived.total]\nterms = { a = 1, b = 1 }")
    cli("run", tmp_path / "loads.tdms", "--out", tmp_path / "out", "--config", tmp_path / "config.toml")
    with open_flight(next((tmp_path / "out/flights").iterdir())) as flight:
        assert flight["total"].read().dropna().tolist() == pytest.approx(18 + 2 * np.arange(10))


@pytest.mark.parametrize("name", ["PSD1", "strut"])
def test_a_doubt_does_not_depend_on_its_channels_name(run, name):
    t = np.arange(1500) / 50
    load = np.sin(2 * np.pi * 3 * t) + 50_000 * np.exp(-(((t - 15) / 0.05) ** 2))
    _, doubts = run(pd.DataFrame({f"{name} (kN)": load}, index=t), "")
    assert any(doubt.startswith(f"{name}: a peak of") for doubt in doubts)
