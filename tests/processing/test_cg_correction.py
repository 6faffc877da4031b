import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from flightloads import open_flight
from tests.builders import flight_of

G = 9.80665
POSITIONS = {"nx": (3, 0.8, -0.5), "ny": (-2, 0.3, 1), "nz": (1, -1.5, 0.7)}


def attitude(t):
    return Rotation.from_euler(
        "ZYX", np.column_stack([0.5 * np.sin(2 * t), 0.4 * np.sin(3 * t + 1), 1.5 * np.sin(2 * t)])
    )


def body_rates(t, dt=1e-4):
    return (attitude(t - dt).inv() * attitude(t + dt)).as_rotvec() / (2 * dt)


def reading(role, t, dt=1e-3):
    """A tumbling body whose CG feels (0.1, 0.2, 1.3) g. The sensor's own path is differentiated twice."""
    before, now, after = (attitude(t + step).apply(POSITIONS[role]) for step in (-dt, 0, dt))
    swing = attitude(t).inv().apply((before - 2 * now + after) / dt**2) / G
    return {"nx": 0.1 + swing[:, 0], "ny": 0.2 + swing[:, 1], "nz": 1.3 - swing[:, 2]}[role]


def config(roles):
    text = "".join(f'[channels.{role}]\nrole = "{role}"\n' for role in roles)
    for role, position in POSITIONS.items():
        text += f'[channels.{role}]\nrole = "{role}"\nposition = {[f"{metres} m" for metres in position]}\n'
    return text


def tumbling(sensor_hz, gyro_hz):
    sensors = {role: (reading(role, np.arange(0, 6, 1 / sensor_hz)), sensor_hz) for role in POSITIONS}
    rates = np.degrees(body_rates(np.arange(0, 6, 1 / gyro_hz)))
    return sensors | {role: (rates[:, axis], gyro_hz, "deg/s") for axis, role in enumerate("pqr")}


def test_the_simulated_rolling_pull_up_is_within_a_hundredth_of_a_g(sortie):
    truth = pd.read_csv(sortie / "truth.csv")
    assert truth.p_rad_s.max() == pytest.approx(3, abs=0.02)
    with open_flight(next((sortie / "out/flights").iterdir())) as flight:
        for axis, uncorrected_error in zip("xyz", (0.05, 0.5, 0.3), strict=True):
            true = truth[f"n{axis}_cg"]
            corrected, sensed = (flight[name].read() for name in (f"n{axis}_cg", f"a{axis}"))
            assert np.abs(corrected.to_numpy() - np.interp(corrected.index, truth.time_s, true)).max() < 0.01
            assert np.abs(sensed.to_numpy() - np.interp(sensed.index, truth.time_s, true)).max() > uncorrected_error


@pytest.mark.parametrize(
    ("sensor_hz", "gyro_hz", "tolerance"), [(1000, 1000, 0.002), (500, 64, 0.003), (16, 16, 0.003)]
)
def test_each_axis_has_its_own_position_and_inputs_their_own_rates(tmp_path, sensor_hz, gyro_hz, tolerance):
    result = flight_of(tmp_path, config("pqr"), **tumbling(sensor_hz, gyro_hz))
    for name, true in {"nx_cg": 0.1, "ny_cg": 0.2, "nz_cg": 1.3}.items():
        assert len(result[name]) / min(sensor_hz, 100) > 5
        assert np.abs(result[name].to_numpy() - true).max() < tolerance


def test_angular_accelerometers_are_used_where_they_are_recorded(tmp_path):
    channels = {role: (np.zeros(800), 200, "rad/s") for role in "pqr"} | {
        role: (np.ones(800), 200) for role in POSITIONS
    }
    result = flight_of(tmp_path, config(["p", "q", "r", "qdot"]), qdot=(np.full(800, 2.0), 200, "rad/s^2"), **channels)
    assert result["nz_cg"].to_numpy() == pytest.approx(1 - 1 * 2.0 / G)


def test_a_position_without_rates_says_so(tmp_path):
    result = flight_of(tmp_path, config("p"), **tumbling(100, 100))
    with pytest.warns(UserWarning, match="no channel has the role q, r"):
        assert result["nz_cg"].std() > 0.1
    assert "cg-not-corrected" in set(result.spectra().problems.kind)


def test_the_filter_keeps_phase_and_removes_vibration(tmp_path):
    t = np.arange(0, 10, 1 / 2000)
    nz = flight_of(tmp_path, VRTG=(1 + np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 20 * t), 2000))["nz_cg"]
    assert nz.to_numpy() == pytest.approx(1 + np.sin(2 * np.pi * 3 * nz.index.to_numpy()), abs=0.002)


@pytest.mark.parametrize("hole", [1, 40, 400, 3000])
def test_a_hole_in_a_vibrating_channel_makes_no_peak(tmp_path, hole):
    nz = 1 + 0.8 * np.sin(2 * np.pi * 20 * np.arange(20_000) / 2000)
    nz[7025 : 7025 + hole] = np.nan
    assert flight_of(tmp_path, VRTG=(nz, 2000)).spectra().channels.peaks["nz_cg"] == 0


@pytest.mark.parametrize(("hole_s", "peaks"), [(0.001, 1), (0.24, 1), (0.4, 1), (2.1, 2)])
def test_a_short_hole_is_stepped_over_though_the_filter_widens_it(tmp_path, hole_s, peaks):
    nz = np.full(10_000, 1.5)
    nz[4003 : 4003 + round(hole_s * 1000)] = np.nan
    assert flight_of(tmp_path, VRTG=(nz, 1000)).spectra().channels.peaks["nz_cg"] == peaks


def test_a_shock_that_the_filter_halves_is_reported_unfiltered(tmp_path):
    nz = np.ones(5000)
    nz[2475:2526] += 4 * np.sin(np.linspace(0, np.pi, 51))
    spectra = flight_of(tmp_path, VRTG=(nz, 1000)).spectra()
    assert spectra.channels.loc["nz_cg", ["max", "unfiltered_max"]].tolist() == pytest.approx([2.95, 5], abs=0.05)
    assert "read 5.00 g" in spectra.problems.set_index("kind").message["filtered-extreme"]


@pytest.mark.parametrize(
    ("level", "rate", "kind"),
    [(0.0, 8, "load-factor-baseline"), (-1.0, 8, "load-factor-baseline"), (1.0, 1, "slow-record")],
)
def test_a_load_factor_that_cannot_give_right_counts_says_so(tmp_path, level, rate, kind):
    assert kind in set(flight_of(tmp_path, VRTG=(np.full(100, level), rate)).spectra().problems.kind)


@pytest.mark.parametrize(("gyro_hz", "motion_hz"), [(50, 3), (20, 3), (8, 1), (8, 3)])
def test_slow_gyros_make_no_false_load(tmp_path, gyro_hz, motion_hz):
    omega, (fast, slow) = 2 * np.pi * motion_hz, (np.arange(0, 30, 1 / rate) for rate in (200, gyro_hz))
    pitching = {"VRTG": (1 + np.cos(omega * fast), 200), "q": (G / 5 / omega * np.sin(omega * slow), gyro_hz, "rad/s")}
    others = dict.fromkeys("pr", (0 * slow, gyro_hz, "rad/s"))
    text = 'channels.VRTG.position = ["5 m", "0 m", "0 m"]\n' + "".join(f'channels.{x}.role = "{x}"\n' for x in "pqr")
    result = flight_of(tmp_path, text, **pitching, **others)
    assert np.abs(result["nz_cg"].to_numpy() - 1).max() < 0.003
    assert result.spectra().channels.bandwidth_hz["nz_cg"] == min(8, gyro_hz / 4)


def test_the_time_that_the_filter_loses_beside_a_hole_is_reported(tmp_path):
    nz = np.ones(640)
    nz[100:102] = nz[400:402] = np.nan
    assert "blind-spots" in set(flight_of(tmp_path, VRTG=(nz, 32)).spectra().problems.kind)
    assert "blind-spots" not in set(flight_of(tmp_path, VRTG=(np.ones(640), 32)).spectra().problems.kind)
