"""How often the 95 % bounds of exceedance rates hold the true rate, over simulated fleets of unlike flights.

python -m benchmarks.exceedance_coverage [FLEETS]
"""

import sys

import numpy as np

from tests.distributions.exceedance_trials import BREAKDOWNS, PASSES, TOTAL, Trials, trials
from tests.unlike_fleets import KINDS

FLIGHTS = (3, 5, 10, 30, 100, 300)
WIDTHS_AT = (100, 10, 1)  # passes


def print_header(columns: list[str]) -> None:
    print()
    print_row(columns)
    print("|" + "---|" * len(columns))


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_totals(results: dict[tuple[str, int], dict[str, Trials]]) -> None:
    widths = ", ".join(map(str, WIDTHS_AT))
    print_header(["Fleet", "Flights", *(f"{passes:g}" for passes in PASSES), f"Width at {widths}", "Refused"])
    for (name, flights), cell in results.items():
        total = cell[TOTAL]
        coverage = [f"{100 * share:.1f}" for share in total.coverage]
        width = ", ".join(f"{total.width[PASSES.index(passes)]:.1f}" for passes in WIDTHS_AT)
        print_row([name, str(flights), *coverage, width, f"{100 * total.refused:g}"])


def print_breakdowns(results: dict[tuple[str, int], dict[str, Trials]]) -> None:
    """Each cell has the least and the greatest coverage over the kinds, out to ten times the hours flown."""
    print_header(["Class", *(f"{flights} flights" for flights in FLIGHTS), "At 0.001", "Width at 100", "Refused"])
    for breakdown in BREAKDOWNS:
        ranges = []
        for flights in FLIGHTS:
            coverage = 100 * np.array([results[name, flights][breakdown].coverage[:-1] for name in KINDS])
            ranges.append(f"{coverage.min():.1f} to {coverage.max():.1f}, mean {coverage.mean():.1f}")
        cells = [cell[breakdown] for cell in results.values()]
        farthest = min(cell.coverage[-1] for cell in cells)
        width = np.median([cell.width[PASSES.index(100)] for cell in cells])
        refused = max(cell.refused for cell in cells)
        print_row([breakdown, *ranges, f"{100 * farthest:.1f}", f"{width:.1f}", f"{100 * refused:g}"])


def main(fleets: int) -> None:
    results = {(name, flights): trials(name, flights, fleets) for name in KINDS for flights in FLIGHTS}
    print(f"Coverage in per cent of {fleets} fleets, by how often the level is passed in the hours flown")
    print_totals(results)
    print_breakdowns(results)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
