"""What is believed of a life's load after the flights: their fits alone, or weighed against an assumed load."""

from dataclasses import dataclass, replace

import numpy as np

from flightloads.distributions.tail import FITS, TooLittleDataError
from flightloads.reliability.exhibits import amount
from flightloads.reliability.loads.assumption import Evidence, Prior, as_assumed, loosened, updated
from flightloads.reliability.loads.keys import Measured
from flightloads.reliability.loads.life_fits import LifeFits, life_fits
from flightloads.reliability.loads.posterior import Draws
from flightloads.reliability.loads.sources import Source
from flightloads.results.survey import ChannelResult


@dataclass(frozen=True)
class LoadBelief:
    draws: Draws  # in the case's unit
    fits: LifeFits | None  # of the flights alone; None if they fix no tail
    assumption: str  # what became of it: "none", "replaced", "kept", "updated" or "overruled"
    notes: list[str]
    flaw: str = ""  # why no verdict can rest on it, and what to do


def load_belief(
    keys: Measured, channel: ChannelResult, assumed: Source | None, per_reading: float, highest: float, unit: str
) -> LoadBelief:
    """`per_reading` is the load for a reading of size 1, and `highest` is the largest load that was measured."""
    prior = Prior.of(assumed.unfactored, keys.assumption_cov) if assumed and not keys.replace_assumption else None
    try:
        fits = life_fits(keys, channel, has_prior=prior is not None)
    except TooLittleDataError as error:
        if not prior:
            raise
        return _without_a_fit(prior, str(error), highest, unit)
    draws = fits.draws.stretched(per_reading, about=0)
    alone = LoadBelief(draws, fits, "replaced" if assumed else "none", fits.notes, fits.flaw)
    if not prior:
        return alone

    # A flight of a few minutes is no fair sample of a life of many hours.
    outings = min(fits.peaks.outings, fits.peaks.hours / min(fits.life_h / 100, 1))
    evidence = Evidence(draws.equally_likely(FITS, seed=0), per_reading * fits.peaks.calm, outings)
    is_credible = not fits.flaw or highest > prior.at(0)  # a rejected fit alone overrules nothing
    if not (is_credible and evidence.contradicts(prior)):
        return replace(alone, draws=updated(prior, evidence), assumption="updated")
    lower, upper = np.quantile(evidence.fits.medians, [0.05, 0.95])
    note = (
        "the flights contradict the assumed load, and overrule it. A life's largest load was assumed to be near "
        f"{amount(prior.at(0), unit)}, and alone they put it from {amount(lower, unit)} to {amount(upper, unit)}"
    )
    draws = updated(loosened(prior, evidence), evidence)
    return replace(alone, draws=draws, assumption="overruled", notes=[note, *alone.notes])


def _without_a_fit(prior: Prior, reason: str, highest: float, unit: str) -> LoadBelief:
    kept = LoadBelief(as_assumed(prior), None, "kept", [f"the assumed load stands, since {reason}"])
    if highest <= prior.at(0):
        return kept
    note = f"the flights contradict the assumed load: they have already reached {amount(highest, unit)}"
    return replace(kept, notes=[note, *kept.notes], flaw=f"{note}. Raise the assumed load, or add flights")
