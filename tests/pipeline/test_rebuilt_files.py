import h5py
import pytest

from flightloads.pipeline.fleet import kept_files, tree
from tests.pipeline.sorties import assert_same_spectra, run, save
from tests.pipeline.sorties import sortie as table

FLIGHTS = {"a.csv": table(0), "b_1.csv": table(1, "2024-03-15")[:300], "b_2.csv": table(1, "2024-03-15")[300:]}
FLIGHTS["c.csv"] = table(2, "2024-03-16")


def flip_a_bit(path, offset=None):
    if offset is None:
        with h5py.File(path) as file:
            dataset = file["channels/nz/counts" if path.parent.name == "flights" else "flights/analysis"]
            offset = (dataset.id.get_chunk_info(0).byte_offset if dataset.chunks else dataset.id.get_offset()) + 3
    content = bytearray(path.read_bytes())
    content[offset] ^= 4
    path.write_bytes(content)


@pytest.fixture
def folder(tmp_path, cli, monkeypatch):
    monkeypatch.setattr(tree, "_MOST_BRANCHES", 2)
    for name in ("clean", "in"):
        run(cli, save(tmp_path / name, FLIGHTS))
    return tmp_path / "in"


def test_every_kept_file_is_made_again(tmp_path, cli, folder):
    paths = sorted(tmp_path.glob("in-out/*/*.h5"))
    assert {path.parent.name for path in paths} == {"flights", "spectra", "merged"}
    for number, path in enumerate(paths):
        flip_a_bit(path, [0, 100, -1][number % 3])
        result = run(cli, folder, *["--force"] * (number % 2))
        assert result["rebuilt"] == [str(path)]
        assert "was damaged, and has been made again" in result["warnings"][-1]
    assert_same_spectra(folder, tmp_path / "clean")
    assert run(cli, folder)["rebuilt"] == []


@pytest.mark.parametrize("pattern", ["flights/a-*", "flights/b_2-*", "flights/b_1+*", "spectra/a-*", "merged/*"])
def test_damage_that_left_no_date_is_found_on_reading(tmp_path, cli, folder, pattern, monkeypatch):
    monkeypatch.setattr(kept_files.KeptFiles, "_is_sound", lambda *_: True)
    path = next(tmp_path.glob(f"in-out/{pattern}"))
    flip_a_bit(path)
    made_from_it = {"flights": ["spectra/*", "merged/*", "flights/*+*"], "spectra": ["merged/*"], "merged": []}
    for later in made_from_it[path.parent.name]:
        for other in set(tmp_path.glob(f"in-out/{later}")) - {path}:
            other.unlink()
    assert "was damaged, and has been made again" in cli("run", folder, "--out", tmp_path / "in-out").output
    assert_same_spectra(folder, tmp_path / "clean")


def test_a_damaged_index_fleet_file_or_recipe_costs_only_time(tmp_path, cli, folder):
    out = tmp_path / "in-out"
    (out / ".index.json").write_text((out / ".index.json").read_text().replace("2024-03-14", "2024-03-17"))
    for path in (out / "fleet.h5", out / ".report.json", next(out.glob("spectra/a-*"))):
        path.write_bytes(path.read_bytes()[:50])
    assert len(run(cli, folder)["rebuilt"]) == 1
    assert_same_spectra(folder, tmp_path / "clean")


def test_a_flight_file_that_is_an_input_is_left_alone(tmp_path, cli, folder):
    path = next(tmp_path.glob("in-out/flights/a-*"))
    flip_a_bit(path)
    content = path.read_bytes()
    result = cli.json("run", path, folder / "c.csv", "--out", tmp_path / "in-out", status=1)
    assert "damaged" in result["refused"][0]
    cli("run", path, folder, "--out", tmp_path / "in-out", "--force")
    assert path.read_bytes() == content
