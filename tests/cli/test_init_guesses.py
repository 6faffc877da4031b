"""What `init` makes of channels' names and values."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from flightloads import open_spectra
from flightloads.config.role_names import read_name

TIME = np.arange(600) / 10
NOISE = np.random.default_rng(0).normal(0, 0.005, 600)
BANK = np.where((TIME > 20) & (TIME < 40), 45.0, 0.0)
TURN = 1 / np.cos(np.radians(BANK)) + NOISE


@pytest.fixture
def init(tmp_path, cli):
    def channels_guessed(columns):
        pd.DataFrame({"time": TIME, **columns}).round(4).to_csv(tmp_path / "log.csv", index=False)
        channels_guessed.summary = cli.json("init", tmp_path / "log.csv", "-o", tmp_path / "start.toml", "--force")
        cli("inspect", tmp_path / "log.csv", "--config", tmp_path / "start.toml")
        return tomllib.loads((tmp_path / "start.toml").read_text("utf-8")).get("channels", {})

    return channels_guessed


def roles(channels):
    return {table["role"]: name for name, table in channels.items() if "role" in table}


@pytest.mark.parametrize(
    ("role", "names"),
    [
        (
            "nz",
            ["Nz_cg", "bNormAcc", "Accel Vert", "IMU1_AccZ", "VERT G", "Load Factor", "accelerometer_m_s2[2]", "a_z"],
        ),
        ("ny", ["Accel Lat", "LATG", "Lateral Acceleration", "imu.ay"]),
        ("nx", ["Accel Long", "X-axis accel", "LonAcc"]),
        ("q", ["Pitch Rate", "gyro_rad[1]", "q_body", "GyrY"]),
        ("cas", ["Airspeed Comp", "KCAS", "Capt IAS", "airspeed_kn"]),
        ("altitude", ["Altitude Press", "PressureAltitude", "Baro Alt", "ALT_ft"]),
        ("switch", ["Air-Ground", "Left Main Gear WOW", "Air/Gnd Switch", "WoW"]),
        ("", ["Long", "Lat", "wing_tip_az", "Nose Gear Az", "TW_ACC_LAT27_031deg_X", "P1", "Oil P", "Load Z"]),
        ("", ["Radio Altitude", "True Airspeed", "Selected Altitude", "Ground Speed", "nz_cmd", "Vertical Speed"]),
    ],
)
def test_what_a_name_suggests(role, names):
    assert {name: read_name(name).role for name in names} == dict.fromkeys(names, role)


def test_the_normal_acceleration_is_taken_and_the_vertical_is_named(tmp_path, cli, init):
    assert roles(init({"VertAcc": NOISE, "bNormAcc": TURN - 1})) == {"nz": "bNormAcc"}
    assert [guess["rivals"] for guess in init.summary["guesses"] if guess["key"] == "role"] == [["VertAcc"]]
    assert "it might instead be VertAcc" in (tmp_path / "start.toml").read_text()
    cli("run", tmp_path / "log.csv", "--out", tmp_path / "out", "--config", tmp_path / "start.toml")
    assert open_spectra(tmp_path / "out/fleet.h5").channels["max"]["nz_cg"] == pytest.approx(1.41, abs=0.03)


def test_values_overrule_the_better_name(init):
    assert roles(init({"AccZ": 1 + NOISE, "VertAcc": TURN, "Roll": BANK})) == {"nz": "VertAcc"}
    assert roles(init({"NormAcc": 0 * TIME, "VertAcc": TURN})) == {"nz": "VertAcc"}


@pytest.mark.parametrize(("one_g", "unit"), [(1, "g"), (9.81, "m/s^2"), (32.2, "ft/s^2"), (1000, "mg")])
def test_gravity_shows_the_unit_of_all_three_axes(init, one_g, unit):
    channels = init({"gz": 9 * NOISE, "ax": one_g * NOISE, "ay": -one_g * NOISE, "az": one_g * TURN})
    assert roles(channels) == {"nx": "ax", "ny": "ay", "nz": "az"}
    assert {table["unit"] for table in channels.values()} == {unit}


def test_a_sensor_on_its_side_that_is_mostly_under_thrust(init):
    along = np.where(TIME < 5, -9.8, -55) + NOISE
    channels = init({"Ax": 0.5 + NOISE, "Ay": along, "Az": NOISE - 0.5, "gyro_x": NOISE})
    assert [channels[name]["unit"] for name in ("Ax", "Ay", "Az")] == ["m/s^2"] * 3
    assert (roles(channels), channels["Ay"]["polynomial"]) == ({"nz": "Ay"}, [0, -1])
    assert "Gravity lies along Ay" in init.summary["remarks"][0]


def test_a_label_that_gravity_contradicts_is_replaced(init):
    assert init({"az (g)": 9.81 * TURN})["az"]["unit"] == "m/s^2"
    assert "unit" not in init({"az (g)": 3 * TURN})["az"]


def test_values_that_fit_no_unit_get_no_role(init):
    assert not init({"az": 16384 * TURN, "q": 250 + NOISE})
    assert init.summary["remarks"] == ["az may be nz, but its values do not show its unit"]


@pytest.mark.parametrize(("in_flight", "role"), [(1, "in_air"), (0, "on_ground")])
def test_the_airspeed_shows_the_sense_of_a_switch_in_a_record_that_is_mostly_taxiing(init, in_flight, role):
    is_flying = TIME > 45
    channels = init({"IAS": np.where(is_flying, 120, 10) + NOISE, "WOW": np.where(is_flying, in_flight, 1 - in_flight)})
    assert roles(channels) == {"cas": "IAS", role: "WOW"}


def test_a_switch_in_words_gets_their_numbers(tmp_path, cli, init):
    assert "Air/Ground" in roles(init({"Air/Ground": np.where(TIME < 45, "GND", "AIR"), "az": TURN})).values()
    summary = cli.json("run", tmp_path / "log.csv", "--out", tmp_path / "out", "--config", tmp_path / "start.toml")
    assert summary["hours"] * 3600 == pytest.approx(15, abs=0.2)


def test_a_recorder_table_with_fill_values(tmp_path, cli):
    lines = [
        "Recorder table",
        "DATA",
        "Time,Accel Lat,Accel Vert,Air-Ground,Airspeed Comp,Altitude Press",
        "(sec),(g),(g),(),(kts),(ft)",
        ',NUMBER,NUMBER,"%N(0.0:0.0=""Air"",1.0:1.0=""Gnd"")",NUMBER,NUMBER',
    ]
    for row, noise in enumerate(NOISE):
        cells = "1.0,5.9996,Air,511.75,-1" if row % 60 < 13 else f"{noise:.4f},{1 + noise:.4f},Air,250,{20_000 + row}"
        lines.append(f"{1000 + row / 16},{cells}")
    (tmp_path / "table.csv").write_text("\n".join(lines))
    guesses = cli.json("init", tmp_path / "table.csv", "-o", tmp_path / "start.toml")["guesses"]
    assert [guess["value"] for guess in guesses] == ["ny", "nz", "on_ground", "cas", "altitude"]
    cli("inspect", tmp_path / "table.csv", "--config", tmp_path / "start.toml")
