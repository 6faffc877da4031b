"""What the report's risk templates need besides the assessment itself."""

from typing import Any

from flightloads.reliability.cases import Assessment
from flightloads.report import figures
from flightloads.results.survey import Survey


def assessed_channels(risk: Assessment | None) -> list[str]:
    return sorted({each.channel for each in risk.environments if each.channel}) if risk else []


def risk_context(risk: Assessment | None, survey: Survey) -> dict[str, Any]:
    measured = map(survey.channel, assessed_channels(risk))
    segment_figures = {each.name: figures.segments_figure(each.segments, each.unit) for each in measured}
    return {"risk": risk, "segment_figures": segment_figures}
