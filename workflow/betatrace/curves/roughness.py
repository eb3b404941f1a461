"""The prior on a log curve's second differences, and a sampler of its settings by their marginal likelihood.

Second differences are Gaussian with standard deviation sigma and correlation rho between neighbours. Correlation 0 is
the usual P-spline, and near 1 it acts like a penalty on third differences. A few kinks may add variance at one knot
each: they are what an abrupt change in beta leaves in the curve. The coefficients are integrated out throughout.
"""

import math

import numpy as np

from betatrace.curves.banded import colour, factorise, inverse_band, solve
from betatrace.jit import jit

LOG_SIGMA_RANGE = (-10.0, 1.5)
CORRELATIONS = np.array([0, 0.5, 0.75, 0.875, 0.94, 0.97, 0.985])
KINK_SIZES = np.array([0.01, 0.04, 0.16, 0.64])  # changes in growth rate, per period
MOST_KINKS = 16
_KINK_MOVES = 4  # in each sweep
UNIFORMS_A_SWEEP = 5 + _KINK_MOVES


@jit
def penalty_rows(sigma: float, rho: float, extra: np.ndarray) -> np.ndarray:
    """Rows whose products with the coefficients are independent standard normals. `extra` is the kinks' variance."""
    rows = np.empty((len(extra), 4))
    for i in range(len(extra)):
        own = rho if i < len(extra) - 1 else 0.0
        weight = 1 / math.sqrt(sigma * sigma * (1 - own * own) + extra[i])
        rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3] = (
            weight,
            -(2 + own) * weight,
            (1 + 2 * own) * weight,
            -own * weight,
        )
    return rows


@jit
def gaussian_posterior(
    information: np.ndarray, score: np.ndarray, centre: np.ndarray, rows: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, float]:
    """For a likelihood that is quadratic about `centre`: the log marginal likelihood, the posterior mean, the Cholesky
    factor of the precision, and how far the log posterior rises from the centre to the mean.
    """
    band, gradient, evidence = information.copy(), score.copy(), 0.0
    for i in range(len(rows)):
        reach, residual = min(4, len(centre) - i), 0.0
        for d in range(reach):
            residual += rows[i, d] * centre[i + d]
        for d in range(reach):
            gradient[i + d] -= residual * rows[i, d]
            for e in range(d, reach):
                band[i + d, e - d] += rows[i, d] * rows[i, e]
        evidence += math.log(rows[i, 0]) - 0.5 * residual * residual
    evidence -= 0.5 * factorise(band)
    mean = gradient.copy()
    solve(band, mean)
    gain = 0.0
    for i in range(len(mean)):
        gain += 0.5 * mean[i] * gradient[i]
        mean[i] += centre[i]
    return evidence + gain, mean, band, gain


@jit
def _kink_odds(rows: np.ndarray, mean: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """The running sum of the Bayes factors of one more kink, by knot and size. Each is a change of rank one."""
    covariance = inverse_band(factor)
    odds, total = np.empty(len(rows) * len(KINK_SIZES)), 0.0
    for i in range(len(rows)):
        reach, value, variance = min(4, len(mean) - i), 0.0, 0.0
        for d in range(reach):
            value += rows[i, d] * mean[i + d]
            for e in range(d, reach):
                variance += (1 if d == e else 2) * rows[i, d] * rows[i, e] * covariance[i + d, e - d]
        for k, size in enumerate(KINK_SIZES):
            ratio = (size * rows[i, 0]) ** 2
            spread = 1 + ratio * max(1 - variance, 0.0)
            total += math.exp(min(0.5 * ratio * value * value / spread, 300.0)) / math.sqrt(spread)
            odds[i * len(KINK_SIZES) + k] = total
    return odds


@jit
def _kink_variance(kinks: np.ndarray, knots: int) -> np.ndarray:
    extra = np.zeros(knots)
    for kink in kinks:
        if kink >= 0:
            extra[kink // len(KINK_SIZES)] += KINK_SIZES[kink % len(KINK_SIZES)] ** 2
    return extra


@jit
def sample_curves(
    information: np.ndarray,
    score: np.ndarray,
    centre: np.ndarray,
    log_sigma: float,
    level: int,
    uniforms: np.ndarray,
    burn_in: int,
    draws: np.ndarray,
) -> np.ndarray:
    """Metropolis steps for sigma and rho, and Gibbs steps for the kinks, one sweep for each row of `uniforms`.

    `draws` [coefficient, replicate] comes in as white noise and leaves as posterior draws. Returns the posterior mean
    of the coefficients. The prior is flat in log sigma, rho's level and the log of the kinks' size.
    """
    knots, kept = len(centre) - 2, len(uniforms) - burn_in
    kinks, extra = np.full(MOST_KINKS, -1), np.zeros(knots)
    rows = penalty_rows(math.exp(log_sigma), CORRELATIONS[level], extra)
    evidence, mean, factor, _ = gaussian_posterior(information, score, centre, rows)
    average, slot = np.zeros(len(centre)), 0
    for sweep in range(len(uniforms)):
        u = uniforms[sweep]
        for move in range(2):
            # Short and long steps alternate, because the posterior's width depends on the length of the series.
            new_sigma = log_sigma + (u[2 * move] - 0.5) * (0.6 if (sweep + move) % 2 else 2.4)
            new_level = level + move * (1 if u[4] < 0.5 else -1)
            if LOG_SIGMA_RANGE[0] < new_sigma < LOG_SIGMA_RANGE[1] and 0 <= new_level < len(CORRELATIONS):
                new_rows = penalty_rows(math.exp(new_sigma), CORRELATIONS[new_level], extra)
                proposed = gaussian_posterior(information, score, centre, new_rows)
                if math.log(u[2 * move + 1]) < proposed[0] - evidence:
                    log_sigma, level, rows, (evidence, mean, factor, _) = new_sigma, new_level, new_rows, proposed

        odds = np.empty(0)
        for move in range(2 * _KINK_MOVES):
            # Even moves take a kink out, and odd moves put it back anywhere or nowhere.
            if move % 2 == 0:
                slot = (slot + 1) % MOST_KINKS
                changed, kinks[slot] = kinks[slot] >= 0, -1
            else:
                odds = odds if len(odds) else _kink_odds(rows, mean, factor)
                # Before the data, a slot is as likely to be used as to be empty.
                pick = u[5 + move // 2] * (odds[-1] + len(odds))
                changed = pick < odds[-1]
                kinks[slot] = np.searchsorted(odds, pick) if changed else -1
            if changed:
                extra, odds = _kink_variance(kinks, knots), np.empty(0)
                rows = penalty_rows(math.exp(log_sigma), CORRELATIONS[level], extra)
                evidence, mean, factor, _ = gaussian_posterior(information, score, centre, rows)

        if sweep >= burn_in:
            begin, end = (sweep - burn_in) * draws.shape[1] // kept, (sweep - burn_in + 1) * draws.shape[1] // kept
            colour(factor, mean, draws, begin, end)
            for i in range(len(mean)):
                average[i] += mean[i] / kept
    return average
