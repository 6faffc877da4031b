"""The tables and charts of a first-passage assessment."""

from collections.abc import Iterator, Sequence

import numpy as np

from flightloads.reliability.assessment import CONFIDENCE, allowed_by
from flightloads.reliability.exhibits import Cell, Chart, Curve, Duration, Exhibit, Tabulation, amount, titled
from flightloads.reliability.first_passage.envelope import TwoLoads
from flightloads.reliability.first_passage.environments import EnvironmentRisk, Scaling
from flightloads.reliability.first_passage.sequence import Outcome, interval_of, next_outcome
from flightloads.reliability.probability import Probability, log_any

_MOST_DRAWN = 6  # environments, those with the most risk
_MOST_POINTS = 1500
_CLEARANCES = {"met": "cleared", "not met": "NOT cleared", "undecided": "undecided"}


def of(risks: Sequence[EnvironmentRisk], so_far: Sequence[Probability], goal: float | None) -> list[Exhibit]:
    marks = {"goal": allowed_by(goal).value} if goal else {}
    drawn = sorted(risks, key=lambda each: -each.log_crossings)[:_MOST_DRAWN]
    charts = [chart for each in drawn for chart in _charts(each, marks)]
    return [_risk_table(risks, so_far), _peak_table(risks), *_sequence(risks, marks), *charts]


def conclusions(risks: Sequence[EnvironmentRisk], goal: float | None) -> list[str]:
    lines = []
    for each in risks:
        if each.angle:
            lines.append(
                f"{each.name}: the critical angle is {each.angle.degrees:.1f}°, which alone gives {each.angle.failure}"
            )
        lines += _next_pressure(each, next_outcome(each, risks, goal))
        if (scaling := each.scaling) and scaling.highest_cleared:
            pressure = amount(scaling.highest_cleared, scaling.unit)
            line = f"{each.name}: alone, it meets the goal up to {pressure}"
            if each.channels:
                line += " by its headline risk, and " + _surely_cleared(scaling)
            lines.append(line)
    return lines


def _surely_cleared(scaling: Scaling) -> str:
    if scaling.highest_surely_cleared is None:
        return "at no dynamic pressure by the upper end of its interval"
    return f"up to {amount(scaling.highest_surely_cleared, scaling.unit)} by the upper end of its interval"


def _next_pressure(risk: EnvironmentRisk, ahead: Outcome | None) -> list[str]:
    scaling = risk.scaling
    if not (ahead and scaling and scaling.next and scaling.next_log_interval):
        return []
    line = f"{risk.name}: at {amount(scaling.next, scaling.unit)} its risk would be {scaling.next_failure}"
    if risk.channels:
        lower, upper = interval_of(scaling.next_log_interval)
        line += f" ({CONFIDENCE:.0%} interval {lower} to {upper})"
    if ahead.verdict:
        line += f": {_CLEARANCES[ahead.verdict]}"
    if ahead.decider:
        line += f". {ahead.decider.sentence}"
    return [line]


def peak_at_duration(risk: EnvironmentRisk) -> dict[str, float] | None:
    if not (peak := risk.peak):
        return None
    middle = len(peak.duration_s) // 2
    mean, *bounds = (float(risk.level(reach)[middle]) for reach in (peak.mean, peak.lower, peak.upper))
    spread = float(peak.standard_deviation[middle] * abs(risk.barriers[0] - risk.centre))
    return {"mean": mean, "standard_deviation": spread, "lower": min(bounds), "upper": max(bounds)}


def _risk_table(risks: Sequence[EnvironmentRisk], so_far: Sequence[Probability]) -> Tabulation:
    rows: list[list[Cell]] = [
        [
            each.name,
            " and ".join(each.channels) or "given",
            Duration(each.duration_s),
            amount(each.worst.rms, each.described.unit),
            amount(each.worst.crossing_rate_hz, "Hz"),
            each.worst.barrier_sigmas,
            each.failure,
            total,
        ]
        for each, total in zip(risks, so_far, strict=True)
    ]
    caption = " ".join(
        f"{each.name}: the rms, crossing rate and ratio are of the segment with the most risk ({each.worst.share:.0%} "
        f"of it), {each.worst.duration_s:.3g} s from {each.worst.start_s:.1f} s into {each.worst.flight}."
        for each in risks
        if each.channels
    )
    headings = ["Environment", "Load", "Duration", "rms", "Crossing rate", "Barrier / rms", "Probability", "So far"]
    return Tabulation("Environments", headings, rows, caption)


def _peak_table(risks: Sequence[EnvironmentRisk]) -> Tabulation:
    rows: list[list[Cell]] = []
    for each in risks:
        if peak := peak_at_duration(each):
            log10_s = each.log10_time_to_barrier_s
            time = Duration(10**log10_s) if log10_s < 15 else "never, in effect"
            rows.append([each.name, each.described.unit, *peak.values(), each.barriers[0], time])
    headings = ["Environment", "Unit", "Expected", "Std. dev.", "5 %", "95 %", "Barrier", "Time to reach it"]
    return Tabulation("Highest peak", headings, rows, "Over each environment's duration, toward its nearest barrier.")


def _sequence(risks: Sequence[EnvironmentRisk], marks: dict[str, float]) -> Iterator[Chart]:
    if len(risks) > 1:
        curves, elapsed_s, log_before, part = [], 0.0, -np.inf, np.linspace(0.005, 1, 60)
        for each in risks:
            logs = np.logaddexp(log_before, each.log_crossings + np.log(part))
            curves.append(Curve(each.name, (elapsed_s + part * each.duration_s) / 60, np.exp(log_any(logs))))
            elapsed_s, log_before = elapsed_s + each.duration_s, logs[-1]
        yield Chart(
            "Risk through the sequence",
            "Time (min)",
            "Probability of failure so far",
            curves,
            log_y=True,
            y_marks=marks,
        )


def _charts(risk: EnvironmentRisk, marks: dict[str, float]) -> Iterator[Chart]:
    unit, loading = risk.described.unit, risk.described.loading
    if peak := risk.peak:
        curve = Curve(
            "expected", peak.duration_s, risk.level(peak.mean), band=(risk.level(peak.lower), risk.level(peak.upper))
        )
        caption = "The highest peak lies in the band 90 % of the time."
        yield Chart(
            f"{risk.name}: highest peak",
            "Time (s)",
            titled("Load", unit),
            [curve],
            caption,
            log_x=True,
            x_marks={"duration": risk.duration_s},
            y_marks={"barrier": risk.barriers[0]},
        )
    if isinstance(loading, TwoLoads):
        yield _envelope(risk, loading)
    if scaling := risk.scaling:
        points = {"present": scaling.present} | ({"next": scaling.next} if scaling.next else {})
        titles = f"{risk.name}: a faster test point", titled("Dynamic pressure", scaling.unit), "Probability of failure"
        caption = "The rms is scaled with dynamic pressure. The mean load and the frequencies are held."
        yield Chart(
            *titles,
            [Curve("risk", scaling.pressures, scaling.failures)],
            caption,
            log_y=True,
            x_marks=points,
            y_marks=marks,
        )
    if risk.channels:
        durations, rms = loading.stretches.duration_s, loading.stretches.rms
        loudest = [
            group[rms[group].argmax()] for group in np.array_split(np.arange(len(rms)), min(len(rms), _MOST_POINTS))
        ]
        curve = Curve("rms", (np.cumsum(durations) - durations / 2)[loudest] / 60, rms[loudest])
        titles = (
            f"{risk.channels[0]}, segment by segment",
            "Valid airborne time, flights end to end (min)",
            titled("Segment rms", unit),
        )
        yield Chart(
            *titles,
            [curve],
            "The loudest segments set the risk. Their rms is shown as measured, chance scatter and all.",
        )


def _envelope(risk: EnvironmentRisk, loads: TwoLoads) -> Chart:
    worst = int((loads.log_hazards()[0] + np.log(loads.stretches.duration_s)).argmax())
    mean = np.array([[loads.stretches.mean[worst]], [loads.vertical.mean[worst]]])
    ring = np.append(loads.corners, loads.corners[:, :1], 1)
    turn, lean = np.linspace(0, 2 * np.pi, 121), np.arccos(np.clip(loads.correlation[worst], -1, 1))
    scatter = 3 * np.array([loads.stretches.rms[worst] * np.cos(turn), loads.vertical.rms[worst] * np.cos(turn - lean)])
    angle = np.radians(risk.angle.degrees if risk.angle else 0)
    ray = np.outer([np.cos(angle), np.sin(angle)], [0, risk.barriers[0]])
    outlines = {"barrier": loads.endurance_ratio * (ring - mean), "3 rms": scatter, "critical angle": ray}
    curves = [Curve(name, (mean + xy)[0], (mean + xy)[1]) for name, xy in outlines.items()]
    curves += [Curve("envelope", ring[0], ring[1], "dashed")] * (loads.endurance_ratio < 1)
    unit = risk.described.unit
    return Chart(f"{risk.name}: load and envelope", titled("Lateral", unit), titled("Vertical", unit), curves)
