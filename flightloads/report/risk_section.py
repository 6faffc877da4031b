"""What the risk templates need besides the assessment itself."""

from typing import Any

from flightloads.reliability.assessment import Assessment, Chart, Tabulation
from flightloads.report.risk_charts import chart_figure
from flightloads.report.risk_wording import cells, verdict, word_columns
from flightloads.results.survey import Survey


def assessed_channels(risk: Assessment | None) -> list[str]:
    return sorted(set(risk.channels)) if risk else []


def risk_context(risk: Assessment | None, survey: Survey | None) -> dict[str, Any]:
    exhibits = risk.exhibits if risk else ()
    tables = [each for each in exhibits if isinstance(each, Tabulation) and each.rows]
    return {
        "risk": risk,
        "risk_verdict": verdict(risk) if risk else [],
        "risk_tables": [(each, cells(each), word_columns(each)) for each in tables],
        "risk_charts": [(each, chart_figure(each)) for each in exhibits if isinstance(each, Chart)],
    }
