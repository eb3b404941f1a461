"""The generation interval, as probabilities by day."""

import numpy as np
from scipy.special import gammaincc, gammainccinv

from betatrace.settings.renewal import Renewal

_TAIL = 1e-10
_LONGEST_DAYS = 20_000


def discretise(mean: float, sd: float) -> np.ndarray:
    """One day plus a gamma variable, shared linearly between the two nearest days (Cori et al. 2013).

    That is the second difference of the expected excess E[(X - x)+], which stays accurate in the tail.
    """
    shape, scale = ((mean - 1) / sd) ** 2, sd**2 / (mean - 1)
    x = np.arange(-2, min(scale * gammainccinv(shape, _TAIL), _LONGEST_DAYS) + 3)
    positive = np.maximum(x, 0) / scale
    weights = np.maximum(np.diff((mean - 1) * gammaincc(shape + 1, positive) - x * gammaincc(shape, positive), 2), 0)
    weights[0] = 0
    return weights


def generation_weights(settings: Renewal) -> np.ndarray:
    if settings.generation_mean is not None and settings.generation_sd is not None:
        return discretise(settings.generation_mean, settings.generation_sd)
    given = np.array(settings.generation_pmf, float)
    return given / given.sum()
