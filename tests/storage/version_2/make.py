"""What made spectra.h5: a fleet of two short flights. It is a record, and is never run again."""

import tempfile
from pathlib import Path

import numpy as np

from flightloads.results.merging import merged
from flightloads.storage.spectra_file import write_spectra
from tests.builders import flight_of

if __name__ == "__main__":
    flights = []
    for seed, rms in enumerate((0.1, 0.2)):
        load = 1 + rms * np.convolve(np.random.default_rng(seed).normal(size=4800), np.hanning(9), "same") / 1.7
        flights.append(flight_of(Path(tempfile.mkdtemp()), "channels.nz.role = 'nz'", nz=(load, 8, "g")).survey())
    write_spectra(Path(__file__).with_name("spectra.h5"), merged(flights))
