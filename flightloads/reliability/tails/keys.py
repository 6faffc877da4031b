"""The case file of the tail-loads model."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flightloads.config.fields import Level
from flightloads.reliability.case_keys import CaseKeys
from flightloads.reliability.exceedance_table import require_falling_table
from flightloads.reliability.numbers import OptionalColumn, Positive, Tabular
from flightloads.reliability.requirements import require


class Part(Tabular):
    """Its peaks are a table of the chance that one exceeds each level, or those of a measured channel."""

    share: Annotated[float, Field(gt=0, le=1)]
    unit: str = ""
    levels: OptionalColumn = None
    exceedance: OptionalColumn = None
    channel: str | None = None
    side: Literal["maxima", "minima"] = "maxima"

    @model_validator(mode="after")
    def _has_a_whole_table(self) -> Self:
        require((self.levels is None) == (self.exceedance is None), "give both levels and exceedance, or neither")
        if self.levels and self.exceedance:
            require_falling_table(self.levels, self.exceedance, "exceedance", most=1)
        return self


class Wing(Part):
    probability: Annotated[float, Field(gt=0, lt=1)] | None = None
    limit_load: Level | None = None

    @model_validator(mode="after")
    def _has_one_probability(self) -> Self:
        require(self.probability or self.levels or self.channel, "give probability, a table of peaks, or a channel")
        require(not (self.probability and self.levels), "give probability or a table of peaks, not both")
        require(bool(self.limit_load) == bool(self.levels or self.channel), "limit_load goes with a table or a channel")
        return self


class Keys(CaseKeys):
    allowance: Annotated[Positive, Field(lt=1)] = 0.05
    wing: Wing
    horizontal_tail: Part
    vertical_tail: Part

    @model_validator(mode="after")
    def _every_event_loads_the_wing_or_its_tail(self) -> Self:
        total = self.wing.share + self.horizontal_tail.share
        require(total >= 1, f"the shares of wing and horizontal_tail sum to {total:g}; the method needs at least 1")
        return self
