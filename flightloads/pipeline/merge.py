"""Adding spectra files into one."""

from collections.abc import Sequence
from pathlib import Path

from flightloads.errors import concerning
from flightloads.progress import Progress, silent
from flightloads.results.merging import Fleet
from flightloads.results.survey import Survey
from flightloads.storage.spectra_file import count_flights, read_spectra, write_spectra


def merge(paths: Sequence[Path], destination: Path, progress: Progress = silent) -> tuple[Survey, list[Path]]:
    """The fleet, and the files that added nothing to it because their flights were already there."""
    fleet, repeated = Fleet(), []
    # The largest first, so that a flight is seen to be part of a fleet in whichever order the two were named.
    for done, path in enumerate(sorted(paths, key=count_flights, reverse=True), 1):
        with concerning(path):
            if not fleet.add(read_spectra(path)):
                repeated.append(path)
        progress("Merging", done / len(paths))
    survey = fleet.survey()
    write_spectra(destination, survey)
    return survey, repeated
