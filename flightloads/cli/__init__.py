"""The `flightloads` command: `commands` parse and call, and `views` print.

Commands import their work and their views late, so that --help and completion are quick.
"""

try:
    from flightloads.cli.group import main
except KeyboardInterrupt:  # Click says the same, but only once it is loaded
    raise SystemExit("\nAborted!") from None

__all__ = ["main"]
