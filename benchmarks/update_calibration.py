"""How often the update's 90 % intervals hold the true risk, over simulated fleets whose truth is known.

python -m benchmarks.update_calibration [FLEETS]
"""

import sys
import tempfile
from pathlib import Path

from tests.reliability.fleets import SETTINGS, coverage, template


def main(fleets: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        flight = template(Path(folder))
    print(f"{'':44} interval   with strength   (of {fleets} fleets)")
    for seed, (name, setting) in enumerate(SETTINGS.items()):
        of_fit, with_strength = coverage(flight, setting, fleets, seed)
        print(f"{name:44} {of_fit:8.1%} {with_strength:15.1%}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
