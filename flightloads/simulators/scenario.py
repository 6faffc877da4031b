"""What to simulate. Every key is optional."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flightloads.config.fields import Instant, Metres, MetresPerSecond, Radians, RadiansPerSecond, Seconds, Whole
from flightloads.config.toml_file import Table

Kind = Literal["pull-up", "turn", "rolling-pull-up"]

SHORTEST_S, LONGEST_S = 0.1, 360_000.0
_KEYS = {
    "pull-up": {"duration", "load_factor"},
    "turn": {"duration", "bank"},
    "rolling-pull-up": {"roll_rate", "load_factor"},
}


class Manoeuvre(Table):
    kind: Kind
    start: Instant
    duration: Annotated[Seconds, Field(ge=1)] = 5.0
    load_factor: Annotated[float, Field(ge=-3, le=9)] = 2.0  # at its peak; below 1 it is a push-over
    bank: Annotated[Radians, Field(ge=-1.4, le=1.4)] = math.radians(45)
    roll_rate: Annotated[RadiansPerSecond, Field(ge=-6, le=6)] = 3.0  # at its peak, during one whole roll

    @model_validator(mode="after")
    def _keys_suit_kind(self) -> Self:
        if unused := sorted(self.model_fields_set - _KEYS[self.kind] - {"kind", "start"}):
            raise ValueError(f"a {self.kind} takes {' and '.join(sorted(_KEYS[self.kind]))}, not {unused[0]}")
        if abs(self.roll_rate) < 0.1:
            raise ValueError("roll_rate should be at least 0.1 rad/s either way")
        return self


class Scenario(Table):
    duration: Annotated[Seconds, Field(ge=SHORTEST_S, le=LONGEST_S)] = 600.0
    seed: Annotated[Whole, Field(ge=0)] = 1
    altitude: Annotated[Metres, Field(ge=100, le=11000)] = 1828.8
    mach: Annotated[float, Field(ge=0.3, le=0.99)] = 0.8
    turbulence: Annotated[MetresPerSecond, Field(le=10)] = 1.5  # rms gust velocity
    sensor_position: tuple[Metres, Metres, Metres] = (3.0, 0.8, -0.5)
    manoeuvres: tuple[Manoeuvre, ...] | None = None  # None: drawn at random
    packing: Literal["packed", "unpacked", "throughput"] = "packed"
