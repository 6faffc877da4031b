import numpy as np
import pytest
from scipy import stats

from flightloads.distributions.counts import Scatter
from flightloads.results.peaks import Exceedances
from tests.distributions.exceedance_trials import BAND, MANOEUVRES, PASSES, TOTAL, trials
from tests.unlike_fleets import KINDS

FLEETS = 100
LEVELS = 0.05 * np.arange(1, 30)


def table_of(counts, seconds, levels=LEVELS):
    scatter = Scatter.between_flights(levels, counts.sum(axis=0).astype(int), counts, seconds)
    return scatter.exceedances(seconds.sum())


@pytest.mark.parametrize("flights", [3, 10, 60])
@pytest.mark.parametrize("name", KINDS)
def test_the_bounds_hold_the_true_rate_of_unlike_flights(name, flights):
    results = trials(name, flights, FLEETS)
    # Bounds that cover 90 % fall below this once in a hundred runs.
    least = stats.binom.ppf(0.01, FLEETS, 0.9) / FLEETS
    for part, result in results.items():
        assert result.coverage.min() >= least, part
        assert result.refused == 0, part
    if flights >= 5:
        # Bounds that were merely wide would never miss.
        often_passed = np.array(PASSES) >= 10
        assert np.mean([results[part].coverage[often_passed] for part in (TOTAL, MANOEUVRES, BAND)]) < 0.995


def test_many_alike_flights_get_bounds_close_to_poissons():
    fleet = KINDS["alike flights"].fleet(np.random.default_rng(0), 300)
    table = table_of(fleet.counts_beyond(LEVELS), 3600 * fleet.hours)
    poisson = Exceedances.of(LEVELS, table.count, 3600 * fleet.hours.sum())
    assert np.all(table.upper - table.lower < 1.25 * (poisson.upper - poisson.lower))


@pytest.mark.parametrize("flights", [1, 2, 3, 20])
def test_bounds_fall_with_the_level_and_take_in_poissons_however_unequal_the_flights(flights):
    random = np.random.default_rng(flights)
    for _ in range(50):
        fleet = KINDS["rms scatters by 40 %"].fleet(random, flights)
        seconds = 10 ** random.uniform(-2, 5, flights)
        table = table_of(fleet.counts_beyond(LEVELS), seconds)
        poisson = Exceedances.of(LEVELS, table.count, seconds.sum())
        assert np.all((table.lower <= poisson.lower) & (poisson.upper <= table.upper))
        assert np.all((np.diff(table.lower) <= 0) & (np.diff(table.upper) <= 0))
        assert np.all(table.lower >= 0.0249 * table.per_1000_hours)
        if flights == 1:
            np.testing.assert_allclose([table.lower, table.upper], [poisson.lower, poisson.upper])


def test_downward_levels_mirror_upward_ones_in_any_unit():
    fleet = KINDS["mixed missions"].fleet(np.random.default_rng(0), 7)
    counts = fleet.counts_beyond(LEVELS)
    upward = table_of(counts, 3600 * fleet.hours)
    downward = table_of(counts[:, ::-1], 3600 * fleet.hours, levels=-1e6 * LEVELS[::-1])
    np.testing.assert_allclose([downward.lower[::-1], downward.upper[::-1]], [upward.lower, upward.upper])
