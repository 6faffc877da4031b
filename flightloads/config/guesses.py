"""Guessing a channel's role and unit from its name and its values. Only `init` uses them, and it marks each."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from flightloads import units
from flightloads.channel import LOAD_FACTORS, ROLE_UNITS
from flightloads.text import folded

_ACCELERATION = r"(?:a|n|g|acc|accel|accelerometer|acceleration)"
_GYRO = r"(?:gyr|gyro|omega|w|rate)"
_NAMES = {
    "nz": rf"{_ACCELERATION}z|z{_ACCELERATION}|(vert|vertical|norm|normal)(ac|{_ACCELERATION})|vrtg|loadfactor",
    "ny": rf"{_ACCELERATION}y|y{_ACCELERATION}|(lat|lateral)(ac|{_ACCELERATION})",
    "nx": rf"{_ACCELERATION}x|x{_ACCELERATION}|(long|longitudinal)(ac|{_ACCELERATION})",
    "p": rf"p|rollrate|{_GYRO}x",
    "q": rf"q|pitchrate|{_GYRO}y",
    "r": rf"r|yawrate|{_GYRO}z",
    "cas": r"[kv]?[ci]as|(calibrated|indicated|computed)?airspeed",
    "altitude": r"(pressure|press|baro|p)?alt(itude)?|hp",
    "static_pressure": r"ps|pstatic|staticpress(ure)?",
    "impact_pressure": r"qc|impactpress(ure)?",
    "on_ground": r"wow|weightonwheels|squat(switch)?|onground|airground|ground",
    "in_air": r"inair|airborne",
}
_SUFFIXES = {"g": "g", "mps2": "m/s^2", "ms2": "m/s^2", "dps": "deg/s", "rps": "rad/s", "kt": "kt", "kts": "kt"}
_SUFFIXES |= {"ft": "ft", "m": "m", "psi": "psi", "pa": "Pa", "hpa": "hPa", "lbf": "lbf", "kn": "kN", "deg": "deg"}


@dataclass(frozen=True)
class Guess:
    key: str
    value: str | list[float]
    reason: str


def guesses(name: str, unit: str, span: tuple[float, float, float], is_raw: bool) -> Iterator[Guess]:
    """`span` is the lowest, mean and highest value. Values that `is_raw` have had no calibration."""
    stem, _, suffix = folded(name).rpartition("_")
    if stem and suffix in _SUFFIXES and not unit:
        yield Guess("unit", unit := _SUFFIXES[suffix], "from its name")
    words = re.sub(r"[\W_]", "", stem if stem and suffix in _SUFFIXES else folded(name))
    if not (role := next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, words)), "")):
        return
    if role not in ROLE_UNITS:
        if span[0] >= 0 and span[2] <= 1:
            # Makers disagree on the sense of this switch, but most records are mostly flight.
            yield Guess("role", "in_air" if span[1] > 0.5 else "on_ground", "from its name, if most of it is flight")
        return
    if not unit and (unit := _likely_unit(role, span)):
        yield Guess("unit", unit, "from the size of its values")
    if units.convertible(unit, ROLE_UNITS[role]):
        yield Guess("role", role, "from its name")
        one_g = units.factor("g", unit) if role == "nz" else math.nan
        if is_raw and span[1] < -0.5 * one_g:
            yield Guess("polynomial", [0.0, -1.0], "it reads -1 g, and nz is positive up")
        elif is_raw and span[1] < 0.5 * one_g:
            yield Guess("polynomial", [one_g, 1.0], "it reads 0, and nz is 1 g in level flight")


def _likely_unit(role: str, span: tuple[float, float, float]) -> str:
    largest = max(abs(span[0]), abs(span[2]))
    if role in LOAD_FACTORS:
        return "m/s^2" if (abs(span[1]) > 5 if role == "nz" else largest > 2) else "g"
    if role in ("p", "q", "r"):
        return "deg/s" if largest > 4 else "rad/s"
    if role == "static_pressure":
        return next(
            unit
            for limit, unit in ((16, "psi"), (32, "inHg"), (110, "kPa"), (1100, "hPa"), (math.inf, "Pa"))
            if not largest > limit
        )
    return {"cas": "kt", "altitude": "ft"}.get(role, "")
