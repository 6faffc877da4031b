"""Time and peak memory of `flightloads run` on a simulated 24 × 5 kHz flight. Needs Linux or macOS.

python benchmarks/flight_hour.py [HOURS]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measured(*arguments: object) -> tuple[float, float]:
    """Seconds, and the peak resident memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "flightloads", *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"flightloads {arguments[0]} failed")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main(hours: float) -> None:
    print("| Recording | Size | Time | Peak memory | Flight file / raw samples |\n|---|---|---|---|---|")
    for label, name in (("Chapter 10", "tape.c10"), ("Raw PCM", "stream.pcm")):
        with tempfile.TemporaryDirectory() as folder:
            tape, out = Path(folder, name), Path(folder, "out")
            config = ["--config", f"{tape}.toml"] if name.endswith(".pcm") else []
            for seconds in (5, 3600 * hours):  # the short one compiles the kernels
                measured("simulate", "-o", tape, "--duration", seconds, "--force")
                elapsed, memory = measured("run", tape, "--out", out, *config)
            share = max(path.stat().st_size for path in (out / "flights").iterdir()) / (hours * 3600 * 5000 * 24 * 2)
            print(f"| {label} | {tape.stat().st_size / 1e9:.2f} GB | {elapsed:.1f} s | {memory:.0f} MB | {share:.0%} |")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1.0)
