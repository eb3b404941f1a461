"""What the two neural methods share."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from betatrace.renewal.cori import gamma_estimate, usual_window
from betatrace.renewal.series import Estimate, Series, trailing_sums


def random_key(seed: int) -> np.ndarray:
    return np.array(divmod(seed, 2**32), np.uint32)


def stack(problems: Sequence[Any]) -> Any:
    return jax.tree.map(lambda *leaves: np.stack(leaves), *problems)


def point_estimate(series: Series, r: np.ndarray, level: float) -> Estimate:
    """A network gives no interval. This one is the sampling noise of a week's counts, around its estimate."""
    shape = 1 + np.nan_to_num(r) * trailing_sums(series.infectiousness, usual_window(series))
    return gamma_estimate(series, shape, shape / r, level)
