"""Units as flight-test engineers write them. Conversion happens once, at the edge; kernels see floats."""

import math
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from flightloads.errors import InputError

GRAVITY = 9.80665  # m/s²

# Words that pint reads another way (g is a gram, kt a kilotonne, mb a millibarn), or not at all.
_FIELD_WORDS = {
    **dict.fromkeys(["g", "G", "gs"], "standard_gravity"),
    "mg": "millistandard_gravity",
    **dict.fromkeys(["kt", "kts", "kn"], "knot"),
    **dict.fromkeys(["lb", "lbs"], "lbf"),
    "lbm": "pound",
    "mb": "millibar",
    "psf": "(lbf/ft^2)",
    "fpm": "(ft/min)",
    "fps": "(ft/s)",
    "dps": "(deg/s)",
    **dict.fromkeys(["psia", "psig", "psid"], "psi"),
    "Nm": "(N*m)",
    "kNm": "(kN*m)",
    "C": "degC",
    "F": "degF",
    **dict.fromkeys(["µε", "με", "ue", "uE"], "microstrain"),
}
# Recorders shout. These are safe to read in any case; MV and mV, or S and s, would not be.
_ANY_CASE = {
    word.lower(): word
    for word in [
        *["deg", "degree", "degrees", "degC", "degF", "rad", "sec", "min", "hr", "hour", "hours", "Hz", "kHz", "rpm"],
        *["ft", "feet", "in", "kt", "kts", "knot", "knots", "fpm", "fps", "dps", "lb", "lbs", "lbf", "kg", "kip"],
        *["psi", "psia", "psig", "psid", "psf", "ksi", "inHg", "mb", "mbar", "Pa", "hPa", "kPa", "volt", "volts"],
        *["count", "counts", "strain", "microstrain", "ustrain"],
    ]
}
# A header in one letter case. A bare kn stays the knot, and nm the nanometre.
_LABELS = {"KN": "kN", "MPA": "MPa", "mpa": "MPa", "GPA": "GPa", "NM": "Nm", "KNM": "kNm", "n": "N", "v": "V"}
_SHORT = {"G": "g", "volt": "V", "volts": "V", "degree": "deg", "degrees": "deg", "feet": "ft", "sec": "s", "lbs": "lb"}
_SHORT |= {**dict.fromkeys(["kts", "knot", "knots"], "kt"), "counts": "count", "C": "degC", "F": "degF"}
_RESPELLINGS = {r"(?:°|(?i:deg) )([CF])\b": r"deg\1", r"(?<=/)S\b": "s", r"^M(?=/|$)": "m", r"(?<=\w)[-.](?=\w)": "*"}
_WORD = r"[^\W\d²³]+"
_FACTOR = rf"\(*(?:(?:°?{_WORD})|%|°|1)\)*(?:(?:\^|\*\*)-?\d|[²³])?\)*"
_UNIT = re.compile(rf"{_FACTOR}(?:(?: *[*/·] *|[ .-]){_FACTOR}){{0,7}}")
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?![\d,.\s])(.*)")


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: str | None  # None for a bare number, which is in the unit of the channel it belongs to

    @classmethod
    def parse(cls, text: str) -> "Quantity":
        match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
        if not match or not math.isfinite(float(match[1])):
            raise InputError(f"'{text}' is not a number and a unit, such as \"2.5 m\" (decimal point, no commas)")
        if match[2]:
            check(match[2])
        return cls(float(match[1]), match[2] or None)

    def to(self, unit: str) -> float:
        """The value in another unit, as a level: 0 degC is 273.15 K."""
        if self.unit is None or self.unit == unit:
            return self.value
        factor(self.unit, unit)
        return float(_registry().convert(self.value, _parsed(self.unit), _parsed(unit)))

    def difference_in(self, unit: str) -> float:
        """The value in another unit, as a difference: 1 degC is 1 K."""
        return self.value if self.unit is None else self.value * factor(self.unit, unit)

    def as_factor(self, name: str, own: str, target: str) -> float:
        """As a term's factor, which takes it from its `own` unit to that of a sum. A bare number only converts."""
        try:
            return (
                self.value * factor(own, target)
                if self.unit is None
                else self.difference_in(f"({target or 1})/({own or 1})")
            )
        except InputError:
            example = f"{self.value:g} {target or 1}/{own}"
            raise InputError(
                f"the factor of '{name}' must turn '{own}' into '{target}', as \"{example}\" does"
            ) from None


def is_load(unit: str) -> bool:
    """A stress is told from a pressure by its unit: nobody gives air pressure in MPa or ksi."""
    is_stress = convertible(unit, "Pa") and factor(unit, "MPa") > 0.9
    return is_stress or any(convertible(unit, each) for each in ("g", "N", "N*m", "strain"))


def tidy(label: str) -> str:
    """One spelling for a recording's unit, so that flights merge: G is g, and Volts is V. An unknown label stays."""
    if not is_known(label := _LABELS.get(label.strip(), label.strip())):
        return label
    text = re.sub(r"(?<=[A-Za-z])([23])\b", r"^\1", label).replace("²", "^2").replace("³", "^3")
    for pattern, replacement in _RESPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    return re.sub(_WORD, lambda match: _SHORT.get(word := _ANY_CASE.get(match[0].lower(), match[0]), word), text)


def is_known(unit: str) -> bool:
    return _parsed(unit) is not None


def check(unit: str) -> None:
    if not is_known(unit):
        raise InputError(f"'{unit}' is not a known unit. Write it like g, m/s^2, deg/s, lbf, N*m, psi or microstrain")


def convertible(unit: str, other: str) -> bool:
    # Root units keep the radian, so rad/s never passes for Hz as it would by dimensions alone.
    return unit == other or _root(unit)[1] == _root(other)[1]


def factor(unit: str, target: str) -> float:
    """What a difference in `unit` is multiplied by to be in `target`."""
    if not convertible(unit, target):
        raise InputError(f"'{unit}' cannot be converted to '{target}'")
    return _root(unit)[0] / _root(target)[0]


@lru_cache(maxsize=1024)
def conversion(unit: str, target: str) -> tuple[float, float]:
    """The factor and the offset that take a level in `unit` to `target`."""
    return factor(unit, target), Quantity(0.0, unit).to(target)


def to_canonical(unit: str) -> float:
    """The factor to the one unit, SI, in which all flights bin this kind of quantity; 1 for an unknown unit."""
    parsed = _parsed(unit)
    return 1.0 if parsed is None else float(_registry().get_base_units(parsed, check_nonmult=False)[0])


@lru_cache(maxsize=1024)
def _root(unit: str) -> tuple[float, object]:
    parsed = _parsed(unit)
    if parsed is None:
        return 1.0, unit  # a recording's own label, such as %RPM, converts only to itself
    scale, root = _registry().get_root_units(parsed, check_nonmult=False)
    return float(scale), str(root)


@lru_cache(maxsize=1024)
def _parsed(unit: str) -> Any:
    unit = re.sub(r"(?<=[A-Za-z])([23])\b", r"^\1", _LABELS.get(unit, unit))  # m/s2
    if unit and not (len(unit) < 60 and _UNIT.fullmatch(unit)):
        return None
    text = unit
    for pattern, replacement in _RESPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    try:
        parsed = _registry().parse_units(re.sub(_WORD, _translated, text))
        _registry().get_base_units(parsed, check_nonmult=False)  # dB/Hz parses, and then cannot be used
        return parsed
    except Exception:  # pint's tokeniser and evaluator each raise their own kinds
        return None


def _translated(match: re.Match[str]) -> str:
    word = _ANY_CASE.get(match[0].lower(), match[0])
    return _FIELD_WORDS.get(word, word).replace("strain", "unit_strain")


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("unit_strain = [strain]")  # pint's own strain is a pure number, like any unitless channel
    return registry
