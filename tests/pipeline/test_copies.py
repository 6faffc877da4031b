import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

from flightloads.pipeline.fleet import tasks
from tests.pipeline.sorties import AIRBORNE_S, files, run, save
from tests.pipeline.sorties import sortie as table

RESAVED = {
    "line ends": lambda flight: flight.to_csv(index=False, lineterminator="\r\n"),
    "semicolons": lambda flight: flight.to_csv(index=False, sep=";", decimal=","),
    "two decimals": lambda flight: flight.round({"nz (g)": 2, "wing (kN)": 0}),
    "one decimal": lambda flight: flight.round({"nz (g)": 1, "wing (kN)": 0}),
    "three digits": lambda flight: flight.to_csv(index=False, float_format="%.3g"),
    "whole seconds": lambda flight: flight.to_csv(index=False, date_format="%Y-%m-%d %H:%M:%S"),
    "no clock": lambda flight: flight.assign(time=np.arange(len(flight)) / 8),
    "local time": lambda flight: flight.assign(time=flight.time + pd.Timedelta("2h")),
    "other names": lambda flight: flight.rename(columns={"nz (g)": "Accel (g)", "wing (kN)": "Root (kN)"}),
    "one load": lambda flight: flight[["time", "wing (kN)"]],
    "in pounds": lambda flight: flight[["time"]].assign(**{"wing (lbf)": (flight["wing (kN)"] * 224.80894).round(1)}),
    "every other row": lambda flight: flight[::2],
    "every fourth row": lambda flight: flight[3::4],
    "a part": lambda flight: flight[200:420],
    "a short part": lambda flight: flight[300:330],
    "a part from second 0": lambda flight: flight[200:360].assign(time=np.arange(160) / 8),
}


@pytest.mark.parametrize("change", RESAVED)
def test_a_copy_counts_once_and_the_original_is_kept(tmp_path, cli, change):
    folder = save(tmp_path / "in", {"flight.csv": table(), "a-copy-of-it.csv": RESAVED[change](table())})
    result = run(cli, folder)
    assert (files(result), 3600 * result["hours"]) == (["flight.csv"], pytest.approx(AIRBORNE_S))
    assert result["repeated"] == [str(folder / "a-copy-of-it.csv")]
    assert "flight.csv" in result["copies"][0]["reason"]


def test_a_workbook_an_export_and_a_flight_file_are_all_one_flight(tmp_path, cli):
    flight = table(start=None)
    folder = save(tmp_path / "in", {"flight.csv": flight})
    book = openpyxl.Workbook()
    for row in [list(flight.columns), *flight.to_numpy().tolist()]:
        book.active.append(row)
    book.save(folder / "flight.xlsx")
    cli("ingest", folder / "flight.csv", "-o", folder / "flight.h5")
    cli("export", folder / "flight.h5", "-o", folder / "exported.csv")
    cli("export", folder / "flight.h5", "-o", folder / "at-the-cg.csv", "--channel", "nz_cg")
    said = cli("run", folder, "--out", tmp_path / "out").output
    assert "1 flight, 62.5 s airborne" in said
    assert "exported.csv: the same samples as flight." in said
    assert "the same samples as flight." in (tmp_path / "out/report.html").read_text("utf-8")


def test_part_of_a_tape_and_of_its_export_add_nothing(tmp_path, cli, sortie):
    tape = (sortie / "tape.c10").read_bytes()
    folder = save(tmp_path / "in", {"whole.c10": tape, "cut.c10": tape[: len(tape) // 2]})
    (flight_file,) = (sortie / "out/flights").iterdir()
    cli("export", flight_file, "-o", folder / "x.csv", "--start", 20, "--stop", 26)
    assert files(run(cli, folder)) == ["whole.c10"]


def test_an_export_that_the_config_does_not_fit_is_still_a_copy(tmp_path, cli):
    folder = save(tmp_path / "in", {"flight.csv": table(), "config.toml": 'channels.root.source = "wing"'})
    cli("ingest", folder / "flight.csv", "-o", tmp_path / "flight.h5", "--config", folder / "config.toml")
    cli("export", tmp_path / "flight.h5", "-o", folder / "export.csv")
    assert run(cli, folder, "--config", folder / "config.toml")["repeated"] == [str(folder / "export.csv")]


def test_a_copy_whose_stamps_show_no_gaps(tmp_path, cli):
    flight = table(start=None).drop(index=[150, 151, 152, 400, 401])
    folder = save(tmp_path / "in", {"a.csv": flight, "b.csv": flight.assign(time=np.arange(len(flight)) / 8)})
    assert len(run(cli, folder)["flights"]) == 1


def test_the_export_and_a_part_of_a_real_log(tmp_path, cli, real_data):
    lines = (real_data / "garmin/c172-b.csv").read_bytes().splitlines(keepends=True)
    folder = save(tmp_path / "in", {"log.csv": b"".join(lines), "part.csv": b"".join(lines[:3] + lines[1200:2000])})
    cli("ingest", folder / "log.csv", "-o", tmp_path / "log.h5")
    cli("export", tmp_path / "log.h5", "-o", folder / "export.csv")
    assert files(run(cli, folder)) == ["log.csv"]


def with_a_gust(flight):
    flight.loc[300:303, "nz (g)"] += 0.05
    return flight


DIFFERENT = {
    "two aircraft at once": (table(0), table(1)),
    "simulated alike": (table(0, None, noise=2e-4), table(1, None, noise=2e-4)),
    "one gust apart": (table(), with_a_gust(table())),
    "scaled": (table(), table().assign(**{"wing (kN)": table()["wing (kN)"] * 1.01})),
    "a shared constant": (table(0).assign(**{"nz (g)": 1.0}), table(1).assign(**{"nz (g)": 1.0})),
    "only constants": (table()[["time"]].assign(**{"a (kN)": 5}), table()[["time"]].assign(**{"b (kN)": 5})),
    "a programme run twice": (table(noise=0), table(start="2024-03-15 10:00:00", noise=0)),
}


@pytest.mark.parametrize("case", DIFFERENT)
def test_flights_that_differ_both_count(tmp_path, cli, case):
    result = run(cli, save(tmp_path / "in", dict(zip(["a.csv", "b.csv"], DIFFERENT[case], strict=True))))
    assert (files(result), result["repeated"]) == (["a.csv", "b.csv"], [])
    if case == "one gust apart":
        assert "a.csv and b.csv share many samples" in result["warnings"][0]


@pytest.mark.parametrize("rows", ["file,separate\nb,yes\n", "file,airframe\na,101\nb,102\n"])
def test_the_flight_list_overrules(tmp_path, cli, rows):
    folder = save(tmp_path / "in", {"a.csv": table(), "b.csv": RESAVED["line ends"](table()), "list.csv": rows})
    assert files(run(cli, folder, "--flights", folder / "list.csv")) == ["a.csv", "b.csv"]


def test_a_later_run_compares_only_what_is_new_and_takes_the_whole_for_its_part(tmp_path, cli, monkeypatch):
    compared, compare = [], tasks.compare
    monkeypatch.setattr(tasks, "compare", lambda *arguments: compared.append(1) or compare(*arguments))
    folder = save(tmp_path / "in", {"other.csv": table(1, "2024-03-15", noise=0.2), "part.csv": table()[:300]})
    save(folder, {"list.csv": "file,airframe\npart,101\n"})
    run(cli, folder, "--flights", folder / "list.csv")
    result = run(cli, save(folder, {"whole.csv": table()}), "--flights", folder / "list.csv")
    assert (files(result), result["read"], result["flights"][0]["airframe"]) == (["other.csv", "whole.csv"], 1, "101")
    compared.clear()
    shutil.rmtree(tmp_path / "in-out/flights")
    result = run(cli, folder, "--flights", folder / "list.csv")
    assert (len(result["flights"]), result["read"], compared) == (2, 0, [])
