"""A fleet's airframes and missions, and its risk as the hours grew."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from flightloads.reliability.cases import Assessment
from flightloads.report import figures
from flightloads.report.figures import BLUE, RED, axis
from flightloads.report.formatting import counted, number, quantity
from flightloads.report.load_panels import curve
from flightloads.report.panel import Panel
from flightloads.results.survey import ChannelResult, Survey
from flightloads.tabulation import counts, fleet
from flightloads.tabulation.table import Table

_MOST_ROWS, _MOST_CURVES = 200, 10


def fleet_panels(survey: Survey, featured: Sequence[ChannelResult], mix: Mapping[str, float]) -> list[Panel]:
    """The leading load is tracked, and so is any that has an S-N curve or limits."""
    loads = dict.fromkeys(result.name for result in (*featured, *survey.loads))
    tracked = [each for each in map(survey.channel, loads) if each.counts and each.exposure_s]
    tracked = [each for each in tracked if each is tracked[0] or each.sn_curve or each.limits][:8]
    panels = [panel for each in tracked for panel in _limits(survey, each)]
    if len(survey.flights) < 2:
        return panels
    return [
        *(_airframes(survey, each) for each in tracked),
        *panels,
        *(panel for each in tracked[:1] for panel in _groups(survey, each, mix)),
    ]


def risk_history(history: Sequence[Assessment]) -> Panel | None:
    points = [(each.update, each.failure) for each in history if each.update and each.failure]
    if len(points) < 2:
        return None
    hours, risks = np.array([(update.hours, failure.value) for update, failure in points]).T
    traces = [figures.line(hours, risks, BLUE, "Risk", marked=True)]
    if len(ends := [[each.value for each in update.interval] for update, _ in points if update.interval]) == len(
        points
    ):
        traces.insert(0, figures.band(hours, np.array(ends)[:, 0], np.array(ends)[:, 1], BLUE))
    drawn = figures.figure(traces, axis("Flight hours so far"), axis(history[-1].meaning.capitalize(), log=True))
    goal = [allowed.value] if (allowed := history[-1].allowed) else []
    table = [
        ["Hours", "Flights", "Risk"],
        *([number(update.hours), number(update.flights), str(failure)] for update, failure in points),
    ]
    caption = "With the flights in order of time." + " Dotted: the goal." * bool(goal)
    return Panel("As the hours grew", caption, figures.with_marks(drawn, "y", goal, RED), table=table)


def problem_kinds(survey: Survey) -> list[tuple[str, int, str]]:
    """Each kind, in how many flights, and its latest example; the commonest first."""
    found: dict[str, tuple[str, int, str]] = {}
    for flight in survey.flights:
        for kind, problem in {each.kind: each for each in flight.recording.problems}.items():
            found[kind] = kind, found.get(kind, ("", 0))[1] + 1, f"{flight.name}: {problem}"
    return sorted(found.values(), key=lambda each: -each[1])


def _airframes(survey: Survey, result: ChannelResult) -> Panel:
    found, rows = fleet.tracking(survey, result, "airframe"), []
    for row in np.argsort(-np.nan_to_num(found["severity"]), kind="stable")[:_MOST_ROWS]:
        cells = [
            str(found["airframe"][row]),
            *(number(found[key][row], 3) for key in ("flights", "hours", "damage", "severity", "limit_exceedances")),
        ]
        for end, bound in (("highest", "at least "), ("lowest", "at most ")):
            cells += [bound * bool(found[f"{end}_clipped"][row]) + quantity(found[end][row], result.unit)]
            cells += [f"{found[f'{end}_flight'][row]}, {number(found[f'{end}_s'][row], 5)} s"]
        rows.append(cells)
    header = [
        "Airframe",
        "Flights",
        "Hours",
        "Miner's sum",
        "Severity",
        "Beyond limits",
        "Highest",
        "in",
        "Lowest",
        "in",
    ]
    caption = "Severity is the fatigue damage per hour, over that of the whole fleet. The most severe come first."
    return Panel(f"Airframes: {result.name}", caption, table=[header, *rows], is_wide=True)


def _limits(survey: Survey, result: ChannelResult) -> Iterator[Panel]:
    if len(found := fleet.limit_exceedances(survey, result)):
        rows = [
            [str(found[key][row]) for key in ("airframe", "flight")]
            + [number(found[key][row], 5) for key in ("time_s", "load", "limit", "peaks")]
            for row in range(min(len(found), 50))
        ]
        header = ["Airframe", "Flight", "Time (s)", figures.with_unit("Load", result.unit), "Limit", "Peaks beyond"]
        yield Panel(
            f"Beyond the limits: {result.name}",
            f"The worst in each flight: {counted(len(found), 'case')} in all.",
            table=[header, *rows],
            is_wide=True,
        )


def _groups(survey: Survey, result: ChannelResult, mix: Mapping[str, float]) -> Iterator[Panel]:
    axes = figures.level_axis(result.unit, result.peaks.reference), axis("Peaks beyond, per 1,000 hours", log=True)
    for label in ("airframe", "mission", "configuration"):
        if len(set(survey.labels(label))) > 1 and len(found := fleet.tracking(survey, result, label)) > 1:
            table, longest = (
                fleet.exceedances_by_label(survey, result, label),
                np.argsort(-found["hours"], kind="stable")[:_MOST_CURVES],
            )
            curves = {
                name: curve(table, "per_1000_hours", table[label] == name) for name in found[label][longest].tolist()
            }
            rows = [
                [str(found[label][row]), *(number(found[key][row], 3) for key in ("flights", "hours", "severity"))]
                for row in longest
            ]
            caption = f"The {len(longest)} with the most hours." * (len(found) > _MOST_CURVES)
            yield Panel(
                f"{result.name} by {label}",
                caption,
                figures.curves_figure(curves, *axes),
                table=[[label.capitalize(), "Flights", "Hours", "Severity"], *rows],
            )
    if mix:
        both = {
            "As flown": counts.exceedances(survey, result),
            "In that mix": fleet.exceedances_of_mix(survey, result, mix),
        }
        curves = {name: curve(Table(vars(each)), "per_1000_hours") for name, each in both.items()}
        caption = ", ".join(f"{share:.0%} {name}" for name, share in mix.items()) + ", by hours."
        yield Panel(f"{result.name} in another mission mix", caption, figures.curves_figure(curves, *axes))
