"""Conditional inverse reproduction learning (Yu, Liu, Zheng and Yang 2026): training and use of the network."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from betatrace.renewal.network import Network
from betatrace.renewal.neural import point_estimate, random_key, stack
from betatrace.renewal.series import Estimate, Series, pressure, project

LOSSES = ("zip", "poisson", "mse")
_HUBER_DELTA = 0.1
_LEAST_INFECTIOUSNESS = 1e-2  # keeps an introduction from dominating the loss
_RETRAINING = 14  # periods, in real time; later, a quarter of the series so far


@dataclass(frozen=True)
class Training:
    window: int = 14
    hidden: int = 16
    epochs: int = 200
    smoothness: float = 100.0
    # The paper's ablations.
    uses_time: bool = True
    uses_history: bool = True
    loss: str = "zip"


class _Problem(NamedTuple):
    key: Any
    histories: Any  # [period, token]
    counts: Any  # local cases; 0 where missing
    trained: Any  # 1 for the periods in the loss
    infectiousness: Any
    lags: Any  # how a filled-in count adds to later infectiousness


def histories(cases: np.ndarray, window: int) -> np.ndarray:
    """Row t holds the counts of the `window` periods before t. There is one more row than counts."""
    return np.lib.stride_tricks.sliding_window_view(np.append(np.zeros(window), cases), window)


def _hidden_counts(logit: Any, mean: Any, problem: _Problem) -> Any:
    return jax.nn.sigmoid(logit + mean) * mean * (problem.counts == 0) * problem.trained


def _fit(problem: _Problem, options: Any, hidden: int, epochs: int) -> tuple[Network, Any, Any]:
    uses_time, uses_history, loss, smoothness = options
    times = jnp.arange(len(problem.counts))
    network = Network(problem.histories.shape[1], hidden, problem.key)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adam(optax.cosine_decay_schedule(0.16 / hidden, epochs, 0.1))
    )

    def objective(network: Network, filled: Any) -> tuple[Any, Any]:
        r, logit = network(times, problem.histories, uses_time, uses_history)
        added = jnp.convolve(filled, problem.lags)[: len(times)]
        mean = r * jnp.maximum(problem.infectiousness + added, _LEAST_INFECTIOUSNESS)
        count = jnp.maximum(problem.counts, 1e-9)
        poisson = count * jnp.log(mean / count) - (mean - count)  # less its saturated value, for single precision
        inflated = jnp.where(problem.counts == 0, jnp.logaddexp(logit, -mean), poisson) - jax.nn.softplus(logit)
        misfit = jnp.stack([-inflated, -poisson, (problem.counts - mean) ** 2])[loss]
        inside = jax.lax.cummax(problem.trained)[:-1] * jax.lax.cummax(problem.trained, reverse=True)[1:]
        total = misfit @ problem.trained + smoothness * optax.huber_loss(r[1:], r[:-1], delta=_HUBER_DELTA) @ inside
        # A zero that looks masked infects like the count that it hides, from the next epoch on.
        return total, (r, _hidden_counts(logit, mean, problem) * (loss == 0))

    def epoch(carried: Any, _: None) -> tuple[Any, None]:
        network, state, filled = carried
        gradient, (_, filled) = jax.grad(objective, has_aux=True)(network, filled)
        updates, state = optimiser.update(gradient, state)
        return (optax.apply_updates(network, updates), state, filled), None

    start = network, optimiser.init(network), jnp.zeros(len(times))
    network, _, filled = jax.lax.scan(epoch, start, length=epochs)[0]
    r, filled = objective(network, filled)[1]
    return network, r, filled


@partial(jax.jit, static_argnames=("hidden", "epochs"))
def _fit_batch(problems: _Problem, options: Any, hidden: int, epochs: int) -> Any:
    # One after the other inside one compiled call: on a CPU that beats vmap, as each network stays in the cache.
    return jax.lax.map(lambda problem: _fit(problem, options, hidden, epochs), problems)


@jax.jit
def _apply(network: Network, times: Any, recent: Any, uses_time: Any, uses_history: Any) -> Any:
    return network(times, recent, uses_time, uses_history)[0]


def _problem(series: Series, window: int, cut: int, seed: int) -> _Problem:
    periods = np.arange(len(series.cases))
    trained = np.isfinite(series.local) & series.started & (periods >= window) & (periods < cut)
    lags = series.weights[: len(periods)] * (series.days == 1)
    recent = histories(series.filled, window)[:-1]
    return _Problem(random_key(seed), recent, np.nan_to_num(series.local), trained * 1.0, series.infectiousness, lags)


def _cuts(series: Series, window: int) -> list[int]:
    """When the network is trained anew. The times do not depend on how long the series goes on."""
    cuts = [int(np.argmax(series.started)) + window + _RETRAINING // 2]
    while (following := cuts[-1] + max(_RETRAINING, cuts[-1] // 4)) < len(series.cases):
        cuts.append(following)
    return cuts


def _continue(network: Network, series: Series, daily: np.ndarray, training: Training, periods: int) -> np.ndarray:
    """R after the last count: each expected count becomes history for the next period."""
    cases, path = list(series.filled), []
    daily = np.append(daily, np.zeros(periods * series.days))
    for begin in range(series.edges[-1], len(daily), series.days):
        recent = histories(np.array(cases), training.window)[-1:]
        flags = float(training.uses_time), float(training.uses_history)
        path.append(float(_apply(network, np.array([len(cases)]), recent, *flags)[0]))
        cases.append(project(daily, series.weights, begin, begin + series.days, path[-1]))
    return np.array(path)


def _estimate(
    series: Series, network: Network, r: np.ndarray, filled: np.ndarray, training: Training, level: float
) -> Estimate:
    daily = series.daily + np.repeat(filled / np.diff(series.edges), np.diff(series.edges))
    infectiousness = np.array([pressure(daily, series.weights, *days) for days in zip(series.edges, series.edges[1:])])
    estimate = point_estimate(series, np.where(np.arange(len(r)) < training.window, np.nan, r), level)
    estimate.fitted, estimate.daily = estimate.r * infectiousness, daily
    estimate.future = lambda paths, periods, _: np.tile(
        _continue(network, series, daily, training, periods), (paths, 1)
    )
    return estimate


def estimate_cirl(
    batch: Sequence[Series], level: float, seeds: Sequence[int], training: Training, real_time: bool = False
) -> list[Estimate]:
    """Train a network on each series, all of one length. In real time, a period's network knows earlier counts only."""
    cuts = [_cuts(series, training.window) if real_time else [len(series.cases)] for series in batch]
    problems = [_problem(x, training.window, cut, seed) for x, seed, own in zip(batch, seeds, cuts) for cut in own]
    options = float(training.uses_time), float(training.uses_history), LOSSES.index(training.loss), training.smoothness
    networks, r, filled = jax.tree.map(
        np.asarray, _fit_batch(stack(problems), options, training.hidden, training.epochs)
    )
    estimates, last = [], -1
    for series, own in zip(batch, cuts):
        periods, first, last = np.arange(len(series.cases)), last + 1, last + len(own)
        newest = np.searchsorted(own, periods, "right") - 1 if real_time else 0 * periods
        path = np.where(newest >= 0, r[first + newest, periods], np.nan)
        network = jax.tree.map(lambda leaf, index=last: leaf[index], networks)
        estimates.append(_estimate(series, network, path, filled[last] * (not real_time), training, level))
    return estimates
