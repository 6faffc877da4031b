"""A run, and a report that was made again."""

from pathlib import Path

from flightloads.cli.terminal import print_json, say
from flightloads.cli.views import contents, risk
from flightloads.report.doubts import doubts
from flightloads.report.findings import Findings


def findings(found: Findings, as_json: bool, paths: dict[str, Path], **work: int) -> None:
    """`work` has the numbers of recordings that a run `read` and `processed`."""
    survey = found.survey
    repeated = [each.file for each in survey.left_out if each.kind == "repeated"]
    excluded = [each for each in survey.left_out if each.kind == "excluded"]
    if as_json:
        view = {
            "warnings": [*found.warnings, *survey.cautions],
            "doubts": doubts(found),
            "risk": found.risk and found.risk.to_dict(),
            "risk_history": [
                {"hours": each.hours, "failure_probability": each.failure.value} for each in found.risk_history
            ],
            "repeated": repeated,
            "refused": found.refused,
            "excluded": [{"file": each.file, "reason": each.reason} for each in excluded],
        }
        return print_json(contents.survey_view(survey) | view | work | paths)
    contents.summary(found, repeated)
    for each in excluded:
        say(f"Excluded {each}")
    if work and work["read"] < len(survey.flights):
        say(f"This run read {work['read']} and processed {work['processed']}; the rest were up to date")
    if found.risk:
        risk.in_brief(found.risk)
    say("")
    for key, path in paths.items():
        say(f"{'Fleet spectra' if key == 'fleet' else 'Report'}: {path}")
    return None
