"""The picture of an update: the measured peaks, the fit through them, and where it leads in a life."""

import math

import numpy as np

from flightloads.distributions.high_peaks import plotted_ranks
from flightloads.reliability.assessment import CONFIDENCE
from flightloads.reliability.exhibits import Chart, Curve, titled
from flightloads.reliability.loads.fitted import FittedLoad


def from_flights_to_a_life(load: FittedLoad) -> Chart:
    life_h = load.keys.life / 3600
    cut_off = load.source.cut_off
    lower, median, upper = load.lifetime_load[:, None]
    lifetime = Curve("a life's largest load", np.array([life_h / math.log(2)]), median, "points", (lower, upper))
    curves = [*_fit_and_peaks(load, farthest_h=max(10 * life_h, 3 * load.hours)), lifetime]
    caption = "The band is the 90 % interval of the fit to the flights alone. The bar is that of a life's median load"
    caption += ", with the assumed load as its prior." if load.belief.assumption in ("kept", "updated") else "."
    return Chart(
        f"{load.channel}: from the flights to a life",
        "Flight hours between exceedances",
        titled("Load", load.unit),
        curves,
        caption,
        log_x=True,
        x_marks={"hours flown": load.hours, "a life": life_h},
        y_marks={"cut-off": cut_off} if math.isfinite(cut_off) else {},
    )


def _fit_and_peaks(load: FittedLoad, farthest_h: float) -> list[Curve]:
    if not (fits := load.belief.fits):
        return []
    shown = min(max(2 * fits.count, 30), len(fits.peaks.sizes) // 2)
    ranks = plotted_ranks(shown)
    curves = []
    for name, first_h, last_h in (("fit", load.hours / shown, load.hours), ("extrapolated", load.hours, farthest_h)):
        hours = np.geomspace(first_h * (1 + 1e-9), last_h, 30)
        levels = np.minimum(load.per_reading * fits.levels(hours), load.source.cut_off)
        lower, middle, upper = np.quantile(levels, [(1 - CONFIDENCE) / 2, 0.5, (1 + CONFIDENCE) / 2], axis=0)
        curves.append(Curve(name, hours, middle, "line" if name == "fit" else "dashed", band=(lower, upper)))
    return [*curves, Curve("measured", load.hours / ranks, load.per_reading * fits.peaks.sizes[ranks - 1], "points")]
