"""What each command prints, as text or as JSON."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from flightloads.cli import json_views, risk_views, text_views
from flightloads.cli.text_views import say
from flightloads.errors import InputError
from flightloads.results.recording import Recording
from flightloads.results.survey import Survey

if TYPE_CHECKING:
    from flightloads.pipeline.fleet.run import Outcome
    from flightloads.pipeline.live.replay import Replayed
    from flightloads.simulators.faults import Fault
    from flightloads.simulators.instruments import SimulatedFlight


def content(
    file_format: str, found: Recording | Survey, as_json: bool, written: Path | None = None, capture: Path | None = None
) -> None:
    paths = {key: path for key, path in {"capture": capture, "output": written}.items() if path}
    if as_json:
        view = json_views.survey(found) if isinstance(found, Survey) else json_views.recording(found)
        print_json({"format": file_format, **view, **paths})
        return
    if isinstance(found, Survey):
        text_views.survey(found)
    else:
        text_views.recording(file_format, found)
    for path in paths.values():
        say(f"Wrote {path}")


def replay(replayed: "Replayed", as_json: bool) -> None:
    if as_json:
        print_json(asdict(replayed))
    else:
        say(f"Sent {replayed.sent_bytes:,} bytes ({replayed.recorded_s:.1f} s) in {replayed.elapsed_s:.1f} s")


def spectra(survey: Survey, written: Path, as_json: bool, repeated: Sequence[str] = ()) -> None:
    if as_json:
        print_json({**json_views.survey(survey), "repeated": repeated, "output": written})
    else:
        _survey_text(survey, repeated)
        say(f"Wrote {written}")


def run(outcome: "Outcome", fleet: Path, report: Path, as_json: bool) -> None:
    findings, left_out = outcome.findings, outcome.findings.survey.left_out
    repeated, excluded = ([each for each in left_out if each.kind == kind] for kind in ("repeated", "excluded"))
    if as_json:
        history = [
            {"hours": each.update.hours, "failure_probability": each.failure_probability}
            for each in findings.risk_history
            if each.update
        ]
        risk = {"risk": findings.risk and risk_views.as_json(findings.risk), "risk_history": history}
        absent = {"repeated": [each.file for each in repeated], "refused": findings.refused}
        work = {
            "excluded": [{"file": each.file, "reason": each.reason} for each in excluded],
            "read": outcome.read,
            "processed": outcome.processed,
        }
        paths = {"fleet": fleet.absolute(), "report": report.absolute()}
        print_json(
            {**json_views.survey(findings.survey), "warnings": findings.cautions, **risk, **absent, **work, **paths}
        )
    else:
        _survey_text(findings.survey, [each.file for each in repeated])
        text_views.warnings(findings.warnings)
        for each in excluded:
            say(f"Excluded {each}")
        if outcome.read < len(findings.survey.flights):
            say(f"This run read {outcome.read} and processed {outcome.processed}; the rest were up to date")
        if findings.risk:
            risk_views.as_text(findings.risk)
        say(f"\nFleet spectra: {fleet.absolute()}\nReport: {report.absolute()}")
    if findings.refused:
        raise InputError("\n".join(findings.refused))


def simulation(
    flight: "SimulatedFlight", faults: Sequence["Fault"], written: Mapping[str, Path | None], as_json: bool
) -> None:
    from flightloads.simulators.flight_plan import stop_s

    scenario, plan = flight.scenario, flight.plan
    if as_json:
        facts = {
            "format": "pcm" if written["config"] else "chapter10",
            "duration_s": scenario.duration,
            "seed": scenario.seed,
        }
        truth = {"airborne_s": [plan.lift_off_s, plan.touchdown_s], "bay_open_s": plan.bay_open_s}
        print_json(
            {
                **facts,
                **truth,
                "manoeuvres": [
                    {"kind": each.kind, "start_s": each.start, "stop_s": stop_s(each)} for each in plan.manoeuvres
                ],
                "cavity_tones_hz": flight.cavity_tones_hz,
                "faults": [asdict(fault) for fault in faults],
                **written,
            }
        )
        return
    airborne = f"airborne from {plan.lift_off_s:g} to {plan.touchdown_s:g} s"
    say(f"Simulated {scenario.duration:g} s with seed {scenario.seed}, {airborne}")
    if faults:
        kinds = Counter(fault.kind for fault in faults)
        say(f"Faults: {', '.join(f'{count} {kind}' for kind, count in kinds.items())} (--json lists them)")
    for path in filter(None, written.values()):
        say(f"Wrote {path}")
    if written["config"]:
        say(f"Read the stream with --config {written['config']}")


def _survey_text(survey: Survey, repeated: Sequence[str]) -> None:
    text_views.survey(survey)
    text_views.warnings(f"{path}: its flight is already in the fleet, and counts once" for path in repeated)


def print_json(view: json_views.View) -> None:
    click.echo(json.dumps(json_views.finite(view), indent=2, default=str))
