"""Spectra files of format version 2 open whole in every release. The file is never made again."""

import hashlib
from pathlib import Path

import pytest

from flightloads import open_spectra
from flightloads.storage.spectra_file import read_spectra, write_spectra
from tests.builders import assert_same
from tests.storage.test_version_1 import contents

SPECTRA = Path(__file__).parent / "version_2" / "spectra.h5"


def test_the_file_is_that_of_its_release():
    assert hashlib.sha256(SPECTRA.read_bytes()).hexdigest()[:16] == "c526968a93dc69ad"


def test_all_that_it_holds_is_read(tmp_path):
    """So it is all there when it is written again."""
    write_spectra(tmp_path / "again.h5", read_spectra(SPECTRA))
    stored = contents(SPECTRA)
    again = contents(tmp_path / "again.h5")
    assert {"channels/counts/groups/peaks/weights", "channels/segments/degrees_of_freedom"} < stored.keys()
    assert_same(stored, {place: again[place] for place in stored}, rtol=0)


def test_it_gives_what_it_gave_when_it_was_written():
    spectra = open_spectra(SPECTRA)
    assert (spectra.hours, spectra.channels["max"]["nz_cg"]) == pytest.approx((1 / 3, 1.759782))
    assert spectra.table("segments", "nz_cg").degrees_of_freedom[0] == pytest.approx(19.643998)
    by_kind = spectra.exceedances("nz_cg", by="kind").set_index(["kind", "level"])["count"]
    assert (by_kind["gust", 0.2], by_kind["manoeuvre", 0.2]) == (197, 16)
