import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

from tests.builders import flight_of

DROPOUT = -3.375


def counts(spectra, name="nz_cg"):
    table = spectra.exceedances(name)
    return {level: count for level, count in zip(table["level"], table["count"], strict=True) if count}


def brute_force_peaks(hundredths, rate):
    """Whole numbers, sample by sample. None is an invalid sample."""
    kept = []
    for invalid, run in itertools.groupby(hundredths, lambda value: value is None):
        run = list(run)
        kept += run if not invalid else [0] * (len(run) / rate > 0.25)
    sides = itertools.groupby(kept, lambda value: (value > 5) - (value < -5))
    return [max(run, key=abs) for side, run in sides if side]


@given(st.lists(st.one_of(st.none(), st.integers(-40, 40)), min_size=2, max_size=120).filter(any))
def test_counts_agree_with_brute_force_also_for_values_exactly_on_a_level(tmp_path, hundredths):
    nz = [DROPOUT if value is None else (100 + value) / 100 for value in hundredths]
    peaks = brute_force_peaks(hundredths, 8)
    beyond = {level / 100: sum(peak / level > 1 for peak in peaks) for level in range(-45, 50, 5) if level}
    assert counts(flight_of(tmp_path, VRTG=(nz, 8)).spectra()) == {level: n for level, n in beyond.items() if n}


@pytest.mark.parametrize(("hole", "peaks", "exposure_s"), [(2, 1, 2.75), (3, 1, 2.5), (15, 1, 2.5), (16, 2, 2.5)])
def test_a_hole_over_a_quarter_second_is_no_exposure_and_one_of_two_ends_the_excursion(
    tmp_path, hole, peaks, exposure_s
):
    spectra = flight_of(tmp_path, VRTG=([1.0] * 5 + [1.12] * 5 + [DROPOUT] * hole + [1.12] * 10, 8)).spectra()
    row = spectra.exceedances("nz_cg").set_index("level").loc[0.1]
    assert (row["count"], row["per_1000_hours"]) == pytest.approx((peaks, peaks / exposure_s * 3.6e6))


def test_ground_time_ends_an_excursion_and_holds_no_peaks(tmp_path):
    nz = np.repeat([1.9, 1.12, 1.9, 1.12, 1.0], 8)
    spectra = flight_of(tmp_path, VRTG=(nz, 8), WOW=(np.uint8([0, 1, 0, 1, 1]), 1, "")).spectra()
    assert counts(spectra) == {0.05: 2, 0.1: 2}
    assert spectra.hours * 3600 == pytest.approx(3)


def test_bounds_are_the_exact_poisson_ones(tmp_path):
    table = flight_of(tmp_path, VRTG=(np.tile([1.0, 1.07, 1.0, 1.0], 7), 4)).spectra().exceedances("nz_cg")
    expected = table.set_index("level")[["lower", "upper"]] * 7 / 3.6e6
    assert poisson.sf(6, expected["lower"][0.05]) == pytest.approx(0.025)
    assert poisson.cdf(7, expected["upper"][0.05]) == pytest.approx(0.025)
    assert expected.loc[-0.05].tolist() == pytest.approx([0, -np.log(0.025)])


def test_a_load_factor_in_other_units_is_counted_in_g(tmp_path):
    nz = np.array([1, 1.12, 1, 0.78, 1]) * 32.174049
    spectra = flight_of(tmp_path, '[channels.a]\nrole = "nz"\nunit = "ft/s^2"', a=(nz, 8)).spectra()
    assert counts(spectra) == {-0.2: 1, -0.15: 1, -0.1: 1, -0.05: 1, 0.05: 1, 0.1: 1}
    assert list(counts(spectra, "a").values()) == [1] * 6


def test_configured_reference_deadband_and_levels(tmp_path):
    config = '[channels.f]\nreference = "1 kN"\ndeadband = "100 N"\nlevel_step = 200'
    spectra = flight_of(tmp_path, config, f=([1000.0, 1450, 1150, 1250, 1050, 1250, 700], 8, "N")).spectra()
    assert counts(spectra, "f") == {-200: 1, 200: 2, 400: 1}


def test_automatic_levels_are_powers_of_two_in_si_units(tmp_path):
    force = np.random.default_rng(0).normal(0, 300, 2000)
    table = flight_of(tmp_path, f=(force, 100, "LBS")).spectra().exceedances("f")
    peaks = np.array([max(run, key=abs) for _, run in itertools.groupby(force, np.sign)])
    assert np.log2(table["level"].abs().min() * 4.4482216152605) == pytest.approx(7)
    assert table["count"].tolist() == [(peaks / level > 1).sum() for level in table["level"]]


def test_one_absurd_value_does_not_make_a_huge_table(tmp_path):
    table = flight_of(tmp_path, VRTG=([1, 1e12, 1, 1.2], 8)).spectra().exceedances("nz_cg")
    assert len(table) <= 8192
    assert table["count"].max() == 1


def test_a_wild_value_that_swamps_the_table_is_pointed_out(tmp_path):
    force = np.append(np.random.default_rng(0).normal(0, 900, 3000), 1e9)
    with pytest.warns(UserWarning, match=r"a peak of 1e\+09"):
        flight_of(tmp_path, f=(force, 100, "LBS")).spectra().exceedances("f")


@pytest.mark.parametrize("value", [np.finfo(float).max, -1e160, np.inf])
def test_a_value_that_no_sensor_could_give_is_invalid(tmp_path, value):
    result = flight_of(tmp_path, f=([1.0, value, -2.0], 8, "LBS"))
    assert result.channels["f"].invalid == 1
    assert result.spectra().channels.loc["f", ["min", "max"]].tolist() == [-2, 1]
