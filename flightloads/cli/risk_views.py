"""An assessment as JSON, whose keys are public, and as text."""

from dataclasses import asdict

from flightloads.cli.json_views import View
from flightloads.cli.text_views import say, table, warnings
from flightloads.reliability.cases import Assessment
from flightloads.reliability.probability import Probability
from flightloads.report.formatting import duration, number, quantity


def as_json(content: Assessment) -> View:
    environments = [
        {
            **{key: getattr(each, key) for key in ("name", "channel", "unit", "barriers", "duration_s", "measured_s")},
            **_failure(each.failure),
            "worst_segment": asdict(each.worst),
        }
        for each in content.environments
    ]
    return {
        "model": "first-passage",
        **_failure(content.failure),
        "environments": environments,
        "warnings": content.warnings,
    }


def as_text(content: Assessment) -> None:
    rows = [
        [
            each.name,
            duration(each.duration_s),
            quantity(each.worst.rms, each.unit),
            number(each.worst.barrier_sigmas, 3),
            str(each.failure),
        ]
        for each in content.environments
    ]
    table(["Environment"], ["Duration", "Worst rms", "Barrier / rms", "Probability"], rows)
    warnings(content.warnings)
    say(f"Probability of failure: {content.failure}")


def _failure(probability: Probability) -> View:
    return {"failure_probability": probability.value, "log10_failure_probability": probability.log10}
