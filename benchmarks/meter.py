"""Time and memory of a command, on Linux or macOS."""

import subprocess
import sys
import time

FLIGHTLOADS = [sys.executable, "-m", "flightloads"]
# The timed command is the child of a small process, since on Linux it would inherit the peak memory of this one.
_METER = """import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(usage.ru_maxrss, usage.ru_utime + usage.ru_stime)
sys.exit(bool(status))"""


def command(*arguments, folder=None):
    """Its seconds, the peak memory of its largest process in MB, and its seconds of processor time."""
    start = time.perf_counter()
    said = subprocess.check_output([sys.executable, "-S", "-c", _METER, *map(str, arguments)], cwd=folder)
    memory, busy_s = said.split()
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, int(memory) * unit / 1e6, float(busy_s)
