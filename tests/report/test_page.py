import base64
import json
from html.parser import HTMLParser

import numpy as np
import plotly.graph_objects as go
import pytest

from flightloads import open_spectra
from tests.builders import write_mat


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.figures, self.text, self._inside = [], [], [], "", None
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self._inside = dict(attributes).get("type", tag)

    def handle_endtag(self, tag):
        self._inside = None

    def handle_data(self, data):
        if self._inside == "application/json":
            self.figures.append(json.loads(data))
        elif self._inside not in ("script", "style"):
            self.text += data

    def titled(self, axis, title):
        return [figure for figure in self.figures if figure["layout"][axis]["title"]["text"] == title]


def values(array):
    return np.frombuffer(base64.b64decode(array["bdata"]), "<f4")


@pytest.fixture(scope="module")
def page(sortie):
    return Page(sortie / "out/report.html")


def test_it_needs_no_network_and_plotly_accepts_its_figures(page):
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert all(go.Figure(figure).data for figure in page.figures[:40])


def test_the_figures_show_the_numbers_of_the_spectra_file(page, sortie):
    spectra = open_spectra(sortie / "out/fleet.h5")
    table = spectra.exceedances("nz_cg").query("level > 0 and count > 0")
    up = page.titled("xaxis", "Increment from 1 (g)")[0]["data"][1]
    assert values(up["y"]) == pytest.approx(table.per_1000_hours.to_numpy())
    assert values(page.titled("yaxis", "PSD (g²/Hz)")[0]["data"][0]["y"]) == pytest.approx(
        spectra.psd("nz_cg").to_numpy()[1:]
    )
    assert values(page.titled("yaxis", "lbf")[0]["data"][0]["y"]).max() == spectra.channels.loc["left_brace", "max"]


def test_users_text_stays_text(tmp_path, cli):
    name = "</script><img src=x><a href='y'>z</a>"
    (tmp_path / "config.toml").write_text(f'aircraft.name = "{name}"\nchannels."{name}".source = "x"')
    recording = write_mat(tmp_path / "a&amp;b.mat", x=(np.random.default_rng(0).normal(size=999), 1, name))
    assert name in cli("run", recording, "--out", tmp_path, "--config", tmp_path / "config.toml").stdout
    page = Page(tmp_path / "report.html")
    assert "img" not in page.tags
    assert "y" not in page.links
    assert f"Flight loads: {name}" in page.text
    assert "a&amp;b.mat" in page.text
    assert len(page.figures) == 5
    assert "<" not in json.dumps(page.figures)
