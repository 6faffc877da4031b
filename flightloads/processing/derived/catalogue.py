"""All of a flight's channels, recorded and derived."""

from dataclasses import dataclass, replace

from flightloads.errors import concerning
from flightloads.problems import Problem
from flightloads.processing.derived import combinations, flight_state
from flightloads.processing.derived.cg_correction import CgLoadFactor, cg_load_factors
from flightloads.processing.derived.components import ComponentLoads
from flightloads.processing.signal import Signal
from flightloads.storage.flight_reader import StoredFlight


@dataclass(frozen=True)
class Catalogue:
    signals: dict[str, Signal]  # by name: the load factors at the CG, the recorded ones, and the other derived ones
    at_cg: dict[str, CgLoadFactor]
    state: dict[str, Signal]  # air data and weight, under their usual names, which a recorded channel may have taken
    components: ComponentLoads | None

    def problems_of(self, name: str) -> list[Problem]:
        if self.components and name in self.components.signals:
            return [replace(each, channel=name) for factor in self.at_cg.values() for each in factor.problems]
        return self.at_cg[name].problems if name in self.at_cg else []


def catalogue(flight: StoredFlight) -> Catalogue:
    """Each kind may use those before it, and a sum or an envelope also the earlier ones of its own kind."""
    config, at_cg = flight.config, cg_load_factors(flight)
    signals: dict[str, Signal] = {**at_cg, **flight.channels}
    state = flight_state.air_data(flight)
    if weight := flight_state.weight(flight, signals):
        state["weight"] = weight
    for name, signal in state.items():
        if not flight.with_role({"pressure_altitude": "altitude"}.get(name, name)):  # else it only repeats that
            while name in signals or name in config.derived_names:
                name += "_derived"
            signal.channel = replace(signal.channel, name=name, source=name)
            signals[name] = signal
    for name, cell in config.load_cells.items():
        with concerning(f"config key load_cells.{name}"):
            signals |= {each.channel.name: each for each in combinations.load_cell_forces(name, cell, signals)}
    with concerning("config table [components]"):
        components = ComponentLoads(flight, config.components, {**at_cg, **state}) if config.components else None
    signals |= components.signals if components else {}
    for name, keys in config.derived.items():
        with concerning(f"config key derived.{name}"):
            signals[name] = combinations.combination(name, keys, signals)
    for name, envelope in config.strength_envelopes.items():
        with concerning(f"config key strength_envelopes.{name}"):
            signals[name] = combinations.envelope_share(name, envelope, signals)
    return Catalogue(signals, at_cg, dict(state), components)
