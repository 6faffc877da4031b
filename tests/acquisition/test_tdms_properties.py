"""TDMS properties that a channel inherits, and those that change from one segment to the next."""

import numpy as np
import pytest
from nptdms import ChannelObject, GroupObject, RootObject

from flightloads import open_flight, open_spectra
from tests.acquisition.daq_files import tdms
from tests.builders import ingested

LOAD = np.sin(np.arange(1000) / 5)
START = np.datetime64("2024-01-02T03:04:05")
UNKNOWN_SCALE = {"NI_Number_Of_Scales": 1, "NI_Scaling_Status": "unscaled", "NI_Scale[0]_Scale_Type": "Reciprocal"}


def load(**properties):
    return ChannelObject("g", "load", LOAD, {"unit_string": "N", **properties})


def inspected(cli, folder, *segments):
    (folder / "a.tdms").write_bytes(tdms(*segments))
    summary = cli.json("inspect", folder / "a.tdms")
    return summary["channels"][0], [problem["kind"] for problem in summary["problems"]]


@pytest.mark.parametrize("owner", [RootObject(UNKNOWN_SCALE), GroupObject("g", UNKNOWN_SCALE)])
def test_an_unknown_scale_of_the_group_or_the_file_leaves_counts(tmp_path, cli, owner):
    channel, kinds = inspected(cli, tmp_path, [owner, load(wf_increment=0.01)])
    assert (channel["unit"], kinds) == ("count", ["not-decoded"])


@pytest.mark.parametrize("owner", [RootObject({"wf_increment": 0.01}), GroupObject("g", {"wf_increment": 0.01})])
def test_an_increment_is_inherited_unless_the_channel_has_its_own(tmp_path, cli, owner):
    assert inspected(cli, tmp_path, [owner, load()])[0]["rate_hz"] == 100
    assert inspected(cli, tmp_path, [owner, load(wf_increment=0.5)])[0]["rate_hz"] == 2


def test_an_increment_that_is_written_after_the_samples_times_them_all(tmp_path, cli):
    afterwards = ChannelObject("g", "load", LOAD[:0], {"wf_increment": 0.01})
    channel, kinds = inspected(cli, tmp_path, [load()], [load()], [afterwards])
    assert (channel["rate_hz"], channel["samples"], kinds) == (100, 2000, [])


def test_each_segment_keeps_its_own_rate(tmp_path, cli):
    (tmp_path / "a.tdms").write_bytes(tdms([load(wf_increment=0.001)], [load(wf_increment=0.1)]))
    cli("ingest", tmp_path / "a.tdms", "-o", tmp_path / "flight.h5")
    with open_flight(tmp_path / "flight.h5") as flight:
        values = flight["load"].read().dropna()
    np.testing.assert_array_equal(values, LOAD.tolist() * 2)
    np.testing.assert_allclose(values.index, np.append(np.arange(1000) / 1000, 1 + np.arange(1000) / 10), atol=1e-3)
    cli("run", tmp_path / "a.tdms", "--out", tmp_path / "out")
    assert open_spectra(tmp_path / "out/fleet.h5").hours * 3600 == pytest.approx(101, abs=0.1)


@pytest.mark.parametrize(
    ("late_ms", "kinds", "last_s"), [(0, set(), 19.99), (30, set(), 19.99), (50_000, {"gap"}, 69.99)]
)
def test_a_later_start_time_is_a_pause_unless_it_is_only_jitter(tmp_path, late_ms, kinds, last_s):
    second = START + np.timedelta64(10_000 + late_ms, "ms")
    content = tdms([load(wf_increment=0.01, wf_start_time=START)], [load(wf_start_time=second)])
    result = ingested(tmp_path, content)
    assert result.kinds == kinds
    assert result["load"].index[[0, -1]].tolist() == pytest.approx([0, last_s], abs=1e-5)
    assert result.recording.provenance.start_time.startswith("2024-01-02 03:04:05")


def test_samples_that_were_written_in_another_unit_are_invalid(tmp_path, cli):
    channel, kinds = inspected(cli, tmp_path, [load(wf_increment=0.01)], [load(unit_string="kN")])
    assert (channel["unit"], channel["invalid"], kinds) == ("kN", 1000, ["setup-changed"])


def test_a_unit_in_a_code_page_of_windows(tmp_path):
    content = tdms([load(wf_increment=0.01, unit_string="m/s?")]).replace(b"m/s?", b"m/s\xb2")
    result = ingested(tmp_path, content)
    assert (result.channels["load"].unit, result.channels["load"].invalid) == ("m/s^2", 0)
