"""Tables at known true times, whose time is written as loggers, spreadsheets and databases write it."""

import re
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flightloads import InputError, open_spectra
from tests.builders import ingested

START = datetime(2024, 3, 14, 23, 59, 58)
UNIX_START = (START - datetime(1970, 1, 1)).total_seconds()


def table(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([*([header] if header else []), *rows, ""]).encode()


def tone(times_s, frequency_hz):
    return np.round(np.sin(2 * np.pi * frequency_hz * np.asarray(times_s)), 4)


def dated(times_s, digits=3, start=START):
    stamps = (start + timedelta(seconds=round(float(time_s), digits)) for time_s in times_s)
    return [f"{stamp:%Y-%m-%d %H:%M:%S.%f}"[: 20 + digits].rstrip(".") for stamp in stamps]


def rates(result):
    return {name: channel.rate_hz for name, channel in result.channels.items()}


def run(cli, folder, content, name="flight.csv"):
    """The spectra, and the row of the one flight."""
    (folder / name).write_bytes(content)
    cli("run", folder / name, "--out", folder / "out")
    spectra = open_spectra(folder / "out" / "fleet.h5")
    return spectra, spectra.table("flights").iloc[0]


def peak_hz(spectra, name):
    return spectra.psd(name).idxmax()


@pytest.mark.parametrize(
    ("first", "step", "rows", "rate_hz"),
    [(700_000_000, 4000, 600, 250), (328 * 10**12, 5_000_000, 800, 200), (1_500_022, 20, 750, 50), (0, 100, 900, 10)],
    ids=["microseconds", "nanoseconds", "milliseconds", "from zero"],
)
def test_a_counter_since_boot_has_the_one_believable_unit(cli, tmp_path, first, step, rows, rate_hz):
    counts = first + step * np.arange(rows)
    spectra, flight = run(cli, tmp_path, table("timestamp,az", counts, tone(np.arange(rows), 0.1)))
    assert spectra.hours * 3600 == pytest.approx(rows / rate_hz)
    assert peak_hz(spectra, "az") == pytest.approx(rate_hz / 10, rel=0.02)
    assert not flight["start_time"]


@pytest.mark.parametrize(
    ("step", "readings"), [(1000, "1 Hz in ms or 1000 Hz in us"), (5, "0.2 Hz in s or 200 Hz in ms")]
)
def test_two_believable_units_are_refused_and_the_setting_decides(tmp_path, step, readings):
    content = table("timestamp,az", step * np.arange(3000), tone(np.arange(3000), 0.1))
    with pytest.raises(InputError, match=f"{readings}.*time_unit"):
        ingested(tmp_path, content)
    assert rates(ingested(tmp_path, content, 'table.time_unit = "ms"')) == {"az": 1000 / step}


def test_a_slow_log_in_unix_time_is_still_a_date(tmp_path):
    result = ingested(tmp_path, table("timestamp,wind (kt)", 1_700_002_800 + 3600 * np.arange(30), np.arange(30) % 7))
    assert result.recording.provenance.start_time == "2023-11-14 23:00:00.000000"


def test_a_unit_that_makes_days_of_each_step_is_refused(tmp_path):
    content = table("time (s),az (g)", 5_000_000 * np.arange(800), tone(np.arange(800), 0.1))
    with pytest.raises(InputError, match=r"too slow.*time_unit"):
        ingested(tmp_path, content)


@pytest.mark.parametrize(
    ("rate_hz", "first_s", "rows", "form"), [(1000, 997.6, 3000, ".6g"), (8, 0, 1200, ".1f"), (1024, 0, 3000, ".3f")]
)
def test_rounded_stamps_move_no_tone_and_make_no_gap(cli, tmp_path, rate_hz, first_s, rows, form):
    times_s = np.arange(rows) / rate_hz
    stamps = [format(first_s + time_s, form) for time_s in times_s]
    spectra, _ = run(cli, tmp_path, table("time (s),load (kN)", stamps, tone(times_s, rate_hz / 8)))
    assert spectra.hours * 3600 == pytest.approx(rows / rate_hz)
    assert peak_hz(spectra, "load") == pytest.approx(rate_hz / 8)
    assert "gap" not in set(spectra.problems["kind"])


def test_rows_lost_at_random_are_gaps_and_no_rounding(tmp_path):
    rows = np.flatnonzero(np.random.default_rng(0).random(3000) > 0.05)
    result = ingested(tmp_path, table("t,x", rows / 100, rows))
    assert rates(result) == {"x": 100}
    np.testing.assert_allclose(result["x"].dropna().index, rows / 100, atol=1e-9)


def test_a_workbook_holds_more_than_milliseconds(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["time", "az (g)"])
    for row in range(1500):
        workbook.active.append([START + timedelta(seconds=row / 2000), row % 7])
    workbook.save(tmp_path / "book.xlsx")
    result = ingested(tmp_path, tmp_path / "book.xlsx")
    assert (rates(result), result.kinds) == ({"az": 2000}, set())
    assert result.recording.provenance.start_time == "2024-03-14 23:59:58.000000"


def test_a_clock_too_coarse_to_give_a_rate_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"too coarse.*rate"):
        ingested(tmp_path, table("time (s),az (g)", np.floor(0.7 + np.arange(600) / 1000), np.arange(600) % 7))


FAST = np.arange(500) / 400
SLOW = 0.04375 + np.arange(500) / 20


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Time-accel (Gs),accel (Gs),Time (s),height (ft)", (FAST, FAST, SLOW, SLOW)),
        ("accel (g),Time (s),height (ft),Time (s)", (FAST, FAST, SLOW, SLOW)),
        ("accel_time,height_time,accel (g),height (ft)", (FAST, SLOW, FAST, SLOW)),
        ("Time,accel (g),Time,height (ft)", (dated(FAST, 4), FAST, dated(SLOW, 5), SLOW)),
    ],
    ids=["before", "after", "named", "dates"],
)
def test_each_channel_is_timed_by_its_own_clock(tmp_path, header, columns):
    result = ingested(tmp_path, table(header, *columns))
    assert rates(result) == {"accel": 400, "height": 20}
    for name in ("accel", "height"):
        np.testing.assert_allclose(result[name].index, result[name], atol=1e-6)


def test_a_coarser_copy_of_the_clock_times_nothing(tmp_path):
    times_s = np.arange(2000) / 50
    result = ingested(tmp_path, table("time (s),a,utc time (s),b", times_s, times_s, 36_000 + times_s // 1, times_s))
    np.testing.assert_allclose(result["b"].index, times_s)


def test_two_clocks_side_by_side_that_disagree_are_refused(tmp_path):
    content = table("time (s),sim time (s),a", FAST, SLOW, FAST)
    with pytest.raises(InputError, match=r"do not tell the same time.*time = "):
        ingested(tmp_path, content)
    assert rates(ingested(tmp_path, content, 'table.time = "sim time"'))["a"] == 20


def test_a_counter_is_believed_over_a_faulty_clock(tmp_path):
    times_s = np.arange(750) / 50
    clock = [f"12:00:{int(10.85 + time_s):02d}.{int((0.35 + time_s) % 1 * 60):02d}" for time_s in times_s]
    result = ingested(tmp_path, table("", 400_003 + 20 * np.arange(750), tone(times_s, 3), clock))
    assert rates(result) == {"column 2": 50}
    assert np.ptp(result["column 2"].index) == pytest.approx(14.98)


def test_a_date_beside_a_counter_gives_its_unit_and_dates_the_flight(tmp_path):
    times_s = np.arange(3000) / 200
    result = ingested(
        tmp_path, table("clock,timestamp,az", dated(times_s // 1, 0), 9000 + 5 * np.arange(3000), times_s)
    )
    assert rates(result) == {"az": 200}
    start = pd.Timestamp(result.recording.provenance.start_time) + pd.Timedelta(seconds=result["az"].index[0])
    assert abs(start - START) < pd.Timedelta(seconds=0.03)


def test_newest_first_is_read_from_the_oldest(cli, tmp_path):
    times_s = np.arange(1000) / 10
    spectra, flight = run(cli, tmp_path, table("time,load (kN)", dated(times_s, 1)[::-1], tone(times_s, 0.2)[::-1]))
    assert (spectra.hours * 3600, flight["start_time"]) == (pytest.approx(100), "2024-03-14 23:59:58.000000")
    assert spectra.table("rainflow", "load")["count"].sum() == 20.5


def test_packets_that_overtake_each_other_are_sorted_and_a_clock_that_restarts_is_not(tmp_path):
    rows = np.arange(1000)
    rows[100:900:40], rows[101:901:40] = rows[101:901:40].copy(), rows[100:900:40].copy()
    assert ingested(tmp_path, table("t,x", rows / 100, rows))["x"].tolist() == list(range(1000))
    restarted_s = np.append(np.arange(500), 0.5 + np.arange(500)) / 100
    assert ingested(tmp_path, table("t,x", restarted_s, np.arange(1000)))["x"].tolist() == list(range(1000))


def test_seconds_that_tick_early_are_put_right(tmp_path):
    times_s = np.arange(1000) / 10 + np.random.default_rng(0).uniform(0.04, 0.06, 1000)
    result = ingested(tmp_path, table("time,x", dated(times_s + (times_s % 1 > 0.3)), np.arange(1000)))
    assert (rates(result), result.kinds) == ({"x": 10}, {"time-stamps"})
    np.testing.assert_allclose(result["x"].index, np.arange(1000) / 10, atol=0.03)
    assert result["x"].tolist() == list(range(1000))


@pytest.mark.parametrize("wrong_days", [-7168, -1, 19_000])
@pytest.mark.parametrize("rows", [slice(0, 1), slice(0, 40), slice(100, 160), slice(390, 400)])
@pytest.mark.parametrize("as_unix", [False, True])
def test_most_rows_date_the_flight(tmp_path, rows, wrong_days, as_unix):
    times_s = np.arange(400) / 10
    times_s[rows] += 86_400 * wrong_days
    result = ingested(tmp_path, table("time,nz (g)", UNIX_START + times_s if as_unix else dated(times_s), np.ones(400)))
    assert abs(pd.Timestamp(result.recording.provenance.start_time) - START) < pd.Timedelta(seconds=1e-3)
    np.testing.assert_allclose(result["nz"].index, np.arange(400) / 10, atol=1e-3)


@pytest.mark.parametrize("rows", [slice(0, 1), slice(0, 30), slice(100, 160)])
def test_the_zeros_of_a_receiver_with_no_fix_cost_no_time(tmp_path, rows):
    stamps = UNIX_START + np.arange(400) / 10
    stamps[rows] = 0
    result = ingested(tmp_path, table("time,nz (g)", stamps, np.ones(400)))
    assert abs(pd.Timestamp(result.recording.provenance.start_time) - START) < pd.Timedelta(seconds=1e-3)
    np.testing.assert_allclose(result["nz"].index, np.arange(400) / 10, atol=1e-3)


@pytest.mark.parametrize(("size", "rate_hz"), [(8, 8), (2, 50), (250, 500)])
def test_rows_stamped_on_arrival_are_spread_evenly(cli, tmp_path, size, rate_hz):
    rows = np.arange(4000)
    latencies_s = np.random.default_rng(0).uniform(0, 0.1, len(rows))[rows // size] * size / rate_hz
    stamps = np.round((rows // size + 1) * size / rate_hz + latencies_s + rows % size * 0.004 / rate_hz, 5)
    spectra, _ = run(cli, tmp_path, table("time (s),load (kN)", stamps, tone(rows, 0.05)))
    assert spectra.hours * 3600 == pytest.approx(4000 / rate_hz, rel=5e-3)
    assert peak_hz(spectra, "load") == pytest.approx(0.05 * rate_hz, rel=5e-3)


@pytest.mark.parametrize("size", [20, 400])
def test_true_bursts_keep_their_gaps(tmp_path, size):
    rows = np.arange(4000)
    times_s = np.round(rows // size + rows % size / 1000, 3)
    result = ingested(tmp_path, table("time (s),load (kN)", times_s, tone(times_s, 7.31)))
    assert rates(result) == {"load": 1000}
    np.testing.assert_allclose(result["load"].dropna().index, times_s, atol=1e-9)


def test_one_turn_with_short_holes_is_one_peak(cli, tmp_path):
    nz = np.repeat(["1", "2", "1"], [800, 560, 800]).astype(object)
    for hole in range(10):
        nz[840 + 48 * hole :][:3] = ""
    spectra, _ = run(cli, tmp_path, table("time (s),nz (g)", np.arange(len(nz)) / 8, nz))
    assert spectra.channels.peaks["nz_cg"] == 1


@settings(max_examples=120)
@given(
    rate_hz=st.one_of(st.sampled_from([1, 4, 8, 12.5, 16, 50, 60, 64, 100, 256, 1000, 1024, 5000]), st.floats(2, 3000)),
    precision=st.sampled_from([1, 2, 3, 4, 6, "six digits", "single"]),
    unit=st.sampled_from(["s", "ms", "us", "ns", "date"]),
    names_unit=st.booleans(),
    epoch=st.sampled_from([0, 997.6, 36_000, UNIX_START]),
    order=st.sampled_from(["oldest first", "newest first", "shuffled"]),
)
def test_any_table_has_its_rate_or_is_refused_with_the_cause(
    tmp_path_factory, rate_hz, precision, unit, names_unit, epoch, order
):
    rows = np.arange(3000)
    scale = {"ms": 1e3, "us": 1e6, "ns": 1e9}.get(unit, 1)
    stamps = (epoch + rows / rate_hz) * scale
    if unit == "date":
        stamps = dated(rows / rate_hz, digits=precision if isinstance(precision, int) else 0)
    elif precision == "single":
        stamps = stamps.astype(np.float32).astype(float)
    elif precision == "six digits":
        stamps = [f"{stamp:.6g}" for stamp in stamps]
    else:
        stamps = np.round(stamps, precision - round(np.log10(scale)))
    if order != "oldest first":
        rows = rows[::-1] if order == "newest first" else np.random.default_rng(0).permutation(rows)
    names_unit |= unit != "s" and rate_hz > 0.6 * scale  # a count of 1 or less to the row reads as seconds
    name = f"time ({unit})" if names_unit and unit != "date" else "time"
    content = table(f"{name},az (g)", np.array(stamps)[rows], tone(rows, 0.01))
    try:
        result = ingested(tmp_path_factory.mktemp("table"), content)
    except InputError as error:
        assert re.search(r"time_unit|too coarse|no column is known|true order", str(error))
        ticks = len(set(stamps))
        assert not names_unit or ticks < 10 or (order == "shuffled" and ticks < 3000)
    else:
        assert rates(result)["az"] == pytest.approx(rate_hz, rel=1e-3)
        np.testing.assert_array_equal(result["az"].dropna(), tone(np.arange(3000), 0.01))


ROWS = np.arange(3000)


@pytest.mark.parametrize(
    ("names", "column"),
    [
        ("Oil (psi),Oil T (degC)", 60 + ROWS / 150),
        ("engine,engine_time", 812.4 + ROWS / 180_000),
        ("Fuel (gal),Fuel Time (min)", 200 - ROWS / 3000),
        ("rpm,run_time", np.maximum(ROWS - 1000, 0) / 50),
        ("alt,t1", 15 + ROWS / 1500),
        ("alt,millis", ROWS * 20 % 1000),
        ("alt,timestamp", 5000 + ROWS * 20),
        ("alt,inserted_at", dated(ROWS / 2000, 4)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_measured_time_or_a_temperature_is_no_clock(tmp_path, names, column):
    result = ingested(tmp_path, table(f"time (s),{names},az (g)", ROWS / 50, ROWS % 7, column, tone(ROWS, 0.1)))
    np.testing.assert_allclose(result["az"].index, ROWS / 50)


def test_each_sensor_may_have_a_clock_with_its_prefix(tmp_path):
    content = table("GPS Time (s),GPS Alt,IMU Time (s),az (g)", ROWS / 10, ROWS % 7, ROWS / 50, tone(ROWS, 0.1))
    assert rates(ingested(tmp_path, content)) == {"GPS Alt": 10, "az": 50}


@pytest.mark.parametrize(
    ("name", "stamps", "rate_hz", "start"),
    [
        ("Time_hr", 10 + ROWS / 3600, 1, ""),
        ("elapsed minutes", ROWS / 60, 1, ""),
        ("ms_time", ROWS, 1000, ""),
        ("time", 0.4 + ROWS / 86_400, 1, ""),
        ("time", 45_365.5 + ROWS / 43_200, 0.5, "2024-03-14 12:00"),
        ("time", np.round(45_365.5 + ROWS / 86_400, 5), 1, "2024-03-14 12:00"),
        ("time", 2_460_384 + ROWS / 864_000, 10, "2024-03-14 12:00"),
        ("time", 1_710_417_600 + 20 * ROWS, 0.05, "2024-03-14 12:00"),
        ("time", 864_000_000 + 10 * ROWS, 100, ""),
        ("time", 3_793_262_400 + ROWS / 50, 50, ""),
    ],
    ids=["hours", "minutes", "ms", "days", "serial", "rounded serial", "Julian", "slow Unix", "ten days up", "LabVIEW"],
)
def test_units_and_epochs(tmp_path, name, stamps, rate_hz, start):
    result = ingested(tmp_path, table(f"{name},az (g)", stamps, tone(ROWS, 0.1)))
    assert rates(result) == {"az": pytest.approx(rate_hz, rel=1e-4)}
    assert result.recording.provenance.start_time[:16] == start


def test_a_slow_static_test_is_never_taken_for_a_fast_one(tmp_path):
    with pytest.raises(InputError, match=r"0\.1 Hz in s or 100 Hz in ms"):
        ingested(tmp_path, table("Time,Load (kN)", 10 * ROWS, ROWS % 7))


def test_the_end_of_summer_time_does_not_move_the_start(tmp_path):
    result = ingested(tmp_path, table("time,az (g)", dated(ROWS - 3600 * (ROWS >= 600), 0), tone(ROWS, 0.1)))
    assert result.recording.provenance.start_time.startswith("2024-03-14 23:59:58")


def test_a_time_of_storage_before_the_true_time_is_refused(tmp_path):
    with pytest.raises(InputError, match="'created_at' and 'time' do not tell the same time"):
        ingested(tmp_path, table("created_at,time (s),az (g)", dated(ROWS / 2000, 4), ROWS / 50, tone(ROWS, 0.1)))
