"""Slips that come before any recording is read get a message."""

import subprocess
import sys

import pytest

# Ctrl-C, at the moment when the first module that is not yet loaded is asked for.
INTERRUPTED = """
import sys

class Interrupter:
    def find_spec(self, name, *rest):
        if not name.startswith("flightloads"):
            sys.meta_path.remove(self)
            raise KeyboardInterrupt

sys.meta_path.insert(0, Interrupter())
from flightloads.cli import main
"""


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a=" + "[" * 2000 + "]" * 2000, "nested"),
        ("a=" + "{a=" * 2000 + "1" + "}" * 2000, "nested"),
        ("channels" + ".a" * 1500 + "=1", "nested"),
        ("a=" + "1" * 5000, "too long"),
    ],
    ids=["lists", "tables", "keys", "digits"],
)
def test_a_config_beyond_all_reason_is_refused(tmp_path, cli, text, cause):
    (tmp_path / "deep.toml").write_text(text)
    (tmp_path / "log.csv").write_text("t,x\n0,1\n1,2\n")
    message = cli.refusal("inspect", tmp_path / "log.csv", "--config", tmp_path / "deep.toml")
    assert "deep.toml" in message
    assert cause in message


def test_ctrl_c_while_the_command_loads():
    result = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr.strip()) == (1, "Aborted!")
