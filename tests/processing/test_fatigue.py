from collections import Counter

import FLife
import numpy as np
import pytest
import rainflow as peer
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import flightloads
from flightloads.processing.fatigue.cycles import CycleCloser, Reversals
from flightloads.processing.fatigue.spectral import dirlik_damage, narrow_band_damage
from flightloads.results.psd import PowerSpectrum
from flightloads.results.sn_curve import SnCurve
from tests.builders import flight_of

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def by_range(history, **options):
    return flightloads.processing.rainflow(history, **options).groupby("range")["count"].sum().to_dict()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        ({"repeats": True}, {3: 1, 4: 1, 7: 1, 9: 1}),
        ({"method": "range-pair"}, {3: 1, 4: 1, 6: 1, 8: 1}),
        ({"method": "simple-range"}, {3: 0.5, 4: 1, 6: 1, 7: 0.5, 8: 1}),
    ],
)
def test_the_astm_examples(options, expected):
    assert by_range(ASTM, **options) == expected


def test_the_astm_examples_through_a_flight(tmp_path):
    history = [-0.8, 1.3, 0.7, 3.4, 0.7, 2.5, -1.4, -0.5, -2.3, -2.2, -2.6, -2.4, -3.3, 1.5, 0.6, 3.4, -0.5]
    spectra = flight_of(
        tmp_path, "channels.a.level_step = 1\nchannels.b.level_step = 1", a=(history, 1), b=(ASTM, 1)
    ).spectra()
    crossings = spectra.table("level_crossings", "a").set_index("level")["count"]
    assert crossings.loc[-3:3].tolist() == [1, 1, 2, 2, 5, 3, 2]
    assert spectra.table("range_pairs", "b").set_index("range_to")["count"].to_dict() == {3: 1, 4: 1, 6: 1, 8: 1}
    assert spectra.table("rainflow", "b").groupby("range_to")["count"].sum().to_dict() == by_range(ASTM)


@pytest.mark.parametrize(
    ("history", "expected"),
    [
        ([], {}),
        ([3, 3, 3], {}),
        ([np.nan], {}),
        ([0, 1, 2, 2, 3], {3: 0.5}),
        ([0, 0, 2, 2, 1, 1, 2, 2, 0, 0], {1: 1, 2: 1}),
        (np.array([-32768, 32767, -32768], np.int16), {65535: 1}),
        ([np.nan, 0, 2, np.nan, 5, np.nan, 1, np.nan], {5: 0.5, 4: 0.5}),
    ],
)
def test_histories_that_trip_other_counters(history, expected):
    assert by_range(history) == expected


@given(
    st.lists(st.integers(-4, 4), min_size=3, max_size=60).filter(lambda values: len(set(values)) > 1),
    st.lists(st.integers(0, 60)),
)
def test_every_cycle_is_that_of_the_rainflow_package_however_it_is_fed(history, cuts):
    expected = list(peer.extract_cycles(history))
    assert list(flightloads.processing.rainflow(history).itertuples(index=False, name=None)) == expected
    reversals, closer = Reversals(), CycleCloser()
    parts = [closer.feed(reversals.feed(part)) for part in np.split(np.array(history, float), sorted(cuts))]
    found, wanted = Counter(), Counter()
    for cycles, count in [
        *((part, 1) for part in parts),
        (closer.feed(reversals.last()), 1),
        (closer.half_cycles(), 0.5),
    ]:
        for cycle in zip(*cycles, strict=True):
            found[cycle] += count
    for size, mean, count, *_ in expected:
        wanted[size, mean] += count
    assert found == wanted


@pytest.mark.parametrize(
    "values",
    [np.tile([0.0, 7, 10, 7, 0, -7, -10, -7], 2000), np.random.default_rng(0).normal(size=16_000).clip(-1, 1)],
    ids=["tone", "clipped"],
)
def test_a_load_that_keeps_reaching_its_extremes_leaves_a_short_residue(values):
    reversals, closer = Reversals(), CycleCloser()
    closed = [closer.feed(reversals.feed(part)).ranges for part in np.split(values, 4)]
    closed.append(closer.feed(reversals.last()).ranges)
    assert len(closer.residue) < 10
    cubes = (np.concatenate(closed) ** 3).sum() + (closer.half_cycles().ranges ** 3).sum() / 2
    assert cubes == pytest.approx(sum(count * size**3 for size, count in peer.count_cycles(values)), rel=1e-12)


@pytest.mark.parametrize(
    ("keys", "equivalent"),
    [
        ('range = "2 kN"', lambda size, mean: size),
        (
            'amplitude = "1000 N", mean_correction = "goodman", ultimate = "9 kN"',
            lambda size, mean: size / (1 - max(mean, 0) / 9),
        ),
        (
            'range = 2, mean_correction = "gerber", ultimate = 9',
            lambda size, mean: size / (1 - (max(mean, 0) / 9) ** 2),
        ),
        ('range = 2, mean_correction = "swt"', lambda size, mean: 2 * (max(mean + size / 2, 0) * size / 2) ** 0.5),
    ],
)
def test_miners_sum_is_of_unbinned_cycles_and_steps_over_holes(tmp_path, keys, equivalent):
    values = np.random.default_rng(0).normal(0.5, 1, 3000)
    cycles = list(peer.extract_cycles(values))
    ratios = [(equivalent(size, mean) / 2, count) for size, mean, count, *_ in cycles]
    config = f"channels.x.fatigue = {{{keys}, cycles = 1e6, slope = 3, slope_below = 5}}"
    row = flight_of(tmp_path, config, x=(np.insert(values, 999, [np.nan] * 70), 10, "kN")).spectra().channels.loc["x"]
    assert row.damage == pytest.approx(sum(count * ratio ** (3 if ratio >= 1 else 5) for ratio, count in ratios) / 1e6)
    assert row.equivalent_range == pytest.approx((sum(each[2] * each[0] ** 3 for each in cycles) / 300) ** (1 / 3))


def test_a_range_is_not_an_amplitude_and_an_endurance_limit_holds(tmp_path):
    wave, curve = np.tile([-1.0, 1], 500), 'cycles = 1000, slope = 4, slope_below = "endurance"'
    config = "".join(
        f"channels.{name}.fatigue = {{{key}, {curve}}}\n"
        for name, key in zip("abc", ["range = 2", "range = 1", "amplitude = 1.01"], strict=True)
    )
    damage = flight_of(tmp_path, config, a=(wave, 5), b=(wave, 5), c=(wave, 5)).spectra().channels.damage
    assert damage.tolist() == pytest.approx([0.4995, 16 * 0.4995, 0])


def test_the_ground_air_ground_cycle(tmp_path):
    stress, in_air = [-20.0, -25, -20, 50, 80, 40, 60, -30, -20], [0, 0, 0, 1, 1, 1, 1, 0, 0]
    spectra = flight_of(tmp_path, "channels.x.level_step = 5", x=(stress, 1, "kN"), WOW=(in_air, 1, "")).spectra()
    assert spectra.table("ground_air_ground", "x")[["on_ground", "in_air"]].to_numpy().tolist() == [[-30, 80]]
    assert spectra.table("rainflow", "x").query("range_to > 100")["count"].sum() == 1


@pytest.mark.parametrize("slope", [3, 8])
def test_spectral_damage_agrees_with_flife(slope):
    frequencies = np.arange(501) * 0.5
    density = 4 * np.exp(-(((frequencies - 20) / 3) ** 2)) + np.exp(-(((frequencies - 110) / 9) ** 2))
    psd, curve = PowerSpectrum(500, 1000, 9, density), SnCurve(2 * 100, 1e6, slope, slope)
    data = FLife.SpectralData(input={"PSD": density, "f": frequencies})
    for ours, theirs in ((dirlik_damage, FLife.Dirlik), (narrow_band_damage, FLife.Narrowband)):
        assert 1 / ours(psd, curve, 0) == pytest.approx(theirs(data).get_life(C=1e6 * 100.0**slope, k=slope), rel=1e-3)


def test_dirlik_is_near_the_counted_damage_of_a_gaussian_load(tmp_path):
    values = signal.lfilter(*signal.butter(4, [0.01, 0.06], "band"), np.random.default_rng(1).normal(size=300_000))
    row = (
        flight_of(tmp_path, "channels.x.fatigue = {range = 1, cycles = 1e6, slope = 4}", x=(values, 500))
        .spectra()
        .table("by_flight", "x")
    )
    assert row.dirlik_damage[0] == pytest.approx(row.damage[0], rel=0.1)
    assert row.narrow_band_damage[0] > row.damage[0]


def test_masked_values_are_stepped_over_and_text_is_refused():
    assert by_range(np.ma.masked_equal([0, 9999, 0, 1], 9999)) == {1: 0.5}
    with pytest.raises(flightloads.InputError, match="finite numbers"):
        by_range(["high", "low"])


@pytest.mark.parametrize("levels", [3, 12, 30_000])
def test_a_long_history_with_many_ties_is_counted_as_the_rainflow_package_does(levels):
    rng = np.random.default_rng(levels)
    history = np.round(rng.integers(0, levels, 20_000) + levels * np.sin(np.arange(20_000) / 300))
    reversals, closer, found, wanted = Reversals(), CycleCloser(), Counter(), Counter()
    for part in np.split(history, [1, 5000, 5001]):
        found.update(zip(*closer.feed(reversals.feed(part)), strict=True))
    found.update(zip(*closer.feed(reversals.last()), strict=True))
    for cycle in zip(*closer.half_cycles(), strict=True):
        found[cycle] += 0.5
    for size, mean, count, *_ in peer.extract_cycles(history):
        wanted[size, mean] += count
    assert found == wanted


@pytest.mark.parametrize("seed", range(4))
def test_streamed_range_pairs_and_level_crossings_are_those_of_the_whole_history(tmp_path, seed):
    history = np.random.default_rng(seed).normal(0, 4, 3000 + seed).round() + 0.5
    config = "channels.a = {reference = 0, level_step = 1}\nquality.enabled = false"
    spectra = flight_of(tmp_path, config, a=(history, 10)).spectra()
    pairs = spectra.table("range_pairs", "a").set_index("range_to")["count"]
    assert pairs[pairs > 0].to_dict() == by_range(history, method="range-pair")
    for level, count in spectra.table("level_crossings", "a")[["level", "count"]].to_numpy():
        side = 1 if level >= 0 else -1
        assert count == ((side * history[:-1] < side * level) & (side * history[1:] > side * level)).sum()
