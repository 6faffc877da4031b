"""How a recording is going."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ChannelStatus:
    name: str
    unit: str
    value: float  # the latest
    rms: float  # about the mean, over the last half second
    minimum: float  # since the start
    maximum: float
    limits: tuple[float, float] | None

    @property
    def exceeded(self) -> bool:
        return self.limits is not None and (self.minimum < self.limits[0] or self.maximum > self.limits[1])

    @property
    def used_share(self) -> float | None:
        """How far the extremes have gone from the middle of the limits toward them: 1 is on a limit."""
        if self.limits is None:
            return None
        middle, reach = sum(self.limits) / 2, (self.limits[1] - self.limits[0]) / 2
        return max(self.maximum - middle, middle - self.minimum) / reach


@dataclass(frozen=True)
class Decoding:
    """What `decoding` has made of the capture so far."""

    carried: str = ""  # the stream's format, once it is known
    states: dict[str, str] = field(default_factory=dict)  # of each PCM stream's synchroniser
    frames: int = 0
    lost_frames: int = 0
    problems: int = 0
    latest_problem: str = ""
    behind_bytes: int = 0
    channels: tuple[ChannelStatus, ...] = ()
    failure: str = ""  # why decoding has stopped; the capture goes on


@dataclass(frozen=True)
class LiveStatus:
    elapsed_s: float
    connected: bool
    received_bytes: int
    bytes_per_s: float
    decoding: Decoding

    @property
    def state(self) -> str:
        if not self.connected:
            return "port lost, reconnecting"
        if not self.bytes_per_s:
            return "no data" if self.received_bytes else "waiting for data"
        if self.decoding.failure:
            return "capturing, not decoding"
        states = self.decoding.states
        if len(set(states.values())) > 1:
            return ", ".join(f"{name} {state}" for name, state in states.items())
        return next(iter(states.values()), "receiving" if self.decoding.carried else "search")
