"""A record with no one rate is one flight, though some of its files or parts keep to a rate."""

import numpy as np
import pytest

from tests.pipeline.sorties import files, run, save, sortie

FLIGHT = sortie(rate_hz=40).iloc[np.r_[0:1200, 1200:3000:10]]


def totals(result):
    nz = next(channel for channel in result["channels"] if channel["name"] == "nz")
    return 3600 * result["hours"], nz["min"], nz["max"], nz["cycles"]


@pytest.mark.parametrize(
    "tables",
    [
        {"f1.csv": FLIGHT[:600], "f2.csv": FLIGHT[600:]},
        {"f1.csv": FLIGHT[:1280], "f2.csv": FLIGHT[1280:]},
        {"f1.csv": FLIGHT, "part.csv": FLIGHT[200:900]},
    ],
    ids=["an even first file", "an even last file", "an even part"],
)
def test_it_counts_as_the_unbroken_file_does(tmp_path, cli, tables):
    whole = run(cli, save(tmp_path / "whole", {"f1.csv": FLIGHT}))
    result = run(cli, save(tmp_path / "in", tables))
    assert files(result) == ["f1.csv"]
    assert totals(result) == pytest.approx(totals(whole))


def test_two_aircraft_that_record_at_different_rates_both_count(tmp_path, cli):
    folder = save(tmp_path / "in", {"a.csv": FLIGHT, "b.csv": sortie(seed=1, rate_hz=4), "c.csv": sortie(seed=2)})
    assert files(run(cli, folder)) == ["a.csv", "b.csv", "c.csv"]
