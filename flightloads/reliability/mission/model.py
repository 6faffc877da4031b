"""Exceedances of a life, summed over its blocks of usage."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flightloads.arrays import Floats
from flightloads.errors import InputError, concerning
from flightloads.reliability.assessment import (
    Assessment,
    Cell,
    Chart,
    Curve,
    Duration,
    Exhibit,
    Tabulation,
    Update,
    amount,
    titled,
)
from flightloads.reliability.case_keys import level_in
from flightloads.reliability.goals import STANDARD_GOAL, log_exceedances
from flightloads.reliability.mission.blocks import Block, GustBlock, blocks_of, log_beyond
from flightloads.reliability.mission.flown import as_flown
from flightloads.reliability.mission.keys import Keys
from flightloads.reliability.numerics import bracket, where_it_falls_to
from flightloads.reliability.probability import Probability, log_sum
from flightloads.results.survey import Survey

__all__ = ["Keys", "assess"]

_GUST_KEYS = ("a_bar", "p1", "b1", "p2", "b2")
_MOST_CURVES = 5


def assess(keys: Keys, survey: Survey | None) -> Assessment:
    assumed = blocks = blocks_of(keys)
    update, warnings = None, list[str]()
    if survey and keys.gusts:
        blocks, hours, warnings = as_flown(assumed, keys, survey)
        update = Update(_failure(assumed, keys), hours, len(survey.flights), keys.life / 3600 / hours)
    for each in blocks:
        if isinstance(each, GustBlock) and each.fitted and not each.fitted.fit.p2:
            outcome = (
                "too few to rule storms out, so P₂ and b₂ stay as assumed"
                if each.fitted.keeps_assumed_storms
                else "so P₂ is 0"
            )
            warnings.append(f"{each.name}: its {each.fitted.fit.peaks:,} gust peaks show no storm term, {outcome}")
    goal = keys.reliability_goal or STANDARD_GOAL
    loads = {name: [_level(blocks, log, sign) for sign in (1, -1)] for name, log in log_exceedances(goal).items()}
    high, low = (_level(blocks, math.log(1e-2 * (1 - goal)), sign) for sign in (1, -1))
    with concerning("levels"):
        levels = keys.levels.to(keys.unit) if keys.levels else _round_levels(low, high)
    logs = _log_crossings(blocks, levels)
    exceedances = [
        {
            "level": level,
            "per_hour": math.exp(log) * 3600 / keys.life,
            "per_life": math.exp(log),
            "log10_per_life": log / math.log(10),
        }
        for level, log in zip(levels, logs, strict=True)
    ]
    numbers = {
        "unit": keys.unit,
        "exceedances": exceedances,
        **{f"{name}_load": {"upper": upper, "lower": lower} for name, (upper, lower) in loads.items()},
        "blocks": [_block_view(each) for each in blocks],
    }
    rows: list[list[Cell]] = [[row["level"], row["per_hour"], row["per_life"]] for row in exceedances]
    exhibits: list[Exhibit] = [
        _block_table(blocks, keys),
        Tabulation("Exceedances", [titled("Level", keys.unit), "Per hour", "Per life"], rows),
        _chart(blocks, assumed if update else None, np.linspace(low, high, 300), keys.unit, loads),
        *_fit_charts(blocks, keys),
    ]
    conclusions = [
        f"{name.capitalize()} loads for a reliability of {goal:g}: {amount(lower, '')} and {amount(upper, keys.unit)}"
        for name, (upper, lower) in loads.items()
    ]
    meaning = "probability that a barrier is crossed in a life"
    return Assessment(
        keys.model,
        keys.name,
        numbers,
        exhibits,
        _failure(blocks, keys),
        meaning,
        keys.reliability_goal,
        update,
        conclusions,
        warnings,
    )


def _log_crossings(blocks: Sequence[Block], levels: Floats) -> Floats:
    return log_sum([each.log_crossings(levels) for each in blocks], 0)


def _level(blocks: Sequence[Block], log: float, sign: int) -> float:
    def falling(x: Floats) -> Floats:
        return log_beyond(blocks, sign * x, sign)

    start = min(sign * each.mean for each in blocks)
    return sign * float(where_it_falls_to(falling, log, start, bracket(falling, -np.inf, log, start, 1e-6)[1]))


def _failure(blocks: Sequence[Block], keys: Keys) -> Probability | None:
    logs = []
    for key, barrier, sign in (("barrier", keys.barrier, 1), ("lower_barrier", keys.lower_barrier, -1)):
        with concerning(key):
            if barrier and any(sign * (level_in(barrier, keys.unit) - each.mean) <= 0 for each in blocks):
                raise InputError(f"it must lie {'above' if sign > 0 else 'below'} the mean load of every block")
        logs += [log_beyond(blocks, np.array(level_in(barrier, keys.unit)), sign)] if barrier else []
    return Probability.of_any(float(log_sum(logs))) if logs else None


def _round_levels(low: float, high: float) -> Floats:
    rough = max((high - low) / 20, 1e-12)
    step = min(size for size in np.array([1, 2, 5, 10]) * 10.0 ** math.floor(math.log10(rough)) if size >= rough)
    return np.array([float(f"{k * step:.12g}") for k in range(math.floor(low / step), math.ceil(high / step) + 1)])


def _block_view(block: Block) -> dict[str, Any]:
    view = {
        "name": block.name,
        "hours": block.duration_s / 3600,
        "mean": block.mean,
        "crossing_rate_hz": block.crossing_rate_hz,
    }
    fitted = block.fitted if isinstance(block, GustBlock) else None
    return view | {key: getattr(block, key, None) for key in _GUST_KEYS} | {"fitted_peaks": fitted and fitted.fit.peaks}


def _block_table(blocks: Sequence[Block], keys: Keys) -> Tabulation:
    rows: list[list[Cell]] = [
        [view["name"], Duration(3600 * view["hours"]), *list(view.values())[2:]] for view in map(_block_view, blocks)
    ]
    gust = keys.gust_unit or ""
    headings = [
        "Block",
        "Time",
        titled("Mean", keys.unit),
        "N₀ (Hz)",
        "Ā",
        "P₁",
        titled("b₁", gust),
        "P₂",
        titled("b₂", gust),
        "Peaks fitted",
    ]
    return Tabulation("Usage", headings, rows)


def _chart(
    blocks: Sequence[Block], assumed: Sequence[Block] | None, levels: Floats, unit: str, loads: dict[str, list[float]]
) -> Chart:
    total = _log_crossings(blocks, levels)

    def curve(log: Floats) -> Floats:
        return np.where(log > total.min() - 3, np.exp(log), np.nan)

    curves = [Curve("whole life", levels, curve(total))]
    curves += (
        [Curve("before these flights", levels, curve(_log_crossings(assumed, levels)), "dashed")] if assumed else []
    )
    leading = sorted(blocks, key=lambda each: -(each.log_crossings(levels) - total).max())[:_MOST_CURVES]
    curves += [
        Curve(each.name, levels, curve(each.log_crossings(levels)), "dashed") for each in leading if len(blocks) > 1
    ]
    marks = {name: upper for name, (upper, _) in loads.items()}
    return Chart("Load spectrum", titled("Load", unit), "Crossings in a life", curves, log_y=True, x_marks=marks)


def _fit_charts(blocks: Sequence[Block], keys: Keys) -> Iterator[Chart]:
    fits = [(each.name, each.fitted) for each in blocks if isinstance(each, GustBlock) and each.fitted]
    for name, peaks in fits[:_MOST_CURVES]:
        velocity = np.linspace(peaks.levels[0], 1.3 * peaks.levels[-1], 80)
        curves = [
            Curve("fit", velocity, peaks.fit.share_beyond(velocity)),
            Curve("measured", peaks.levels, peaks.share_beyond, "points"),
        ]
        yield Chart(
            f"{name}: gust peaks",
            titled("Gust velocity", keys.gust_unit or ""),
            "Peaks beyond, over N₀T",
            curves,
            log_y=True,
        )
