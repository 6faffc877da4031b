"""The command that runs a reliability case."""

from pathlib import Path

import click

from flightloads.cli.frame import PATH, json_option


@click.command()
@click.argument("case_path", type=PATH, metavar="CASE")
@click.option("--spectra", type=PATH, metavar="SPECTRA.h5", help="Measured flights, for a case that names channels.")
@json_option
def assess(case_path: Path, spectra: Path | None, as_json: bool) -> None:
    """Run a reliability case.

    Example: flightloads assess brace.toml --spectra results/fleet.h5
    """
    from flightloads.cli import output, risk_views
    from flightloads.reliability.cases import Case
    from flightloads.storage.spectra_file import read_spectra

    assessment = Case.load(case_path).assess(read_spectra(spectra) if spectra else None)
    if as_json:
        output.print_json(risk_views.as_json(assessment))
    else:
        risk_views.as_text(assessment)
