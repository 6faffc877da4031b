import numpy as np
import pandas as pd
import pytest

from tests.pipeline.sorties import AIRBORNE_S, files, run, save
from tests.pipeline.sorties import sortie as table

WEATHER = pd.DataFrame(
    {"time": pd.date_range("2024-03-14 06:00", periods=12, freq="h"), "wind (kt)": np.arange(12) % 5, "sky": "clear"}
)
BESIDE = {
    "weather.csv": WEATHER,
    "README": "Flights of March.\nAsk Bob.\n",
    "old/README": "Flights of March.\nAsk Bob.\n",
    "notes.txt": "Flight 12: windy, 3 landings\n",
    "columns.txt": "The columns are:\ntime, nz (g), wing (kN)\nAll at 8 Hz.\n",
    "crew.csv": "name,seat,sorties\nAda,left,12\nBob,right,7\n",
    "metar.csv": "time,wind (kt)\n" + "".join(f"{row // 6:02}:{row % 6}0,{row % 7}\n" for row in range(144)),
    "days.csv": "date,oat (degC)\n2024-03-14,7\n2024-03-15,9\n",
    "DONE": "",
    "plan.docx": b"PK\x03\x04",
    "plot.py": "print(1)\n",
}
DAMAGED = {
    "empty.csv": "",
    "headings.csv": "time,nz (g)\n",
    "zeros.csv": bytes(5000),
    "untimed.txt": table().drop(columns="time"),
    "bare.txt": "a,b\n" + "1,2\n2,1\n" * 100,
    "tape.c10": "not a tape",
    "flight.fdr": np.random.default_rng(0).bytes(5000),
}


@pytest.mark.parametrize("config", ["", 'channels.wing.limits = ["-50 kN", "200 kN"]'])
def test_what_lies_beside_a_flight_is_passed_over_and_listed(tmp_path, cli, config):
    folder = save(tmp_path / "in", {"f.csv": table(), "config.toml": config, **BESIDE})
    result = run(cli, folder, "--config", folder / "config.toml")
    assert (files(result), 3600 * result["hours"]) == (["f.csv"], pytest.approx(AIRBORNE_S))
    assert {each["file"] for each in result["passed_over"]} == {str(folder / name) for name in BESIDE}
    assert f"Passed over {folder / 'README'}" in cli("run", folder, "--out", tmp_path / "in-out").output
    assert "weather.csv" in (tmp_path / "in-out/report.html").read_text("utf-8")


def test_a_damaged_recording_is_still_a_failure(tmp_path, cli):
    result = run(cli, save(tmp_path / "in", {"f.csv": table(), **DAMAGED}), status=1)
    assert (len(result["refused"]), result["passed_over"]) == (len(DAMAGED), [])


def test_so_is_a_note_that_is_named_and_a_flight_that_lacks_a_channel(tmp_path, cli):
    folder = save(tmp_path / "in", {"f.csv": table(), "g.csv": table(1).drop(columns="wing (kN)"), **BESIDE})
    save(tmp_path, {"config.toml": 'channels.wing.limits = ["-50 kN", "200 kN"]'})
    result = run(cli, folder, folder / "notes.txt", "--config", tmp_path / "config.toml", status=1)
    assert ["g.csv" in result["refused"][0], "notes.txt" in result["refused"][1]] == [True, True]


def test_a_table_with_no_load_counts_where_none_has_one_or_the_flight_list_says_so(tmp_path, cli):
    folder = save(tmp_path / "in", {"rig.csv": table(1).set_axis(["time", "a (V)", "b (V)", "c"], axis=1)})
    assert files(run(cli, folder)) == ["rig.csv"]
    assert files(run(cli, save(folder, {"f.csv": table()}))) == ["f.csv"]
    save(tmp_path, {"list.csv": "file,separate\nrig,yes\n"})
    assert files(run(cli, folder, "--flights", tmp_path / "list.csv")) == ["f.csv", "rig.csv"]


def test_a_time_that_makes_no_sense_is_a_refusal(tmp_path, cli):
    folder = save(tmp_path / "in", {"f.csv": table(start=None).assign(time=5.0)})
    save(tmp_path, {"config.toml": 'table.time = "time"'})
    for _ in range(2):
        refusal = cli.refusal("run", folder, "--out", tmp_path / "out", "--config", tmp_path / "config.toml")
        assert "f.csv: " in refusal
        assert "time" in refusal.partition("f.csv: ")[2]


def test_a_recording_that_never_flies_is_no_failure(tmp_path, cli):
    assert run(cli, save(tmp_path / "in", {"f.csv": table().assign(in_air=0)}))["hours"] == 0
