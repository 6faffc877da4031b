"""Results as JSON. These keys are public: add to them, never rename one."""

import math
from dataclasses import asdict
from typing import Any

from flightloads.problems import Problem
from flightloads.results.recording import Recording
from flightloads.results.survey import Survey

View = dict[str, Any]

_TOTALS = ("frames", "lost_frames", "packets", "datagrams")


def recording(content: Recording) -> View:
    origin = content.provenance
    return {
        "file": origin.source_name,
        "sha256": origin.source_sha256,
        "start_time": origin.start_time or None,
        "totals": {key: content.totals.get(key, 0) for key in _TOTALS} if content.totals else None,
        "problems": [_problem(problem) for problem in content.problems],
        "channels": [asdict(channel) | {"role": channel.role or None} for channel in content.channels],
    }


def survey(content: Survey) -> View:
    flights = [
        {"file": each.name, "sha256": each.identity, "hours": each.analysis.airborne_s / 3600}
        | {
            label: getattr(each.analysis, label) or None
            for label in ("aircraft", "airframe", "mission", "configuration")
        }
        for each in content.flights
    ]
    return {
        "hours": content.hours,
        "flights": flights,
        "problems": [
            _problem(one) | {"file": each.name} for each in content.flights for one in each.recording.problems
        ],
        "warnings": content.cautions,
        "channels": [{"name": name, **result.statistics()} for name, result in content.channels.items()],
    }


def finite(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _problem(problem: Problem) -> View:
    return asdict(problem) | {"message": str(problem), "channel": problem.channel or None}
