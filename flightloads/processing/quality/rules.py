"""Which checks a channel gets, and with what limits."""

from dataclasses import dataclass

from flightloads import units
from flightloads.channel import LOAD_FACTORS, ROLE_UNITS, Channel
from flightloads.config.aircraft import Config
from flightloads.config.reading import QualityKeys
from flightloads.errors import InputError, concerning

# What recorders and programs write for "no data". Each counts only where it stands apart from the signal.
_NINES = (999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 999999.0)
SENTINELS = (-999.0, -999.25, *_NINES, *(-each for each in _NINES))
_ZERO_COUNTS_G = {"nz": -3.375, "ny": -1.0833, "nx": -1.0833}  # of an airliner's standard accelerometer

# No aircraft gets there, in the unit of the role. A shock may be anything, but no slow recorder sees one.
_POSSIBLE = {
    "cas": (-100.0, 3000.0),
    "altitude": (-2000.0, 200_000.0),
    "static_pressure": (0.0, 150_000.0),
    **dict.fromkeys("pqr", (-200.0, 200.0)),
}
_SENSOR_UNITS = ("V", "Pa", "m/s", "")  # besides those of loads
_SPIKE_PROOF_HZ = 500  # from here on, a structure rings after a shock, and an anti-alias filter spreads it
_ONE_SAMPLE_G = (-2.0, 15.0)  # beyond this, a lone sample of nz is no landing and no gust


@dataclass(frozen=True)
class Rules:
    valid_range: tuple[float, float] | None = None
    sentinels: tuple[float, ...] = ()
    is_sensor: bool = False  # a noisy measurement, which can spike, stick and clip
    is_load: bool = False
    fewest_levels: int = 0  # that show it to be a measurement, where neither its role nor its unit does
    removes_spikes: bool = False  # all lone samples are certainly false
    possible_spikes: tuple[float, float] | None = None  # those outside this range are
    landings: tuple[float, float] | None = None  # what a hard one may reach
    resting_value: float = 0.0  # a constant stretch of it may be true
    rails: tuple[float, ...] = ()  # the ends of the converter's range

    @property
    def checks_anything(self) -> bool:
        return bool(self.valid_range or self.sentinels or self.is_sensor)


def rules_for(channel: Channel, config: Config) -> Rules:
    keys, settings = config.channels.get(channel.name, QualityKeys()), config.quality
    given_range = _given_range(channel, keys)
    is_measured = channel.rate_hz and channel.unit != "count" and channel.role in ("", *ROLE_UNITS)
    if not (settings.enabled and keys.checked and is_measured):
        return Rules(given_range)
    # A role's unit was checked when the role was given, unless the recording gave it.
    role = channel.role if units.convertible(ROLE_UNITS.get(channel.role, "count"), channel.unit) else ""
    scale = units.factor(ROLE_UNITS[role], channel.unit) if role else 1.0
    is_load = units.is_load(channel.unit)
    built_in: tuple[float, ...] = (*SENTINELS, _ZERO_COUNTS_G[role] * scale) if role in LOAD_FACTORS else SENTINELS
    if channel.calibration.encoding == "float":  # among integers it is the end of the range, and may be a clipped load
        built_in += (-32768.0,)
    possible = _POSSIBLE | (
        dict.fromkeys(LOAD_FACTORS, (-200.0, 200.0)) if (channel.rate_hz or 0) < _SPIKE_PROOF_HZ else {}
    )
    return Rules(
        valid_range=given_range or (_scaled(possible[role], scale) if role in possible else None),
        sentinels=built_in if settings.sentinels is None else settings.sentinels,
        is_sensor=bool(role) or is_load or any(units.convertible(channel.unit, unit) for unit in _SENSOR_UNITS),
        is_load=is_load,
        fewest_levels=0 if role or is_load else 100,
        removes_spikes=settings.spikes == "remove"
        or (settings.spikes == "auto" and (channel.rate_hz or 0) >= _SPIKE_PROOF_HZ),
        possible_spikes=_scaled(_ONE_SAMPLE_G, scale) if role == "nz" and settings.spikes != "keep" else None,
        landings=(scale, _ONE_SAMPLE_G[1] * scale) if role == "nz" else None,
        resting_value=scale if role == "nz" else 0.0,
        rails=channel.calibration.rails,
    )


def _given_range(channel: Channel, keys: QualityKeys) -> tuple[float, float] | None:
    if not keys.valid_range:
        return None
    with concerning(f"config key channels.{channel.name}.valid_range"):
        lower, upper = (limit.to(channel.unit) for limit in keys.valid_range)
        if lower >= upper:
            raise InputError("give the lower limit first")
    return lower, upper


def _scaled(limits: tuple[float, float], scale: float) -> tuple[float, float]:
    return limits[0] * scale, limits[1] * scale
