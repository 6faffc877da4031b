"""The command that runs a reliability case."""

from pathlib import Path

import click

from flightloads.cli.options import PATH, force_option, json_option
from flightloads.cli.terminal import print_json, say


@click.command()
@click.argument("case_path", type=PATH, metavar="CASE")
@click.option("--spectra", type=PATH, metavar="SPECTRA.h5", help="Measured flights, to update the case from.")
@click.option("-o", "--output", "page", type=PATH, metavar="PAGE.html", help="Also write a page, with the charts.")
@force_option
@json_option
def assess(case_path: Path, spectra: Path | None, page: Path | None, force: bool, as_json: bool) -> None:
    """Run a reliability case.

    \b
    Example:
      flightloads assess wing.toml --spectra results/fleet.h5 -o wing.html
    """
    from flightloads.cli.views import risk
    from flightloads.reliability.cases import Case
    from flightloads.storage.atomic import check_destination
    from flightloads.storage.spectra_file import read_spectra

    if page:
        check_destination(page, force, [case_path, spectra])
    case, survey = Case.load(case_path), read_spectra(spectra) if spectra else None
    assessment = case.assess(survey)
    if page:
        from flightloads.report.outline import risk_page
        from flightloads.report.page import write_page

        write_page(page, risk_page(assessment, case.text, survey))
    if as_json:
        print_json(assessment.to_dict() | ({"output": page} if page else {}))
        return
    risk.in_full(assessment)
    if page:
        say(f"Wrote {page}")
