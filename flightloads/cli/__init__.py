"""The `flightloads` command: parse, call, print. Commands import their work late, so that --help is quick."""

from flightloads.cli.commands import main

__all__ = ["main"]
