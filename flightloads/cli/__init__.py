"""The `flightloads` command: `commands` parse and call, and `views` print.

Commands import their work and their views late, so that --help and completion are quick.
"""

from flightloads.cli.group import main

__all__ = ["main"]
