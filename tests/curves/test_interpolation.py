import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_interp_spline

import betatrace
from reference import dated

CASES = np.array([12, 30, 0, 25, 60, 400, 70, 41, 9, 14], float)


def fit(cases, curve, **options):
    values = {"population": 1e7, "infectious_period": "7 days"}
    return betatrace.estimate(cases, "sir", set=values, curve=curve, **options).isel(model=0)


@pytest.mark.parametrize("degree", [1, 3, 5])
def test_both_splines_are_scipys(degree):
    nodes = np.arange(len(CASES)) + 0.5
    plain = fit(dated(CASES), {"kind": "spline", "degree": degree}, replicates=0)
    np.testing.assert_allclose(plain["fitted"][0], make_interp_spline(nodes, CASES, degree)(plain["t"]), atol=1e-8)
    logged = fit(dated(CASES), {"kind": "exp-spline", "degree": degree, "zeros": 0.1}, replicates=0)
    expected = np.exp(make_interp_spline(nodes, np.log(np.maximum(CASES, 0.1)), degree)(logged["t"]))
    np.testing.assert_allclose(logged["fitted"][0], expected, rtol=1e-9)
    assert "1 zero counts were replaced by 0.1" in logged.attrs["notes"]


def test_a_missing_period_is_bridged_and_flagged():
    cases = 100 * np.exp(0.1 * np.arange(20))
    result = fit(dated(np.where(np.arange(20) == 12, np.nan, cases)), "exp-spline", replicates=0, points_per_period=1)
    np.testing.assert_allclose(result["fitted"][0], cases)
    assert result["reliable"].values[0, 11:14].tolist() == [True, False, True]


def test_the_bootstrap_is_poisson():
    result = fit(dated([400] * 8), "spline", replicates=4000, points_per_period=1)
    np.testing.assert_allclose(result["fitted_lower"], 361, atol=3)
    np.testing.assert_allclose(result["fitted_upper"], 440, atol=3)


@pytest.mark.parametrize("curve", ["exp-spline", "smooth"])
def test_a_group_depends_on_the_seed_and_not_on_other_groups(curve):
    table = pd.DataFrame({"north": dated(CASES), "south": dated(CASES[::-1])})
    both, alone = fit(table, curve, seed=3), fit(table, curve, seed=3, groups="south")
    np.testing.assert_array_equal(both["beta_upper"].sel(group="south"), alone["beta_upper"][0])
    assert (fit(table, curve, seed=4)["beta_upper"] != both["beta_upper"]).any()
