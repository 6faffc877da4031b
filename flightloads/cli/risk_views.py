"""An assessment as JSON, whose keys are public, and as text."""

from flightloads.cli.json_views import View
from flightloads.cli.text_views import say, table, warnings
from flightloads.reliability.assessment import Assessment, Tabulation
from flightloads.report.risk_wording import cells, verdict, word_columns


def as_json(content: Assessment) -> View:
    return content.to_dict()


def as_text(content: Assessment) -> None:
    for each in content.exhibits:
        if isinstance(each, Tabulation) and each.rows:
            words = word_columns(each)
            say(each.title)
            table(each.headings[:words], each.headings[words:], cells(each))
    warnings(content.warnings)
    for sentence in (*content.conclusions, *verdict(content)):
        say(sentence)
