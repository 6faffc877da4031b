"""Help, hints and completion."""

import shlex
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from flightloads.cli import main


def completed(line):
    words = line.split(" ")
    variables = {"_FLIGHTLOADS_COMPLETE": "bash_complete", "COMP_WORDS": line, "COMP_CWORD": str(len(words) - 1)}
    return [each.partition(",")[2] or each for each in CliRunner().invoke(main, env=variables).stdout.split()]


@pytest.mark.parametrize("name", main.commands)
def test_each_command_has_an_example_that_parses_and_explains_its_options(cli, name):
    text, command = cli(name, "--help").stdout, main.commands[name]
    program, given, *words = shlex.split(text.partition("Example:\n")[2].splitlines()[0])
    assert (program, given) == ("flightloads", name)
    command.make_context(name, words)
    assert all(each.help for each in command.params if isinstance(each, click.Option))
    assert f"  {name:8}  {command.help.partition('.')[0]}.\n" in cli("--help").stdout


def test_help_imports_no_heavy_library():
    script = "import sys, flightloads.cli; print(sorted({'numpy', 'pandas', 'pydantic', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("flightloads rep", ["replay", "report"]),
        ("flightloads run --sch", ["--scheduler"]),
        ("flightloads report out --units a", ["aviation"]),
        ("flightloads export fleet.h5 --table rai", ["rainflow"]),
        ("flightloads inspect ta", ["ta"]),  # the shell's own paths
    ],
)
def test_the_shell_is_given_completions(line, expected):
    assert completed(line) == expected


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_the_shell_is_given_its_script(shell):
    script = CliRunner().invoke(main, env={"_FLIGHTLOADS_COMPLETE": f"{shell}_source"}).stdout
    assert f"_FLIGHTLOADS_COMPLETE={shell}_complete" in script


@pytest.mark.parametrize(
    ("words", "config", "meant"),
    [
        ("report {out} -o {new}.html --channel nzcg", "", "nz_cg"),
        ("report {out} -o {new}.html --config {config}", 'report.chanels = ["nz_cg"]', "channels"),
        ("export {out}/fleet.h5 -o {new}.csv --channel left_brase", "", "left_brace"),
        ("export {out}/fleet.h5 -o {new}.csv --table rainflo", "", "rainflow"),
        ("plan --spectra {out}/fleet.h5 --level 1 --channel NZ_CG", "", "nz_cg"),
    ],
)
def test_a_misspelt_name_gets_a_suggestion(tmp_path, sortie, cli, words, config, meant):
    places = {"out": sortie / "out", "new": tmp_path / "new", "config": tmp_path / "config.toml"}
    places["config"].write_text(config)
    assert f"Did you mean '{meant}'?" in cli.refusal(*(word.format(**places) for word in words.split()))
    assert list(tmp_path.iterdir()) == [places["config"]]
