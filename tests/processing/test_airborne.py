import numpy as np
import pytest

from tests.builders import flight_of, ingested, stream_bits, to_bytes

NZ = (np.ones(800), 8)


def seconds(result, config=""):
    return result.spectra(config).hours * 3600


def test_with_no_switch_the_whole_record_counts_and_it_says_so(tmp_path):
    result = flight_of(tmp_path, VRTG=NZ)
    assert seconds(result) == pytest.approx(100)
    assert "no-air-ground" in set(result.spectra().problems.kind)


def test_a_ground_test_has_no_spectra_unless_asked(tmp_path):
    result = flight_of(tmp_path, VRTG=NZ, WOW=(np.zeros(100), 1, ""))
    assert seconds(result) == 0
    assert result.spectra().problems.kind.tolist() == ["dead-channel", "never-airborne"]
    assert seconds(result, "[processing]\nairborne_only = false") == pytest.approx(100)


@pytest.mark.parametrize(("silent_s", "airborne_s"), [(5, 80), (30, 50)])
def test_a_silent_switch_is_bridged_only_briefly(tmp_path, silent_s, airborne_s):
    switch = np.repeat([0.0, 1, 0], [10, 80, 10])
    switch[40 : 40 + silent_s] = np.nan
    spectra = flight_of(tmp_path, VRTG=NZ, WOW=(switch, 1, "")).spectra()
    assert spectra.hours * 3600 == pytest.approx(airborne_s)
    assert ("air-ground-unknown" in set(spectra.problems.kind)) == (silent_s == 30)


def test_a_gap_in_the_recording_is_not_flight_time(tmp_path):
    frames = [[number, 0, 7] for number in range(1000) if not 300 <= number < 600]
    config = '[pcm]\nsync = "FE6B2840"\nwords = 3\nframe_rate = "100 Hz"\ncounter_word = 1\n'
    config += '[channels.w2]\nrole = "on_ground"'
    spectra = ingested(tmp_path, to_bytes(stream_bits(frames)), config).spectra()
    assert [spectra.hours * 3600, spectra.channels.hours["w3"] * 3600] == pytest.approx([7, 7], abs=0.02)
