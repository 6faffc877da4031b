"""Draining a link into a capture file. Nothing here decodes, so nothing can hold it up."""

import os
import threading
import time
from io import FileIO

from flightloads.acquisition.links.capture_file import Kind, record
from flightloads.acquisition.links.endpoints import Receiver

SYNC_INTERVAL_S = 0.5
_REOPEN_INTERVAL_S = 0.05
_LAST_DRAIN_S = 0.5


class Recorder:
    """One thread moves bytes from the link to the file. Another syncs it, so a slow disk does not stall the first."""

    def __init__(self, link: Receiver, file: FileIO, opening: bytes) -> None:
        self._link = link
        self._file = file
        self._started_ns = time.monotonic_ns()
        self._stopping = threading.Event()
        self._drained = threading.Event()
        self.received_bytes = 0
        self.connected = True
        self.failure: Exception | None = None
        self._append(opening)
        self._threads = [threading.Thread(target=work, name=work.__name__) for work in (self._drain, self._sync)]
        for thread in self._threads:
            thread.start()

    @property
    def elapsed_s(self) -> float:
        return (time.monotonic_ns() - self._started_ns) / 1e9

    @property
    def running(self) -> bool:
        return not self._drained.is_set()

    def stop(self) -> None:
        """Returns once all that had arrived is on the disk."""
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def _drain(self) -> None:
        try:
            while not self._stopping.is_set():
                if self.connected:
                    self._take()
                else:
                    self._reconnect()
            deadline = time.monotonic() + _LAST_DRAIN_S
            while self.connected and self._take() and time.monotonic() < deadline:
                pass
            self._append(self._record(Kind.END))
        except Exception as error:  # reported by the thread that waits for this one
            self.failure = self.failure or error
        finally:
            self._drained.set()

    def _take(self) -> bool:
        try:
            pieces = self._link.receive()
        except OSError as error:
            self.connected = False
            self._link.close()
            self._append(self._record(Kind.OUTAGE, f"the port disappeared ({error})".encode(errors="replace")))
            return False
        kind = Kind.DATAGRAM if self._link.carries_datagrams else Kind.BYTES
        self._append(b"".join(self._record(kind, piece) for piece in pieces))
        self.received_bytes += sum(map(len, pieces))
        return bool(pieces)

    def _reconnect(self) -> None:
        self._stopping.wait(_REOPEN_INTERVAL_S)
        try:
            self._link.reopen()
            self.connected = True
        except Exception:  # a port that is half-way back fails in many ways, not all of them OSError
            self._link.close()

    def _sync(self) -> None:
        try:
            while not self._drained.wait(SYNC_INTERVAL_S):
                os.fsync(self._file.fileno())
            os.fsync(self._file.fileno())
        except OSError as error:
            self.failure = self.failure or error
            self._stopping.set()

    def _record(self, kind: Kind, payload: bytes = b"") -> bytes:
        return record(kind, time.monotonic_ns() - self._started_ns, payload)

    def _append(self, data: bytes) -> None:
        remaining = memoryview(data)
        while remaining:
            remaining = remaining[self._file.write(remaining) :]
