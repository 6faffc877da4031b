"""What a link brings."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Delivery:
    time_s: float  # of its arrival, by the receiving computer
    data: bytes
    is_datagram: bool


@dataclass(frozen=True, slots=True)
class Outage:
    """Whatever was sent between the deliveries before and after it may be missing."""

    kind: str
    message: str


Event = Delivery | Outage
