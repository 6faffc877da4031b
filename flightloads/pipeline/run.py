"""The main job: recordings to flight files, spectra, a fleet, its risk and a report."""

from collections.abc import Sequence
from pathlib import Path

from flightloads.config.aircraft import Config
from flightloads.errors import InputError, concerning, explained
from flightloads.pipeline.ingest import Source, ingest
from flightloads.pipeline.process import process
from flightloads.pipeline.run_folder import RunFolder
from flightloads.progress import Progress, silent
from flightloads.reliability.cases import Case
from flightloads.report.page import Findings, most_severe, write_report
from flightloads.results.merging import Fleet
from flightloads.results.survey import Survey
from flightloads.storage import container
from flightloads.storage.flight_reader import StoredFlight
from flightloads.storage.spectra_file import write_spectra


def run(
    inputs: Sequence[Path], folder: RunFolder, config: Config, case: Case | None, progress: Progress = silent
) -> Findings:
    """The fleet is exactly the recordings given. One that is refused is listed, and does not stop the others."""
    fleet = Fleet()
    shown: list[Survey] = []
    refused: list[str] = []
    repeated: list[str] = []
    for path in folder.recordings(inputs):
        try:
            with concerning(path):
                survey = _survey_of(path, folder, config, fleet, progress)
                if survey and fleet.add(survey):
                    shown = most_severe([*shown, survey])
                else:
                    repeated.append(str(path))
        except (InputError, OSError) as error:
            refused.append(explained(error))
    if not fleet:
        raise InputError("\n".join(refused))

    progress("Writing the report", 0.0)
    survey = fleet.survey()
    write_spectra(folder.fleet, survey)
    risk = None
    try:
        risk = case.assess(survey) if case else None
    except InputError as error:
        refused.append(str(error))
    findings = Findings(survey, shown, risk, case.text if case else "", refused, repeated, config.report.channels)
    write_report(folder.report, findings)
    progress("Writing the report", 1.0)
    return findings


def _survey_of(path: Path, folder: RunFolder, config: Config, fleet: Fleet, progress: Progress) -> Survey | None:
    """None for a recording that the fleet already has. A flight file stands in for its recording."""
    if container.kind_of(path):
        with StoredFlight(path) as flight:
            origin = flight.provenance
        return None if origin.source_sha256 in fleet else process(path, folder.spectra(origin), config, progress)
    source = Source.of(path, config)
    provenance = source.provenance
    if provenance.source_sha256 in fleet:
        return None
    ingest(source, folder.flight(provenance), progress)
    return process(folder.flight(provenance), folder.spectra(provenance), None, progress)
