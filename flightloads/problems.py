"""What went wrong with a recording is data: it is stored with the flight and shown in the report."""

from collections import Counter
from dataclasses import dataclass

LISTED_OF_A_KIND = 1000


@dataclass(frozen=True)
class Problem:
    kind: str
    message: str
    channel: str = ""
    offset: int | None = None  # bytes into the recording
    start_s: float | None = None
    stop_s: float | None = None

    def __str__(self) -> str:
        places = [self.channel] if self.channel else []
        if self.offset is not None:
            places.append(f"byte {self.offset}")
        if self.start_s is not None:
            places.append(f"{self.start_s:.4f}" + ("" if self.stop_s is None else f" to {self.stop_s:.4f}") + " s")
        return f"{', '.join(places)}: {self.message}" if places else self.message


class ProblemLog:
    """Collects problems in bounded memory: past a limit for each kind, they are only counted."""

    def __init__(self) -> None:
        self._listed: list[Problem] = []
        self._totals: Counter[str] = Counter()
        self._said: set[Problem] = set()
        self.latest: Problem | None = None

    @property
    def total(self) -> int:
        return self._totals.total()

    def add(self, problem: Problem) -> None:
        self._totals[problem.kind] += 1
        self.latest = problem
        if self._totals[problem.kind] <= LISTED_OF_A_KIND:
            self._listed.append(problem)

    def add_once(self, problem: Problem) -> None:
        if problem not in self._said:
            if self._totals[problem.kind] < LISTED_OF_A_KIND:
                self._said.add(problem)
            self.add(problem)

    def all(self) -> list[Problem]:
        return self._listed + [
            Problem(kind, f"{total - LISTED_OF_A_KIND} more problems of the kind '{kind}' are not listed")
            for kind, total in self._totals.items()
            if total > LISTED_OF_A_KIND
        ]
