"""A task for worker processes, apart from the tests so that a worker need not import them."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Fickle:
    path: Path

    def __call__(self, progress):
        return os._exit(1) if self.path.name == "crash" else 1 / (self.path.name != "fault")
