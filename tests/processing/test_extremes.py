import numpy as np
import pytest
from scipy import stats

from flightloads import InputError
from flightloads.processing.gumbel import fit_gumbel
from flightloads.results.series import BlockExtremes
from tests.builders import flight_of


def blocks(values):
    return BlockExtremes(60.0, np.zeros(len(values), int), values, values)


@pytest.mark.parametrize(("side", "peer"), [("maxima", stats.gumbel_r), ("minima", stats.gumbel_l)])
@pytest.mark.parametrize(("location", "scale"), [(1.2, 0.1), (-3e6, 2.0), (0, 1e-9)])
def test_the_fit_agrees_with_scipy(side, peer, location, scale):
    standard = peer.rvs(size=200, random_state=1)
    shift, width = peer.fit(standard)
    fit = fit_gumbel(blocks(location + scale * standard), side)
    level = fit.levels(fit.reduced_variate(np.array([10.0])))[0][0]
    expected = (peer.isf if side == "maxima" else peer.ppf)(1 / 600, shift, width)
    statistic = stats.goodness_of_fit(peer, standard, n_mc_samples=1).statistic

    assert [(fit.location - location) / scale, fit.scale / scale] == pytest.approx([shift, width], abs=1e-6)
    assert (level - location) / scale == pytest.approx(expected)
    assert fit.anderson_darling == pytest.approx(statistic * (1 + 0.2 / 200**0.5), rel=1e-5)
    assert fit.cautions == []


def test_the_port_pirie_sea_levels_as_printed_by_coles(real_data):
    fit = fit_gumbel(
        blocks(np.genfromtxt(real_data / "statistics/portpirie.csv", delimiter=",", names=True)["SeaLevel"])
    )
    assert [fit.location, fit.scale] == pytest.approx([3.87, 0.195], abs=0.001)
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx([0.0255, 0.019], abs=0.0005)


def test_the_bounds_cover_the_true_level_about_95_times_in_100():
    true, covered = stats.gumbel_r.isf(1 / 6000), 0
    for sample in np.random.default_rng(5).gumbel(size=(500, 120)):
        fit = fit_gumbel(blocks(sample))
        _, lower, upper = fit.levels(fit.reduced_variate(np.array([100.0])))
        covered += lower[0] < true < upper[0]
    assert 0.92 < covered / 500 < 0.98


def test_doubtful_fits_say_so():
    sample = np.random.default_rng(1).gumbel(size=100)
    assert "only 12 blocks" in fit_gumbel(blocks(sample[:12])).cautions[0]
    assert "do not follow" in fit_gumbel(blocks(np.append(sample, sample + 20))).cautions[0]
    assert "measured 14 lies far beyond" in fit_gumbel(blocks(np.append(sample, 14))).cautions[-1]
    with pytest.raises(InputError, match="needs 10 blocks"):
        fit_gumbel(blocks(sample[:9]))
    with pytest.raises(InputError, match="different values"):
        fit_gumbel(blocks(np.ones(50)))


def test_blocks_are_of_valid_time_so_a_long_hole_lowers_no_return_level(tmp_path):
    values = np.random.default_rng(2).normal(size=60 * 50 + 17)
    spectra = flight_of(tmp_path, whole=(values, 1), holed=(np.insert(values, 1234, [np.nan] * 5000), 1)).spectra()
    expected = stats.gumbel_r.isf(
        1 / np.array([30, 6000]), *stats.gumbel_r.fit(values[:3000].reshape(50, 60).max(axis=1))
    )
    for name in ("whole", "holed"):
        table = spectra.return_levels(name, [0.5, 100])
        assert table.level.to_numpy() == pytest.approx(expected)
        assert table.extrapolated.tolist() == [False, True]


def test_an_extreme_in_the_unfinished_last_block_still_puts_the_fit_in_doubt(tmp_path):
    values = np.random.default_rng(2).normal(size=60 * 40 + 50)
    values[-10] = 30
    with pytest.warns(UserWarning, match="measured 30 lies far beyond"):
        flight_of(tmp_path, x=(values, 1)).spectra().return_levels("x")
