"""The default tail and the update on 24 real training flights."""

import numpy as np
import pytest
from scipy import stats

from flightloads import open_spectra
from flightloads.distributions.return_levels import measured_extremes
from flightloads.results.merging import merged
from flightloads.storage.spectra_file import read_spectra

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def trainers(tmp_path_factory, real_data, cli):
    out = tmp_path_factory.mktemp("trainers")
    flights = real_data / "trainers"
    case = real_data.parent / "cases" / "strength-trainer.toml"
    return out, cli.json("run", flights, "--config", flights / "aircraft.toml", "--case", case, "--out", out)


@pytest.mark.parametrize("side", ["maxima", "minima"])
def test_levels_are_passed_as_often_as_poisson_allows(trainers, side):
    spectra = open_spectra(trainers[0] / "fleet.h5")
    table = spectra.return_levels("nz_cg", [1, 3, 10], side)
    fewest, most = stats.poisson.interval(0.9, spectra.hours / table.hours)
    assert ((fewest <= table.passed) & (table.passed <= most)).all()


def test_a_life_pulls_more_than_was_measured_and_less_than_the_limit_load(trainers):
    (fit,) = trainers[1]["risk"]["update"]["fits"]
    interval = fit["lifetime_load_interval"]
    assert fit["highest_measured_load"] < interval["lower"] < fit["median_lifetime_load"] < 3.8
    assert interval["upper"] - interval["lower"] > 0.6


def test_eight_flights_foretell_the_level_that_all_pass_five_times(trainers):
    flights = [read_spectra(path) for path in sorted((trainers[0] / "spectra").glob("*.h5"))]
    random = np.random.default_rng(0)
    subsets = (merged([flights[row] for row in random.choice(24, 8, replace=False)]) for _ in range(40))
    tables = [measured_extremes(each.channel("nz_cg")).table(np.array([31.5 / 5])) for each in subsets]
    assert np.median([table["level"] for table in tables]) == pytest.approx(2.03, abs=0.08)
    assert np.mean([table["lower"] < 2.03 < table["upper"] for table in tables]) >= 0.85
