"""An assessment as a page of its own."""

from pathlib import Path

from flightloads.reliability.assessment import Assessment
from flightloads.report.page import render
from flightloads.report.risk_section import risk_context
from flightloads.results.survey import Survey


def write_risk_page(path: Path, risk: Assessment, case_text: str, survey: Survey | None) -> None:
    flights = survey.flights if survey and risk.update else ()
    render("risk_page.html", path, **risk_context(risk, survey), case_text=case_text, flights=flights)
