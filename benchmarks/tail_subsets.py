"""How well eight real flights foretell the level that a whole survey passes five times.

python -m benchmarks.tail_subsets RUN_FOLDER [CHANNEL]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from flightloads.distributions.high_peaks import high_peaks
from flightloads.distributions.return_levels import measured_extremes
from flightloads.results.merging import merged
from flightloads.storage.spectra_file import read_spectra

DRAWS = 200
FLIGHTS = 8
PASSES = 5


def main(folder: Path, name: str = "nz_cg") -> None:
    flights = [read_spectra(path) for path in sorted((folder / "spectra").glob("*.h5"))]
    flights = [replace(each, channels={name: each.channel(name)}, pairs=()) for each in flights]
    whole = merged(flights).channel(name)
    hours = np.array([whole.exposure_s / 3600 / PASSES])
    random = np.random.default_rng(0)
    draws = [random.choice(len(flights), FLIGHTS, replace=False) for _ in range(DRAWS)]
    subsets = [merged([flights[row] for row in rows]).channel(name) for rows in draws]
    print("| Side | Passed five times | Median estimate | Bounds hold it | Median width |")
    for side, sign in (("maxima", 1), ("minima", -1)):
        truth = sign * high_peaks(whole, side).sizes[PASSES - 1 : PASSES + 1].mean()
        tables = [measured_extremes(each, side).table(hours) for each in subsets]
        level, lower, upper = (np.array([table[key] for table in tables]) for key in ("level", "lower", "upper"))
        held = ((lower <= truth) & (truth <= upper)).mean()
        print(f"| {side} | {truth:.3f} | {np.median(level):.3f} | {held:.1%} | {np.median(upper - lower):.3f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
