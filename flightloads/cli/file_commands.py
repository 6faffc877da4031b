"""The commands that write files for people and other programs."""

from dataclasses import asdict
from pathlib import Path

import click

from flightloads.cli.frame import PATH, config_option, force_option, json_option, output_option, progress_bar


@click.command()
@click.argument("file", type=PATH)
@output_option("CONFIG.toml", "config")
@force_option
@json_option
def init(file: Path, destination: Path, force: bool, as_json: bool) -> None:
    """Write a commented starter config for a recording.

    Example: flightloads init flight.csv -o aircraft.toml
    """
    from flightloads.cli.output import print_json
    from flightloads.cli.text_views import say
    from flightloads.pipeline.starter_config import write_starter
    from flightloads.storage.atomic import check_destination

    check_destination(destination, force, [file])
    with progress_bar() as progress:
        starter = write_starter(file, destination, progress)
    if as_json:
        guesses = [{"channel": name, **asdict(guess)} for name, guess in starter.guessed]
        return print_json({"guesses": guesses, "needs_time": starter.lacks_time, "output": destination})
    for name, guess in starter.guessed:
        say(f"Guessed {name}: {guess.key} = {guess.value} ({guess.reason})")
    if starter.lacks_time:
        say("Nothing says when its samples were taken: give rate or time in [table]")
    return say(f"Wrote {destination}")


@click.command()
@click.argument("file", type=PATH, metavar="FILE.h5")
@output_option("OUT", "CSV, Parquet or MAT file")
@click.option("--channel", "names", multiple=True, metavar="NAME", help="May be repeated. Default: all.")
@click.option("--table", metavar="NAME", help="Of a spectra file. Default: exceedances, or all for MAT.")
@click.option("--start", type=float, metavar="SECONDS", help="Of a flight file: the first second.")
@click.option("--stop", type=float, metavar="SECONDS", help="Of a flight file: up to this second.")
@click.option("--format", "file_format", type=click.Choice(["csv", "parquet", "mat"]), help="Default: by the ending.")
@config_option
@force_option
@json_option
def export(
    file: Path,
    destination: Path,
    names: tuple[str, ...],
    table: str | None,
    start: float | None,
    stop: float | None,
    file_format: str | None,
    config_path: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Write channels or spectra as CSV, Parquet or MAT.

    Example: flightloads export flight.h5 -o pull-up.csv --channel nz_cg --start 120 --stop 135
    """
    from flightloads.cli import text_views
    from flightloads.cli.output import print_json
    from flightloads.config.aircraft import Config
    from flightloads.pipeline.export import export_channels, export_tables, format_of
    from flightloads.storage import container
    from flightloads.storage.atomic import check_destination

    check_destination(destination, force, [file, config_path])
    file_format, config = file_format or format_of(destination), Config.load(config_path)
    is_spectra = container.kind_of(file) == container.SPECTRA
    if (is_spectra and (start, stop, config_path) != (None, None, None)) or (table and not is_spectra):
        raise click.UsageError("--start, --stop and --config are for a flight file, and --table is for a spectra file.")
    with progress_bar() as progress:
        if is_spectra:
            written, notes = export_tables(file, destination, file_format, table, names)
        else:
            written, notes = export_channels(file, destination, file_format, names, (start, stop), config, progress)
    if as_json:
        contents = {"tables" if is_spectra else "channels": written}
        return print_json({"format": file_format, **contents, "warnings": notes, "output": destination})
    text_views.warnings(notes)
    return text_views.say(f"Wrote {destination}")
