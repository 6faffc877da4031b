import numpy as np
import pytest
from scipy.io import savemat

from flightloads import open_spectra
from tests.builders import flight_of, ingested, write_mat


def test_the_real_airliner_flight(real_data, tmp_path, cli):
    path = real_data / "airliner/dashlink-flight.mat"
    channels = {channel["name"]: channel for channel in cli.json("inspect", path)["channels"]}
    vertical = [channels["VRTG"][key] for key in ("rate_hz", "samples", "invalid", "min", "max")]
    assert len(channels) == 186
    assert vertical == pytest.approx([8, 52480, 1490, 0.795558, 1.255647], abs=1e-6)
    assert min(channels["LATG"]["min"], channels["LONG"]["min"]) > -0.3
    assert [channels[name]["unit"] for name in ("PS", "PI", "CAS", "SAT")] == ["inHg", "mbar", "kt", "degC"]

    cli("run", path, "--out", tmp_path)
    spectra = open_spectra(tmp_path / "fleet.h5")
    table = spectra.exceedances("nz_cg").set_index("level")
    levels = np.array([0.05, 0.1, 0.15, 0.2, 0.25])
    assert spectra.hours * 3600 == pytest.approx(5389)
    assert table["count"][levels].tolist() == [150, 32, 9, 1, 1]
    assert table["count"][-levels].tolist() == [250, 23, 3, 1, 0]
    assert table["per_1000_hours"][0.05] == pytest.approx(150 / 5389 * 3.6e6)


@pytest.mark.parametrize("set_in_air", [True, False])
def test_the_sense_of_the_switch_comes_from_the_airspeed(tmp_path, set_in_air):
    flying = np.arange(100) >= 30
    switch = (flying == set_in_air).astype(np.uint8)
    result = flight_of(tmp_path, WOW=(switch, 1, ""), CAS=(200.0 * flying.repeat(4), 4, "KNOTS"))
    assert result.spectra().hours * 3600 == pytest.approx(70)


@pytest.mark.parametrize("damage", ["truncated", "damaged-variable"])
def test_damage_costs_only_the_variable_it_hits(tmp_path, damage):
    noise = np.random.default_rng(0).normal(1, 0.1, 500)
    data = write_mat(tmp_path / "whole.mat", VRTG=(noise, 8), LATG=(noise, 4)).read_bytes()
    result = ingested(tmp_path, data[:-900] if damage == "truncated" else data[:-900] + bytes(20) + data[-880:])
    assert list(result.channels) == ["VRTG"]
    assert result["VRTG"].tolist() == noise.tolist()
    assert result.kinds == {damage}


def test_other_variables_beside_the_channels_are_listed(tmp_path):
    savemat(tmp_path / "mixed.mat", {"x": {"data": np.arange(5.0), "Rate": 1}, "matrix": np.eye(3), "note": "text"})
    assert "matrix, note" in ingested(tmp_path, tmp_path / "mixed.mat").problem("not-decoded").message
