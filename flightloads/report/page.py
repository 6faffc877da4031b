"""The report: one HTML file that needs no network."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from flightloads.arrays import Floats
from flightloads.reliability.cases import Assessment
from flightloads.report import figures, fleet_panels, formatting, survey_panels
from flightloads.report.channel_cards import Card, card
from flightloads.report.risk_section import assessed_channels, risk_context
from flightloads.results.survey import Survey
from flightloads.storage.atomic import replacing
from flightloads.version import __version__

_MARK = '<meta name="generator" content="flightloads'
_FEATURED_CHANNELS = 5
_DRAWN_CHANNELS = 200
_DRAWN_FLIGHTS = 3
_LISTED_FLIGHTS = 50


@dataclass(frozen=True)
class Findings:
    survey: Survey
    shown: Sequence[Survey]  # single flights, whose time histories are drawn
    risk: Assessment | None = None
    case_text: str = ""
    featured: Sequence[str] = ()  # channels to open; by default, the first loads
    risk_history: Sequence[Assessment] = ()  # as the hours grew; the last is `risk`
    mix: Mapping[str, float] = field(default_factory=dict)
    refusals: Sequence[str] = ()  # of the case or the mix
    warnings: Sequence[str] = ()

    @property
    def refused(self) -> list[str]:
        return [*(str(each) for each in self.survey.left_out if each.kind == "refused"), *self.refusals]

    @property
    def cautions(self) -> list[str]:
        return [*self.warnings, *self.survey.cautions]


def most_severe(survey: Survey) -> list[int]:
    """The few flights whose time histories are worth the space: those in which the leading load spans the most."""
    spans = np.full(len(survey.flights), -1.0)
    for rows in (lead.flights for lead in survey.loads[:1]):
        spans[rows.flight] = np.nan_to_num(rows.highest - rows.lowest, nan=-1)
    return [int(row) for row in np.argsort(-spans, kind="stable")[:_DRAWN_FLIGHTS]]


def is_report(path: Path) -> bool:
    with path.open("rb") as file:
        return _MARK.encode() in file.read(1024)


def write_report(path: Path, findings: Findings) -> None:
    survey, cards = findings.survey, _cards(findings)
    render(
        "report.html",
        path,
        findings=findings,
        survey=survey,
        cards=cards,
        featured=[each.result for each in cards if each.featured],
        usage_panels=survey_panels.usage_panels(survey),
        fleet_panels=fleet_panels.fleet_panels(survey, [each.result for each in cards if each.featured], findings.mix),
        risk_history=fleet_panels.risk_history(findings.risk_history),
        listed=survey.flights[-_LISTED_FLIGHTS:],
        problem_kinds=fleet_panels.problem_kinds(survey),
        joint_panels=survey_panels.joint_panels(survey),
        not_shown=list(survey_panels.not_shown(survey)),
        **risk_context(findings.risk, survey),
    )


def render(template: str, path: Path, **context: Any) -> None:
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("flightloads.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=formatting.number, quantity=formatting.quantity, duration=formatting.duration)
    environment.filters.update(counted=formatting.counted, problem_lines=formatting.problem_lines, script_json=_json)
    environment.filters.update(extremes=formatting.extremes)
    page = environment.get_template(template).stream(version=__version__, plotly=Markup(get_plotlyjs()), **context)
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.writelines(page)


def _cards(findings: Findings) -> list[Card]:
    survey = findings.survey
    featured = [name for name in findings.featured if name in survey.channels]
    if not featured:
        featured = [result.name for result in survey.loads[:_FEATURED_CHANNELS]]
        featured += assessed_channels(findings.risk)
    varying = [
        name for name, result in survey.channels.items() if result.moments.variance > 0 or not result.moments.count
    ]
    names = list(dict.fromkeys([*featured, *(result.name for result in survey.loads), *varying]))
    featured = featured or names[:_FEATURED_CHANNELS]
    return [card(survey, survey.channels[name], findings.shown, name in featured) for name in names[:_DRAWN_CHANNELS]]


def _json(figure: figures.Figure) -> Markup:
    """JSON that cannot close the script element that holds it, with arrays in Plotly's binary form."""

    def packed(array: Floats) -> dict[str, str]:
        shape = {"shape": f"{array.shape[0]},{array.shape[1]}"} if array.ndim == 2 else {}
        with np.errstate(over="ignore"):
            return {"dtype": "f4", "bdata": base64.b64encode(array.astype("<f4").tobytes()).decode()} | shape

    return Markup(json.dumps(figure, default=packed, separators=(",", ":")).replace("<", "\\u003c"))
