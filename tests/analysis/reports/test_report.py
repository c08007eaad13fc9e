"""The report, read back by an HTML parser."""

import base64
import xml.etree.ElementTree as ET
from html.parser import HTMLParser

import numpy as np
import pytest
from made_up_logs import made_up_log

from irs_link.analysis.reports.html_report import report
from irs_link.errors import InputError, InputWarning

NAME = '</td><script>x</script> & "$a^$" {{7*7}}'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_page_holds_everything_and_names_stay_text(tmp_path):
    overrides = {
        "session.frames": 20,
        "surface.elements": 64,
        "cases": [{"name": NAME}, {"name": "b", "surface.groups": 4}],
    }

    def frames(point, _):
        return {"rate_true": np.full(20, 1.25 + point), "snr_true": 10, "own_<i>.x": np.ones(20)}

    log = made_up_log(tmp_path / "<i>.h5", overrides, frames)
    page = Page(report(log, tmp_path / "page.html"))
    assert not page.tags & {"script", "i", "link"}
    assert any(text.startswith("2.25 (") for text in page.texts)
    for text in (NAME, "surface.elements", "surface.groups = 4", log.scenario.strip()):
        assert text in page.texts
    assert "surface.phase_bits" not in page.texts
    pictures = [link for link in page.links if not link.startswith("#")]
    assert len(pictures) == 7
    for picture in pictures:
        svg = base64.b64decode(picture.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ET.fromstring(svg).find(".//{*}script") is None


def test_a_log_without_frames_gives_a_page_that_says_so(tmp_path):
    log = made_up_log(tmp_path / "log.h5", {}, lambda *_: None, complete=False)
    with pytest.warns(InputWarning, match="incomplete"):
        path = report(log, tmp_path / "page.html")
    assert "The log has no frames." in Page(path).texts
    with pytest.raises(InputError, match="--force"):
        report(log, path)
