"""The pieces of a run that any worker can do. They talk through files, and return only a few facts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from flightloads.acquisition.formats import config_for
from flightloads.config.aircraft import Config
from flightloads.pipeline.ingest import Source, ingest, sha256_of
from flightloads.pipeline.process import process
from flightloads.progress import Progress
from flightloads.results.conversion import converted
from flightloads.results.merging import merged
from flightloads.results.settings import Settings, settings_of
from flightloads.results.survey import Survey
from flightloads.storage import container
from flightloads.storage.flight_reader import StoredFlight
from flightloads.storage.spectra_file import read_spectra, write_spectra


class Identity(NamedTuple):
    sha256: str  # of the recording
    own_sha256: str  # of a flight file that stands in for it; else empty


class Facts(NamedTuple):
    start_time: str
    settings: Settings


@dataclass(frozen=True)
class Identify:
    path: Path

    def __call__(self, progress: Progress) -> Identity:
        if not container.kind_of(self.path):
            return Identity(sha256_of(self.path), "")
        with StoredFlight(self.path) as flight:
            return Identity(flight.provenance.source_sha256, sha256_of(self.path))


@dataclass(frozen=True)
class Analyse:
    """Makes whichever of the flight file and the spectra file is not there yet."""

    path: Path
    sha256: str
    config_text: str
    flight: Path  # the same as `path` if that is a flight file
    spectra: Path

    def __call__(self, progress: Progress) -> Facts:
        if self.spectra.exists():
            survey = read_spectra(self.spectra)
        elif self.flight == self.path:
            survey = process(self.path, self.spectra, Config.parse(self.config_text), progress)
        else:
            config = config_for(self.path, Config.parse(self.config_text))
            if not self.flight.exists():
                ingest(Source.of(self.path, config, self.sha256), self.flight, progress)
            survey = process(self.flight, self.spectra, config, progress, alone=True)
        return Facts(survey.flights[0].recording.provenance.start_time, settings_of(survey))


@dataclass(frozen=True)
class Part:
    """A spectra file. That of one flight takes its name and its labels from this run."""

    path: Path
    name: str = ""
    labels: Mapping[str, Any] | None = None

    def read(self, units: Mapping[str, str]) -> Survey:
        survey = converted(read_spectra(self.path), units)
        if self.labels is None:
            return survey
        (flight,) = survey.flights
        recording = replace(flight.recording, provenance=replace(flight.recording.provenance, source_name=self.name))
        return replace(
            survey, flights=(replace(flight, recording=recording, analysis=replace(flight.analysis, **self.labels)),)
        )


@dataclass(frozen=True)
class Merge:
    parts: Sequence[Part]
    units: Mapping[str, str]
    path: Path

    def __call__(self, progress: Progress) -> None:
        write_spectra(self.path, merged([part.read(self.units) for part in self.parts]))
