"""The highest rate that `flightloads record` holds without losing a frame, on loopback UDP and a pseudo-terminal.

python benchmarks/live_rate.py
"""

import json
import os
import pty
import signal
import socket
import subprocess
import tempfile
import time
import tty
from pathlib import Path

from meter import FLIGHTLOADS

SECONDS, FRAMES = 60, 300_000


def recorded(source: str, folder: Path, config: list[str], send) -> tuple[float, int]:
    """The speed that was reached, and the frames that were lost."""
    flight, capture = folder / "flight.h5", folder / "flight.raw"
    capture.unlink(missing_ok=True)
    arguments = ["record", source, "-o", flight, "--force", "--json", *config]
    with subprocess.Popen([*FLIGHTLOADS, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as recorder:
        while not capture.exists():
            time.sleep(0.05)
        elapsed_s = send()
        time.sleep(0.2)
        recorder.send_signal(signal.SIGINT)
        return SECONDS / elapsed_s, FRAMES - json.load(recorder.stdout)["totals"]["frames"]


def over_udp(tape: Path, config: list[str], speed: float) -> tuple[float, int]:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"udp://127.0.0.1:{probe.getsockname()[1]}"
    replay = [*FLIGHTLOADS, "replay", tape, "--to", address, "--speed", str(speed), "--json", *config]
    return recorded(address, tape.parent, config, lambda: json.loads(subprocess.check_output(replay))["elapsed_s"])


def over_terminal(tape: Path, config: list[str]) -> tuple[float, int]:
    master, slave = pty.openpty()
    tty.setraw(slave)

    def send() -> float:
        start = time.perf_counter()
        with os.fdopen(master, "wb", closefd=False) as port:
            port.write(tape.read_bytes())
        return time.perf_counter() - start

    return recorded(os.ttyname(slave), tape.parent, config, send)


def main() -> None:
    print("| Link | Highest speed without loss, times real time | First loss |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for label, name in (("UDP, Chapter 10", "tape.c10"), ("UDP, raw PCM", "tape.pcm")):
            tape = Path(folder, name)
            subprocess.run(
                [*FLIGHTLOADS, "simulate", "-o", tape, "--duration", str(SECONDS)], check=True, capture_output=True
            )
            config = ["--config", f"{tape}.toml"] if name.endswith(".pcm") else []
            held, loss = 0.0, "none, even unpaced"
            for speed in (10, 30, 100, 300, 0):
                reached, lost = over_udp(tape, config, speed)
                if lost:
                    loss = f"{lost:,} frames at {reached:.0f}"
                    break
                held = max(held, reached)
            print(f"| {label} | {held:.0f} | {loss} |", flush=True)
        reached, lost = over_terminal(tape, config)
        print(f"| Pseudo-terminal, raw PCM | {0 if lost else reached:.0f} | {lost or 'none: the sender waits'} |")


if __name__ == "__main__":
    main()
