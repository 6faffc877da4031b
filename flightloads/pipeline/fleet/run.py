"""Recordings to flight files, spectra, a fleet, its risk and a report."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flightloads.config.aircraft import Config
from flightloads.errors import InputError
from flightloads.pipeline.fleet.flight_list import FlightList
from flightloads.pipeline.fleet.folder import RunFolder
from flightloads.pipeline.fleet.members import Gathering
from flightloads.pipeline.fleet.tree import top_branches
from flightloads.pipeline.fleet.workers import workers
from flightloads.progress import Progress, silent
from flightloads.reliability.cases import Assessment, Case
from flightloads.report.page import Findings, most_severe, write_report
from flightloads.results.merging import merged
from flightloads.results.survey import Survey
from flightloads.storage.spectra_file import write_spectra
from flightloads.tabulation.fleet import mix_weights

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
) -> Outcome:
    """The fleet is exactly the recordings given. One that is refused is listed, and does not stop the others."""
    flight_list, paths = FlightList(flights, config), folder.recordings(inputs, [flights])
    with folder.held():
        with workers(scheduler, progress) as pool:
            gathering = Gathering(folder, config, flight_list, pool)
            members, units = gathering.members(paths)
            left_out = tuple(sorted(gathering.left_out, key=lambda each: each.file))
            if not members:
                raise InputError("\n".join(map(str, left_out)))
            parts = [part.read(units) for part in top_branches(members, units, folder.path.absolute() / "merged", pool)]
        progress("Writing the report", 0.0)
        history = _earlier_risks(case, parts) if case else []
        survey = replace(merged(parts), left_out=left_out)
        del parts
        write_spectra(folder.fleet, survey)
        shown = [members[row].part.read(units) for row in most_severe(survey)]
        findings = Findings(
            survey,
            shown,
            case_text=case.text if case else "",
            featured=config.report.channels,
            warnings=flight_list.warnings,
        )
        findings = _with_mix(_with_risk(findings, case, history), config)
        write_report(folder.report, findings)
        progress("Writing the report", 1.0)
    return Outcome(findings, gathering.read, gathering.processed)


def _earlier_risks(case: Case, parts: Sequence[Survey]) -> list[Assessment]:
    """As the fleet stood at a few earlier times. At first there may have been too little to assess."""
    hours = np.cumsum([part.hours for part in parts])
    wanted = np.geomspace(max(hours[0], hours[-1] / 30, 1e-9), max(hours[-1], 1e-9), _EARLIER_RISKS + 1)[:-1]
    history = []
    for count in sorted(set((np.searchsorted(hours, wanted * 1.000001, side="right")).tolist()) - {0, len(parts)}):
        with suppress(InputError):
            history.append(case.assess(merged(parts[:count])))
            if not history[-1].update:
                return []
    return history


def _with_risk(findings: Findings, case: Case | None, history: list[Assessment]) -> Findings:
    try:
        risk = case.assess(findings.survey) if case else None
    except InputError as error:
        return replace(findings, refusals=[str(error)])
    return replace(
        findings, risk=risk, risk_history=[each for each in (*history, risk) if each and each.update and each.failure]
    )


def _with_mix(findings: Findings, config: Config) -> Findings:
    try:
        if config.fleet.mix:
            mix_weights(
                findings.survey.labels("mission"),
                np.array([each.analysis.airborne_s for each in findings.survey.flights]),
                config.fleet.mix,
            )
    except InputError as error:
        return replace(findings, refusals=[*findings.refusals, f"config key fleet.mix: {error}"])
    return replace(findings, mix=config.fleet.mix)
