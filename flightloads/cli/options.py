"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

if TYPE_CHECKING:
    from flightloads.config.aircraft import Config

Command = TypeVar("Command", bound=Callable[..., None])

# Click's own checks would call a missing file wrong usage (2); it is refused input (1).
PATH = click.Path(path_type=Path, readable=False)

config_option = click.option("--config", "config_path", type=PATH, metavar="TOML", help="The aircraft config.")
force_option = click.option("--force", is_flag=True, help="Replace an existing output.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
case_option = click.option("--case", "case_path", type=PATH, metavar="TOML", help="A reliability case to assess.")
units_option = click.option(
    "--units",
    type=click.Choice(["recorded", "si", "aviation"], case_sensitive=False),
    help="For reading only: files and JSON keep the recorded ones.",
)


def output_option(metavar: str, what: str) -> Callable[[Command], Command]:
    return click.option(
        "-o", "--output", "destination", type=PATH, metavar=metavar, required=True, help=f"The {what} to write."
    )


def load_config(path: Path | None, **report: object) -> "Config":
    """With the options that overrule its [report] table, where they were given."""
    from flightloads.config.aircraft import Config

    config, given = Config.load(path), {key: value for key, value in report.items() if value}
    return config.model_copy(update={"report": config.report.model_copy(update=given)})
