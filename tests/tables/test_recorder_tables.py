"""Flight recorder tables as accident investigators publish them."""

import numpy as np
import pytest

from flightloads import open_flight

NZ = np.round(1 + 0.1 * np.sin(np.arange(320) / 3), 4)
PREAMBLE = "Recorder table\nDate of Event:,3/21/2022\nNumber of parameters, 5\n\nDATA\n"
NAMES = "Time,Accel Vert,Air-Ground,Airspeed Comp,Stick Shaker\n"
UNITS = "(sec),(g),(),(kts),()\n"
TYPES = ',NUMBER,"%N(0.0:0.0=""Air"",1.0:1.0=""Gnd"")",NUMBER,"%N(0.0:0.0=""-"",1.0:1.0=""Shake"")"\n'


def body():
    """The switch starts on the ground, so that numbering its words in order would turn it over."""
    lines = []
    for row, nz in enumerate(NZ):
        switch = ("Gnd" if row < 80 else "Air") if row % 4 == 0 else ""
        speed = 100 + row / 4 if row % 4 == 1 else ""
        shaker = ("Shake" if row > 300 else "-") if row % 16 == 2 else ""
        lines.append(f"{1000 + row / 16:.4f},{nz},{switch},{speed},{shaker}\n")
    return "".join(lines)


def read(cli, folder, text, config=""):
    (folder / "table.csv").write_text(text)
    (folder / "config.toml").write_text(config)
    cli("ingest", folder / "table.csv", "-o", folder / "flight.h5", "--config", folder / "config.toml")
    return open_flight(folder / "flight.h5")


@pytest.mark.parametrize(
    ("header", "config"),
    [
        (PREAMBLE + NAMES + UNITS + TYPES, ""),
        (PREAMBLE + NAMES + UNITS + TYPES, "table.header_line = 6"),
        (NAMES + UNITS + TYPES, ""),
        (PREAMBLE.replace("\n", ",,,\n") + NAMES + UNITS + "NUMBER" + TYPES, ""),
        (PREAMBLE + NAMES + UNITS + TYPES.replace('"%', "%").replace(')"', ")").replace('""', '"'), ""),
    ],
)
def test_each_column_has_its_name_unit_rate_and_declared_numbers(cli, tmp_path, header, config):
    with read(cli, tmp_path, header + body(), config) as flight:
        np.testing.assert_array_equal(flight["Accel Vert"].read(), NZ)
        assert flight["Air-Ground"].read().tolist() == [1] * 20 + [0] * 60
        assert flight["Stick Shaker"].read().tolist() == [0] * 19 + [1]
        speed = flight["Airspeed Comp"]
        assert (speed.unit, speed.rate_hz, flight["Accel Vert"].rate_hz) == ("kt", 4, 16)
        assert speed.read().index[0] == pytest.approx(1000.0625)


def test_the_config_overrules_a_declared_number(cli, tmp_path):
    with read(cli, tmp_path, NAMES + UNITS + TYPES + body(), "table.states = {AIR = 1, GND = 0}") as flight:
        assert flight["Air-Ground"].read().tolist() == [0] * 20 + [1] * 60


def test_a_word_among_measurements_is_a_missing_sample(cli, tmp_path):
    types = TYPES.replace(",NUMBER", ',"%N(6.0:6.0=""NCD"")"', 1)
    with read(cli, tmp_path, NAMES + UNITS + types + body().replace(",1.0,", ",NCD,", 1)) as flight:
        np.testing.assert_array_equal(flight["Accel Vert"].read(), [np.nan, *NZ[1:]])
