"""Recording a live link: first the capture, then the flight file from it."""

import itertools
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from flightloads.acquisition.links import capture_file, endpoints
from flightloads.acquisition.links.recorder import Recorder
from flightloads.acquisition.pcm.layout import FrameLayout
from flightloads.config.aircraft import Config
from flightloads.errors import InputError, concerning
from flightloads.pipeline.live_status import Decoding, LiveStatus
from flightloads.progress import Progress
from flightloads.results.recording import Recording
from flightloads.storage.atomic import sync_folder

_TICK_S = 0.05
_VIEW_INTERVAL_S = 0.5
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def capture_path(flight: Path) -> Path:
    if flight.suffix.lower() == ".raw":
        raise InputError(f"{flight}: that is the name of the capture. Name the flight file FLIGHT.h5")
    return flight.with_suffix(".raw") if flight.suffix.lower() in (".h5", ".hdf5") else Path(f"{flight}.raw")


def capture(
    source: str, baud: int, path: Path, config: Config, duration_s: float | None, show: Callable[[LiveStatus], None]
) -> None:
    """Until the time is up or a signal says stop. An earlier capture at `path` is renamed, never overwritten."""
    pcm = config.pcm_for(None)
    if pcm and pcm.sync and pcm.words:  # a mistake is cheapest before take-off
        with concerning("config table [pcm]"):
            FrameLayout().overruled(pcm)
    with closing(endpoints.receiver(source, baud)) as link, _stop_requests() as stop:
        path.parent.mkdir(parents=True, exist_ok=True)
        _set_aside(path)
        header = capture_file.Header(capture_file.VERSION, source, datetime.now(UTC).isoformat(), config.text)
        with path.open("xb", buffering=0) as file:
            try:
                recorder = Recorder(link, file, header.opening())
            except OSError as error:
                path.unlink()
                raise InputError(f"{path}: not written: {error.strerror}") from None
            try:
                sync_folder(path.parent)
                with _Monitor(path) as monitor, _Display(recorder, monitor, show):
                    while recorder.running and not stop and recorder.elapsed_s < (duration_s or float("inf")):
                        time.sleep(_TICK_S)
                    recorder.stop()
            finally:
                recorder.stop()
    if recorder.failure:
        cause = getattr(recorder.failure, "strerror", None) or repr(recorder.failure)
        raise InputError(
            f"{path}: recording stopped after {recorder.elapsed_s:.1f} s: {cause}. What was written until then is "
            f"readable. If the disk is full, make room; then run: flightloads ingest {path} -o FLIGHT.h5"
        )


def flight_from(path: Path, destination: Path, config: Config, progress: Progress) -> Recording:
    """Exactly what `ingest` does with the capture, so that recovery after a crash is no special case."""
    from flightloads.pipeline.ingest import Source, ingest  # late: recording must start without waiting for it

    try:
        return ingest(Source.of(path, config), destination, progress)
    except (InputError, KeyboardInterrupt) as error:
        cure = f"The capture is safe in {path}; `flightloads ingest` makes a flight file of it"
        raise InputError(f"{str(error) or 'interrupted'}. {cure}") from None


def _set_aside(path: Path) -> None:
    if path.exists():
        names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in itertools.count(1))
        path.rename(next(name for name in names if not name.exists()))


@contextmanager
def _stop_requests() -> Iterator[list[int]]:
    """A list that Ctrl-C, SIGTERM or a closed terminal adds to, in place of ending the program."""
    requests: list[int] = []
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:  # under nohup
        numbers.remove(signal.SIGHUP)
    numbers = numbers if threading.current_thread() is threading.main_thread() else []
    before = {number: signal.signal(number, lambda received, _: requests.append(received)) for number in numbers}
    if numbers and hasattr(signal, "SIGTSTP"):  # Ctrl-Z would stop the draining while the link goes on
        before[signal.SIGTSTP] = signal.signal(signal.SIGTSTP, signal.SIG_IGN)
    try:
        yield requests
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class _Monitor:
    """The decoding process, and its latest report."""

    def __init__(self, path: Path) -> None:
        self.latest = Decoding()
        self._command = [sys.executable, "-P", "-m", "flightloads.pipeline.monitor", str(path)]
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "_Monitor":
        search_path = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        with suppress(OSError):  # a recording without a view is still a recording
            self._process = subprocess.Popen(
                self._command,
                env=os.environ | search_path,
                start_new_session=True,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._process:
            with self._process:
                self._process.kill()
                self._listener.join()

    def _listen(self) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while self._process and self._process.stdout:
                self.latest = pickle.load(self._process.stdout)
        self.latest = Decoding(failure=self.latest.failure or "the decoder has stopped")


class _Display:
    """Calls `show` from a thread of its own: a terminal that is paused or gone must not affect the recording."""

    def __init__(self, recorder: Recorder, monitor: _Monitor, show: Callable[[LiveStatus], None]) -> None:
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(recorder, monitor, show), daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        self._thread.join(timeout=1)

    def _run(self, recorder: Recorder, monitor: _Monitor, show: Callable[[LiveStatus], None]) -> None:
        history = deque([(-1e-3, 0)], maxlen=4)
        with suppress(OSError):
            while not self._done.is_set():
                history.append((recorder.elapsed_s, recorder.received_bytes))
                (then_s, then_bytes), (now_s, now_bytes) = history[0], history[-1]
                rate = (now_bytes - then_bytes) / (now_s - then_s)
                show(LiveStatus(now_s, recorder.connected, now_bytes, rate, monitor.latest))
                self._done.wait(_VIEW_INTERVAL_S)
