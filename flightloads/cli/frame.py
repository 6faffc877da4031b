"""What every command shares: options, exit statuses and progress bars."""

import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from flightloads.errors import InputError, InputWarning, explained
from flightloads.progress import Progress, silent

Command = TypeVar("Command", bound=Callable[..., None])

# Click's own checks would call a missing file wrong usage (2); it is refused input (1).
PATH = click.Path(path_type=Path, readable=False)

config_option = click.option("--config", "config_path", type=PATH, metavar="TOML", help="The aircraft config.")
force_option = click.option("--force", is_flag=True, help="Replace an existing output.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")


def output_option(metavar: str, what: str) -> Callable[[Command], Command]:
    return click.option(
        "-o", "--output", "destination", type=PATH, metavar=metavar, required=True, help=f"The {what} to write."
    )


def printable(text: str) -> str:
    """Text from a file must not be able to steer the terminal."""
    return "".join(char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text)


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="replace")  # a legacy console must not fail on a channel's name
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that temporary files are removed
        try:
            with _plain_warnings():
                return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (InputError, OSError) as error:
            raise click.ClickException(printable(explained(error))) from None

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """A warning about a user's file goes to standard error as a sentence, without a line of our code."""
    with warnings.catch_warnings():
        as_usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, InputWarning):
                click.echo(printable(f"Warning: {message}"), err=True)
            else:
                as_usual(message, category, *place, **more)

        warnings.showwarning = show
        warnings.simplefilter("default", InputWarning)
        yield


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal's standard error, and nothing elsewhere."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TaskProgressColumn()
    with bars.Progress(*columns, bars.TimeElapsedColumn(), console=Console(stderr=True), transient=True) as display:
        bar = display.add_task("Starting", total=1.001)  # never quite finished, so that its clock runs on
        yield lambda task, share: display.update(bar, description=printable(task), completed=share)
