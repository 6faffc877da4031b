"""The commands."""

from pathlib import Path

import click

from flightloads.cli.assess_command import assess
from flightloads.cli.file_commands import export, init
from flightloads.cli.frame import PATH, Commands, config_option, force_option, json_option, output_option, progress_bar
from flightloads.cli.link_commands import record, replay
from flightloads.cli.statistics_commands import convolve, fit, plan
from flightloads.version import __version__

_RAW_SUFFIXES = (".pcm", ".raw", ".bin")


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="flightloads")
def main() -> None:
    """From flight recorder tapes to load spectra and structural risk.

    Start with `flightloads demo`, then `flightloads run TAPE --out results`.
    """


@main.command()
@click.option(
    "--out", type=PATH, metavar="DIR", default="flightloads-demo", show_default=True, help="The folder to fill."
)
@force_option
@json_option
def demo(out: Path, force: bool, as_json: bool) -> None:
    """Simulate three flights and run everything on them."""
    from flightloads.cli import output
    from flightloads.pipeline.demo import demo
    from flightloads.pipeline.fleet.folder import RunFolder

    folder = RunFolder(out)
    folder.check(force)
    with progress_bar() as progress:
        outcome = demo(folder, force, progress)
    output.run(outcome, folder.fleet, folder.report, as_json)


@main.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="FILE_OR_DIR...")
@click.option("--out", type=PATH, metavar="DIR", required=True, help="The folder for fleet.h5 and report.html.")
@config_option
@click.option("--case", "case_path", type=PATH, metavar="TOML", help="A reliability case to assess on the fleet.")
@click.option(
    "--flights", type=PATH, metavar="TABLE", help="A list of files with their airframe, mission or exclusion."
)
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler. Default: this machine's cores.")
@force_option
@json_option
def run(
    inputs: tuple[Path, ...],
    out: Path,
    config_path: Path | None,
    case_path: Path | None,
    flights: Path | None,
    scheduler: str | None,
    force: bool,
    as_json: bool,
) -> None:
    """The main job: recordings to spectra, risk and a report.

    Run it again as recordings arrive: it reads only those that are new or changed.

    Example: flightloads run tapes/ --out results --config aircraft.toml --case brace.toml
    """
    from flightloads.cli import output
    from flightloads.config.aircraft import Config
    from flightloads.pipeline.fleet.folder import RunFolder
    from flightloads.pipeline.fleet.run import run
    from flightloads.reliability.cases import Case

    config, case, folder = Config.load(config_path), Case.load(case_path) if case_path else None, RunFolder(out)
    folder.check(force)
    with progress_bar() as progress:
        outcome = run(inputs, folder, config, case, flights, scheduler, progress)
    output.run(outcome, folder.fleet, folder.report, as_json)


@main.command()
@click.argument("file", type=PATH)
@config_option
@json_option
def inspect(file: Path, config_path: Path | None, as_json: bool) -> None:
    """Say what a file holds and what is wrong with it.

    Example: flightloads inspect tape.c10
    """
    from flightloads.cli import output
    from flightloads.config.aircraft import Config
    from flightloads.pipeline.inspect import inspect

    with progress_bar() as progress:
        file_format, content = inspect(file, Config.load(config_path), progress)
    output.content(file_format, content, as_json)


@main.command()
@click.argument("file", type=PATH)
@output_option("FLIGHT.h5", "flight file")
@config_option
@force_option
@json_option
def ingest(file: Path, destination: Path, config_path: Path | None, force: bool, as_json: bool) -> None:
    """Turn a recording into a flight file.

    Example: flightloads ingest tape.c10 -o flight.h5 --config aircraft.toml
    """
    from flightloads.cli import output
    from flightloads.config.aircraft import Config
    from flightloads.pipeline.ingest import Source, ingest
    from flightloads.storage.atomic import check_destination

    check_destination(destination, force, [file, config_path])
    with progress_bar() as progress:
        recording = ingest(Source.of(file, Config.load(config_path)), destination, progress)
    output.content(recording.provenance.source_format, recording, as_json, destination)


@main.command()
@click.argument("flight", type=PATH, metavar="FLIGHT.h5")
@output_option("SPECTRA.h5", "spectra file")
@config_option
@force_option
@json_option
def process(flight: Path, destination: Path, config_path: Path | None, force: bool, as_json: bool) -> None:
    """Turn a flight file into spectra.

    It uses the config stored at ingest. Keys given with --config overrule it, calibrations included.

    Example: flightloads process flight.h5 -o spectra.h5
    """
    from flightloads.cli import output
    from flightloads.config.aircraft import Config
    from flightloads.pipeline.process import process
    from flightloads.storage.atomic import check_destination

    check_destination(destination, force, [flight, config_path])
    with progress_bar() as progress:
        survey = process(flight, destination, Config.load(config_path), progress)
    output.spectra(survey, destination, as_json)


@main.command()
@click.argument("spectra", nargs=-1, required=True, type=PATH, metavar="SPECTRA.h5...")
@output_option("FLEET.h5", "spectra file")
@force_option
@json_option
def merge(spectra: tuple[Path, ...], destination: Path, force: bool, as_json: bool) -> None:
    """Add spectra files. A flight that comes twice counts once.

    Example: flightloads merge monday.h5 tuesday.h5 -o fleet.h5
    """
    from flightloads.cli import output
    from flightloads.pipeline.merge import merge
    from flightloads.storage.atomic import check_destination

    check_destination(destination, force)  # it may be an input: the new fleet holds all of the old one
    with progress_bar() as progress:
        survey, repeated = merge(spectra, destination, progress)
    output.spectra(survey, destination, as_json, [str(path) for path in repeated])


@main.command()
@click.argument("scenario_path", type=PATH, required=False, metavar="[SCENARIO]")
@output_option("TAPE", "tape")
@click.option(
    "--duration", type=click.FloatRange(0.1, 360_000), metavar="SECONDS", help="Default: the scenario's, or 600."
)
@click.option("--seed", type=click.IntRange(0), metavar="N", help="Default: the scenario's, or 1.")
@click.option(
    "--format", "file_format", type=click.Choice(["chapter10", "pcm"]), help="Default: pcm for .pcm, .raw and .bin."
)
@click.option("--truth", type=PATH, metavar="CSV", help="Also write the true motion of the CG.")
@force_option
@json_option
def simulate(
    scenario_path: Path | None,
    destination: Path,
    duration: float | None,
    seed: int | None,
    file_format: str | None,
    truth: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Write a simulated flight: 24 channels at 5 kHz.

    A raw PCM stream gets its config beside it, as TAPE.toml.

    Example: flightloads simulate -o tape.c10 --duration 120 --seed 7
    """
    from flightloads.cli import output
    from flightloads.errors import InputError
    from flightloads.pipeline.simulate import config_beside, planned, simulate
    from flightloads.storage.atomic import check_destination

    raw = file_format == "pcm" if file_format else destination.suffix.lower() in _RAW_SUFFIXES
    written = {"output": destination, "config": config_beside(destination) if raw else None, "truth": truth}
    paths = [path for path in written.values() if path]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"{truth}: --truth needs a file of its own")
    for path in paths:
        check_destination(path, force, [scenario_path])
    flight = planned(scenario_path, duration, seed)
    with progress_bar() as progress:
        faults = simulate(flight, destination, raw, truth, progress)
    output.simulation(flight, faults, written, as_json)


for command in (assess, fit, plan, convolve, init, export, record, replay):
    main.add_command(command)
