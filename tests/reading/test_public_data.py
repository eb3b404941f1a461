"""The raw public files, against pandas with the layout spelt out."""

import zipfile

import numpy as np
import pandas as pd

import betatrace


def test_running_totals_with_dates_as_columns(mirror):
    (path,) = (mirror / "covid-us-cases").iterdir()
    totals = pd.read_csv(path).set_index("Country/Region").loc["US"].iloc[3:].to_numpy(float)
    counts = betatrace.read(path, where={"Country/Region": "US"}, cumulative=True, negative="zero")
    np.testing.assert_array_equal(counts["cases"][0, 1:], np.maximum(np.diff(totals), 0))


def test_a_zip_with_a_title_line_and_mmwr_weeks(mirror):
    (path,) = (mirror / "influenza-us-ili").iterdir()
    with zipfile.ZipFile(path).open("ILINet.csv") as member:
        table = pd.read_csv(member, skiprows=1, na_values="X")
    counts = betatrace.read(path, sheet="ILINet.csv", value="ILITOTAL")
    np.testing.assert_array_equal(counts["cases"][0], table["ILITOTAL"])
    assert set(counts["time"].dt.dayofweek.values) == {6}
