"""Garmin logs, MAT arrays, TDMS, UFF and ULog. The real files' values were measured with independent readers."""

import json
import sys

import h5py
import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from flightloads import InputError, open_flight, open_spectra
from tests.builders import ingested

QAR = 'channels.az = {source = "w2-482/32", polynomial = [-3.37538, 0.00228938], unit = "g", role = "nz"}'
REAL = {
    "garmin/c172-a.csv": ("NormAc", "g", 6204, 6204, -0.37, 0.58, 0.9775),
    "garmin/c172-b.csv": ("NormAc", "g", 3966, 3966, -0.30, 0.42, 0.982),
    "garmin/sr22-resaved.csv": ("NormAc", "g", 4683, 4668, -0.37, 0.61, 1),
    "arinc717/qar-1024wps.dat": ("az", "g", 5760, 5760, 0.885156, 1.162171, 16),
    "daq/accelerometers-3200hz.uff": ("MPS set1 Dof1", "m/s^2", 222400, 222400, -0.1607175, 0.3450684, 3200),
    "daq/tower-accelerometers.tdms": ("TP_ACC_LAT19_315deg_X", "g", 18000, 18000, -0.007484036, 0.008403715, 30),
    "daq/daqmx-raw.tdms": ("First  Channel", "V", 2000, 2000, -0.2972503, 0.4147465, 50000),
    "daq/px4-sample.ulg": (
        "sensor_combined.accelerometer_m_s2[2]",
        "m/s^2",
        17070,
        17070,
        -14.10857,
        -6.247772,
        248.55,
    ),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_file_gives_its_known_values_and_a_report(tmp_path, real_data, cli, name):
    (tmp_path / "config.toml").write_text(QAR if "qar" in name else "")
    summary = cli.json("run", real_data / name, "--out", tmp_path, "--config", tmp_path / "config.toml")
    channel, unit, samples, valid, lowest, highest, rate_hz = REAL[name]
    with open_flight(next((tmp_path / "flights").iterdir())) as flight:
        values = flight[channel].read()
        assert (flight[channel].unit, flight[channel].rate_hz, values.count()) == (unit, rate_hz, valid)
    assert (values.min(), values.max()) == pytest.approx((lowest, highest), rel=1e-6)
    assert len(values) >= samples
    assert summary["hours"] > 0
    assert json.dumps(name.partition("/")[2]).strip('"') in (tmp_path / "report.html").read_text()
    kinds = [problem["kind"] for problem in summary["problems"]]
    if "garmin" in name:
        at_cg = open_spectra(tmp_path / "fleet.h5").channels.loc["nz_cg"]
        assert (at_cg["max"], at_cg["mean"]) == (pytest.approx(1 + highest), pytest.approx(1, abs=0.03))
        assert ("truncated" in kinds, "gap" in kinds) == ("c172" in name, False)
    elif "qar" in name:
        assert values.mean() == pytest.approx(1.006304)
    elif "px4" in name:
        assert kinds.count("overflow") == 4


@pytest.mark.parametrize("level", [0, 1])
def test_a_g3x_log_and_its_baseline(tmp_path, level):
    lines = [
        '#airframe_info,log_version="1.00",product="GDU 460"',
        "Date (yyyy-mm-dd),Time (hh:mm:ss),Indicated Airspeed (kt),Normal Acceleration (G),Oil Press (PSI),AOA",
        "Lcl Date,Lcl Time,IAS,NormAc,E1 OilP,",
        ",,0,,50,0",
    ]
    speeds = [0] * 20 + [60, 90] * 20 + [35] * 5 + [80] * 27 + [30, 0] * 10  # with a stall in the middle
    lines += [f"2024-05-06,10:{n // 60:02}:{n % 60:02},{kt},{level + n % 3 / 10},50,1" for n, kt in enumerate(speeds)]
    result = ingested(tmp_path, "\n".join(lines).encode())
    assert (result["nz_cg"].min(), result["nz_cg"].max(), result["NormAc"].min()) == (1, 1.2, level)
    assert [result.channels[name].unit for name in ("E1 OilP", "AOA")] == ["psi", ""]
    assert result.spectra().hours == pytest.approx(72 / 3600)


def save_73(path, variables):
    """As MATLAB does: HDF5 behind a header, with dimensions reversed."""

    def put(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                put(group.create_group(name), value)
            else:
                data = np.frombuffer(value.encode("utf-16-le"), "<u2") if isinstance(value, str) else value
                dataset = group.create_dataset(name, data=np.atleast_2d(data).T)
                dataset.attrs["MATLAB_class"] = np.bytes_("char" if isinstance(value, str) else "double")

    with h5py.File(path, "w", userblock_size=512) as file:
        put(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.mark.parametrize("save", [savemat, save_73])
def test_plain_mat_arrays(tmp_path, save):
    matrix = np.random.default_rng(0).normal(size=(70_000, 2))
    variables = {"acc": matrix, "rows": matrix.T, "t": 3 + np.arange(70_000) / 500, "note": "run 3", "odd": np.ones(5)}
    save(tmp_path / "a.mat", variables | {"lug": {"y": matrix[:99, 0], "Fs": 20.0, "unit": "kN"}})
    result = ingested(tmp_path, tmp_path / "a.mat")
    found = {name: (each.rate_hz, each.start_s, each.unit) for name, each in result.channels.items()}
    assert found == dict.fromkeys(["acc(1)", "acc(2)", "rows(1)", "rows(2)"], (500, 3, "")) | {"lug.y": (20, 0, "kN")}
    np.testing.assert_array_equal(result["acc(2)"], matrix[:, 1])
    np.testing.assert_array_equal(result["rows(1)"], matrix[:, 0])
    assert "odd" in result.problem("not-decoded").message
    save(tmp_path / "b.mat", {"x": matrix[:9, 0]})
    with pytest.raises(InputError, match="nothing says when x were sampled"):
        ingested(tmp_path, tmp_path / "b.mat")
    assert ingested(tmp_path, tmp_path / "b.mat", 'table.rate = "8 Hz"').channels["x"].rate_hz == 8


def test_tdms_groups_time_channels_unknown_scales_and_a_cut_end(tmp_path):
    values, start = np.arange(100.0), np.datetime64("2024-01-02T03:04:05")
    wave = {"wf_increment": 0.01, "wf_start_time": start, "unit_string": "N"}
    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Strange"}
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([ChannelObject("a", "x", values, wave), ChannelObject("a", "odd", values, wave | scale)])
        stamps = start + np.timedelta64(2, "s") + np.arange(100) * np.timedelta64(50, "ms")
        writer.write_segment([ChannelObject("b", "Time", stamps), ChannelObject("b", "x", -values)])
        writer.write_segment([ChannelObject("a", "x", values + 100)])
    result = ingested(tmp_path, (tmp_path / "a.tdms").read_bytes()[:-83])
    found = {
        name: (each.rate_hz, round(each.start_s, 5), each.unit, each.samples) for name, each in result.channels.items()
    }
    assert found == {"a/x": (100, 0, "N", 189), "odd": (100, 0, "count", 100), "b/x": (20, 2, "", 100)}
    assert {"truncated", "not-decoded"} <= result.kinds
    assert result.recording.provenance.start_time.startswith("2024-01-02 03:04:05")


def test_a_cut_uff_keeps_its_whole_samples(tmp_path, real_data):
    result = ingested(tmp_path, (real_data / "daq/accelerometers-3200hz.uff").read_bytes()[:2_000_000])
    assert (len(result.channels), result.kinds) == (3, {"truncated"})


@pytest.mark.parametrize(
    ("head", "module", "package"),
    [(b"TDSm", "nptdms", "npTDMS"), (b"ULog\x01\x12\x35", "pyulog", "pyulog")],
)
def test_a_stump_is_refused_and_a_missing_extra_says_what_to_install(tmp_path, monkeypatch, head, module, package):
    with pytest.raises(InputError, match=r"damaged|no samples"):
        ingested(tmp_path, head + b"\x07" * 40)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {package}"):
        ingested(tmp_path, head + b"\x07" * 40)
