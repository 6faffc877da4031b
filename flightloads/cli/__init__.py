"""The `flightloads` command: parse, call, print. Commands import their work late, so that --help is quick."""

from flightloads.cli.commands import main
from flightloads.cli.file_commands import export, init

main.add_command(init)
main.add_command(export)

__all__ = ["main"]
