"""From a flight file to a spectra file."""

from importlib import import_module
from pathlib import Path

import numpy as np

from flightloads import units
from flightloads.config.aircraft import Config
from flightloads.processing.flight_analysis import analyse_flight
from flightloads.processing.quality.screening import note_zero_offsets, open_screened
from flightloads.processing.scans import holds_nan
from flightloads.progress import Progress, silent
from flightloads.results.survey import Survey
from flightloads.storage.spectra_file import write_spectra


def process(
    path: Path, destination: Path, config: Config | None = None, progress: Progress = silent, alone: bool = False
) -> Survey:
    """`config` is laid over the one stored at ingest, unless it stands `alone`."""
    with open_screened(path, config, alone) as flight:
        note_zero_offsets(flight)
        survey = analyse_flight(flight, progress)
    write_spectra(destination, survey)
    return survey


def load_libraries() -> None:
    """What the first use of a unit, a kernel and a transform would otherwise wait a second for."""
    units.check("g")
    holds_nan(np.empty(0))
    import_module("scipy.fft")
