"""Recordings to flight files, spectra, a fleet, its risk and a report."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flightloads.config.aircraft import Config
from flightloads.errors import InputError
from flightloads.pipeline.fleet.flight_list import FlightList
from flightloads.pipeline.fleet.folder import RunFolder
from flightloads.pipeline.fleet.members import Gathering
from flightloads.pipeline.fleet.recipe import Recipe
from flightloads.pipeline.fleet.tree import top_branches
from flightloads.pipeline.fleet.workers import workers
from flightloads.pipeline.report import completed
from flightloads.progress import Progress, silent
from flightloads.reliability.cases import Case
from flightloads.report.findings import Findings, RiskPoint, most_severe
from flightloads.report.outline import survey_page
from flightloads.report.page import write_page
from flightloads.results.merging import merged
from flightloads.results.survey import Survey
from flightloads.storage.spectra_file import write_spectra

_EARLIER_RISKS = 5


@dataclass(frozen=True)
class Outcome:
    findings: Findings
    read: int  # recordings that were new or changed
    processed: int


def run(
    inputs: Sequence[Path],
    folder: RunFolder,
    config: Config,
    case: Case | None,
    flights: Path | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    own_configs: Mapping[Path, Config] | None = None,
) -> Outcome:
    """The fleet is exactly the recordings given. One that is refused is listed, and does not stop the others.

    A recording in `own_configs` is read and processed by that config, and the others by `config`.
    """
    flight_list, paths = FlightList(flights, config), folder.recordings(inputs, [flights])
    with folder.held():
        with workers(scheduler, progress) as pool:
            gathering = Gathering(folder, lambda path: (own_configs or {}).get(path, config), flight_list, pool)
            members, units = gathering.members(paths)
            left_out = tuple(sorted(gathering.left_out, key=lambda each: each.file))
            if not members:
                raise InputError("\n".join(map(str, left_out)))
            branches = top_branches(members, units, folder.path.absolute() / "merged", pool)
            parts = [part.read(units) for part in branches]
        progress("Writing the report", 0.0)
        survey = replace(merged(parts), left_out=left_out)
        write_spectra(folder.fleet, survey)
        earlier_risks = _earlier_risks(case, parts) if case else []
        severe = [members[row].part for row in most_severe(survey)]
        shown = [parts[branches.index(part)] if part in branches else part.read(units) for part in severe]
        del parts
        findings = Findings(survey, shown, earlier_risks=earlier_risks, warnings=flight_list.warnings)
        findings = completed(findings, case, config.report, config.fleet.mix)
        write_page(folder.report, survey_page(findings))
        Recipe.of(folder, findings, case, config, [part.path for part in severe]).save(folder)
        progress("Writing the report", 1.0)
    return Outcome(findings, gathering.read, gathering.processed)


def _earlier_risks(case: Case, parts: Sequence[Survey]) -> list[RiskPoint]:
    """As the fleet stood at a few earlier times. At first there may have been too little to assess."""
    hours = np.cumsum([part.hours for part in parts])
    wanted = np.geomspace(max(hours[0], hours[-1] / 30, 1e-9), max(hours[-1], 1e-9), _EARLIER_RISKS + 1)[:-1]
    history = []
    for count in sorted(set((np.searchsorted(hours, wanted * 1.000001, side="right")).tolist()) - {0, len(parts)}):
        with suppress(InputError):
            if not (point := RiskPoint.of(case.assess(merged(parts[:count])))):
                return []
            history.append(point)
    return history
