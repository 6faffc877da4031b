"""Reporting the stretches of time for which a stream has no samples."""

from flightloads.problems import Problem, ProblemLog


class GapWatch:
    def __init__(self, stream: str, problems: ProblemLog) -> None:
        self._stream = stream
        self._problems = problems
        self._end_s: float | None = None

    def note(self, start_s: float, stop_s: float, follows_on: bool, offset: int, period_s: float) -> None:
        """Take in an unbroken run of frames or samples, `period_s` apart, that starts at byte `offset`."""
        if self._end_s is not None and not follows_on and (lost := round((start_s - self._end_s) / period_s)) > 0:
            message = f"no data for {start_s - self._end_s:.6g} s ({lost} sample periods)"
            self._problems.add(Problem("gap", message, self._stream, offset, self._end_s, start_s))
        self._end_s = stop_s
