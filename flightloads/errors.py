"""Refused input. The message names the file, the place and the cure."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(Exception):
    """A file or a setting cannot be used as it is."""


class InputWarning(UserWarning):
    """A file was read on an assumption that its author should check."""


class UnreadableError(InputError):
    """One stream of a recording cannot be decoded, though the others may be."""


class DamagedFileError(InputError):
    """A flight file or a spectra file no longer holds what was written. It can be made again from its recording."""


class UnknownNameError(InputError, KeyError):
    """A channel was asked for that does not exist."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would wrap the message in quotes


@contextmanager
def concerning(subject: object) -> Iterator[None]:
    """Put the file or key at fault in front of any refusal raised inside."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{subject}: "):
            error.args = (f"{subject}: {error}",)
        raise


def explained(error: InputError | OSError) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def listing(names: Iterable[str], most: int = 12) -> str:
    everything = list(names)
    more = f" and {len(everything) - most} more" if len(everything) > most else ""
    return ", ".join(everything[:most]) + more


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that points from a wrong name to the right ones."""
    by_folded = {name.casefold(): name for name in known}
    if close := difflib.get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.7):
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"The choices are: {listing(by_folded.values(), 20) or 'none'}."
