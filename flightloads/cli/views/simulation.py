"""A simulated flight and its truth."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from flightloads.cli.terminal import print_json, say
from flightloads.simulators.faults import Fault
from flightloads.simulators.flight_plan import stop_s
from flightloads.simulators.instruments import SimulatedFlight


def simulation(
    flight: SimulatedFlight, faults: Sequence[Fault], written: Mapping[str, Path | None], as_json: bool
) -> None:
    scenario, plan = flight.scenario, flight.plan
    if as_json:
        facts = {
            "format": "pcm" if written["config"] else "chapter10",
            "duration_s": scenario.duration,
            "seed": scenario.seed,
        }
        truth = {"airborne_s": [plan.lift_off_s, plan.touchdown_s], "bay_open_s": plan.bay_open_s}
        print_json(
            {
                **facts,
                **truth,
                "manoeuvres": [
                    {"kind": each.kind, "start_s": each.start, "stop_s": stop_s(each)} for each in plan.manoeuvres
                ],
                "cavity_tones_hz": flight.cavity_tones_hz,
                "faults": [asdict(fault) for fault in faults],
                **written,
            }
        )
        return
    airborne = f"airborne from {plan.lift_off_s:g} to {plan.touchdown_s:g} s"
    say(f"Simulated {scenario.duration:g} s with seed {scenario.seed}, {airborne}")
    if faults:
        kinds = Counter(fault.kind for fault in faults)
        say(f"Faults: {', '.join(f'{count} {kind}' for kind, count in kinds.items())} (--json lists them)")
    for path in filter(None, written.values()):
        say(f"Wrote {path}")
    if written["config"]:
        say(f"Read the stream with --config {written['config']}")
