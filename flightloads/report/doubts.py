"""What makes the headline numbers doubtful, in a line for each cause, the gravest first."""

from collections import defaultdict
from collections.abc import Iterator

from flightloads.errors import listing
from flightloads.problems import Problem
from flightloads.reliability.assessment import Assessment
from flightloads.report.findings import Findings
from flightloads.report.formatting import counted, duration

# These change neither the hours nor a load. Any other kind, a new one included, is a doubt.
_HARMLESS = {
    *("psd-resolution", "psd-variance", "no-psd"),  # said under each PSD
    "little-exposure",  # said here of each featured channel
    *("repeated-packet", "reordered-packet", "polarity", "line-code", "zeroed", "summary-row"),  # put right
    *("no-time", "time-packet", "time-jump", "time-conflict", "ambiguous-date"),  # only the clock
    *("encoding", "not-decoded", "no-data"),
}
_MOST_OF_THE_TIME = 0.9


def doubts(findings: Findings) -> list[str]:
    risk = risk_doubts(findings.risk) if findings.risk else ()
    return [
        *findings.warnings,
        *(f"Risk: {warning}" for warning in risk),
        *_coverage(findings),
        *_problems(findings),
        *(each for each in findings.survey.cautions if "PSD" not in each),  # those are said under each PSD
    ]


def risk_doubts(risk: Assessment) -> list[str]:
    interval = risk.update.interval if risk.update else None
    if risk.meets_goal and risk.allowed and interval and interval[1].log > risk.allowed.log:
        return [f"the goal is met, but not at the upper end of the interval, {interval[1]}", *risk.warnings]
    return list(risk.warnings)


def _coverage(findings: Findings) -> Iterator[str]:
    flown_s = 3600 * findings.survey.hours
    if not any(each.is_load for each in findings.survey.channels.values()):
        yield "No channel is known to be a load. Give units and roles in a config: `flightloads init` starts one"
    for each in findings.featured:
        if each.exposure_s < _MOST_OF_THE_TIME * flown_s - 1:
            share = f"{duration(each.exposure_s)} of {duration(flown_s)}"
            yield f"{each.name}: valid for only {share}, so extremes may be missed"


def _problems(findings: Findings) -> Iterator[str]:
    survey, featured = findings.survey, {each.name for each in findings.featured}
    others = survey.channels.keys() - {each.name for each in survey.loads}
    others -= {each.name for flight in survey.flights for each in flight.recording.channels if each.role}

    def distance(problem: Problem) -> int:
        """From the headline. Another channel may still feed a derived load, so its problems only come last."""
        return 0 if problem.channel in featured else 2 if problem.channel in others else 1

    by_kind = defaultdict(list)
    for row, flight in enumerate(survey.flights):
        for problem in flight.recording.problems:
            if problem.kind not in _HARMLESS and not (problem.kind == "dropouts" and problem.channel in others):
                by_kind[problem.kind].append((distance(problem), row, problem))
    for alike in by_kind.values():
        alike.sort(key=lambda each: each[0])
    for (_, row, example), *rest in sorted(by_kind.values(), key=lambda alike: alike[0][0]):
        text = f"{survey.flights[row].name}: {example}" if len(survey.flights) > 1 else str(example)
        channels = dict.fromkeys(each.channel for *_, each in rest if each.channel not in ("", example.channel))
        flights = {other for _, other, _ in rest} - {row}
        also = [f"of {listing(channels, 3)}"] * bool(channels)
        also += [f"in {counted(len(flights), 'other flight')}"] * bool(flights)
        yield f"{text} (likewise {', and '.join(also) or counted(len(rest), 'more time')})" if rest else text
