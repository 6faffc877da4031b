"""A case's load sources, before and after measured flights."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from flightloads.errors import concerning
from flightloads.reliability.assessment import Interval, Update
from flightloads.reliability.loads.fitted import FittedLoad, fitted_load
from flightloads.reliability.loads.keys import LoadKeys
from flightloads.reliability.loads.sources import LifetimeLoad, assumed_source
from flightloads.reliability.probability import Probability
from flightloads.results.survey import Survey


@dataclass(frozen=True)
class LoadUpdate:
    before: LifetimeLoad | None  # None if a source is known only from flights
    after: LifetimeLoad  # the same, if nothing was measured
    fitted: Sequence[FittedLoad]
    survey: Survey | None  # None if nothing was measured

    @property
    def warnings(self) -> list[str]:
        return [f"{each.name}: {note}" for each in self.after.sources for note in each.notes]

    @property
    def channels(self) -> list[str]:
        return [each.channel for each in self.fitted]

    def update(
        self, before: Probability | None = None, interval: Interval | None = None, **details: object
    ) -> Update | None:
        if not self.survey:
            return None
        hours = min((each.hours for each in self.fitted), default=self.survey.hours)
        reach = max((each.extrapolation for each in self.fitted), default=None)
        return Update(
            before,
            hours,
            len(self.survey.flights),
            reach,
            interval,
            {"fits": [each.view() for each in self.fitted], **details},
        )


def lifetime_loads(
    loads: Sequence[LoadKeys], unit: str, unfactored: float | None, folder: Path, survey: Survey | None
) -> LoadUpdate:
    before, after, fitted = [], [], []
    for number, keys in enumerate(loads, 1):
        key = f"load[{number}]" if len(loads) > 1 else "load"
        name = keys.name or key
        with concerning(key):
            before += [assumed_source(keys, name, unit, folder)] if keys.is_assumed else []
            if keys.measured and (survey or not keys.is_assumed):
                fitted.append(fitted_load(keys, name, unit, unfactored, survey, seed=number))
                after.append(fitted[-1].source)
            else:
                after.append(
                    assumed_source(keys, name, unit, folder, survey) if survey and keys.mission else before[-1]
                )
    flown = survey if fitted or any(each.mission for each in loads) else None
    return LoadUpdate(LifetimeLoad(before) if len(before) == len(loads) else None, LifetimeLoad(after), fitted, flown)
