"""The report, made from a study whose every text is hostile to HTML, CSV, Matplotlib or a shell."""

import re
import shutil
import subprocess
from html.parser import HTMLParser

import pandas as pd
import pytest

from analysis_folder import Folder, write_counts

TITLE = "<script>document.title='changed'</script> $\\frac{$ {braces}"
GROUPS = ("=1+2", "../$(touch made) <b>$x^$")
MODEL = "@own `touch made`/..</td>"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = Folder.with_counts(tmp_path_factory.mktemp("report"))
    write_counts(folder.path / "cases.csv", GROUPS)
    models = ["sir", {"model": "own.yaml", "name": MODEL}]
    folder.write_study("a", title=TITLE, models=models, rt={"generation_mean": 9, "generation_sd": 5, "forecast": 2})
    folder.run()
    return folder


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def check(page):
    assert all(address.startswith(("#", "data:image/png")) for address in page.addresses)
    assert sum(address.startswith("data:") for address in page.addresses) == 3
    assert not page.tags & {"script", "b", "link"}
    for text in (
        TITLE,
        *GROUPS,
        MODEL,
        "The data as read",
        "How much depends on the model",
        "SHA-256",
        "replicates: 40",
    ):
        assert text in page.text


def test_the_report_is_self_contained_and_escaped(finished):
    check(Page((finished.path / "results/report.html").read_text()))


def test_text_becomes_no_formula_path_or_command(finished):
    table = pd.read_csv(finished.path / "results/studies/a/comparison.csv")
    assert "'=1+2" in set(table["group"]) and f"'{MODEL}" in set(table["model"])
    assert all(re.fullmatch(r"[\w.-]+", path.name) for path in (finished.path / "results").rglob("*"))
    assert not list(finished.path.rglob("made"))
    assert set(finished.result("a")["group"].values) == set(GROUPS)


def test_the_report_in_chromium(finished, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("needs Chromium")
    quiet = ["background-networking", "component-update", "sync", "quic", "gpu"]
    command = [browser, "--headless", "--no-sandbox", "--no-first-run", *(f"--disable-{name}" for name in quiet)]
    command += [f"--user-data-dir={tmp_path}", "--dump-dom", (finished.path / "results/report.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    assert "<title>betatrace report</title>" in shown
    check(Page(shown))
