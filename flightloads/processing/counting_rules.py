"""How a channel's peaks are counted: from the config, else by its role."""

from flightloads import units
from flightloads.channel import LOAD_FACTORS, Channel
from flightloads.config.aircraft import COUNTING_KEYS, ChannelConfig, Config
from flightloads.errors import concerning
from flightloads.results.peaks import PeakCounts
from flightloads.units import Quantity

# The reference is never a flight's own mean: counts about different means would not merge.
_CONVENTIONS = {
    "nz": {"reference": 1.0, "deadband": 0.05, "level_step": 0.05},
    "ny": {"reference": 0.0, "deadband": 0.005, "level_step": 0.05},
    "nx": {"reference": 0.0, "deadband": 0.005, "level_step": 0.05},
}
_LOAD_UNITS = ("g", "N", "N*m", "strain")


def empty_counts(channel: Channel, config: Config, sensor: Channel | None = None) -> PeakCounts:
    """A load factor at the CG follows the settings of its `sensor`, unless it has its own."""
    rules = {key: Quantity(value, "g") for key, value in _CONVENTIONS.get(channel.role, {}).items()}
    for owner in (sensor, channel) if sensor else (channel,):
        for key, quantity in _configured(owner, config).items():
            with concerning(f"config key channels.{owner.name}.{key}"):
                quantity.to(owner.unit)
            rules[key] = Quantity(quantity.value, quantity.unit or owner.unit)
    zero = Quantity(0.0, None)
    return PeakCounts.empty(
        reference=rules.get("reference", zero).to(channel.unit),
        deadband=rules.get("deadband", zero).difference_in(channel.unit),
        level_step=rules.get("level_step", zero).difference_in(channel.unit),
        to_canonical=units.to_canonical(channel.unit),
    )


def is_load(channel: Channel, config: Config) -> bool:
    by_unit = any(units.convertible(channel.unit, unit) for unit in _LOAD_UNITS)
    return channel.role in LOAD_FACTORS or by_unit or bool(_configured(channel, config))


def _configured(channel: Channel, config: Config) -> dict[str, Quantity]:
    entry = config.channels.get(channel.name, ChannelConfig())
    return {key: getattr(entry, key) for key in COUNTING_KEYS if getattr(entry, key) is not None}
