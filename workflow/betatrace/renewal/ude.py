"""Our universal differential equation: a neural R(t) inside I' = (R - 1) I / T, whose incidence is R I / T.

It stands in for UDENet, and is not that package. The model is memoryless, so of the generation interval it can use the
mean T only. R is constant within a period, which gives the solution in closed form.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from betatrace.renewal.network import Dense
from betatrace.renewal.neural import point_estimate, random_key, stack
from betatrace.renewal.series import Estimate, Series

HIDDEN, EPOCHS = 32, 2000
_DISPERSION = 0.1  # a deterministic path cannot follow Poisson counts closely


class _Problem(NamedTuple):
    key: Any
    counts: Any
    trained: Any
    spans: Any  # each period's length in generation intervals


def _fit(problem: _Problem) -> tuple[Any, Any]:
    keys, times = jax.random.split(problem.key, 3), jnp.linspace(-1, 1, len(problem.counts))[:, None]
    layers = Dense(1, HIDDEN, keys[0]), Dense(HIDDEN, HIDDEN, keys[1]), Dense(HIDDEN, 1, keys[2])
    centres = jnp.linspace(-1, 1, HIDDEN)  # the first layer's steps start spread over the whole series
    optimiser = optax.chain(optax.clip_by_global_norm(1.0), optax.adam(optax.cosine_decay_schedule(0.01, EPOCHS, 0.02)))

    def solve(parameters: Any) -> tuple[Any, Any]:
        (first, second, third), level = parameters
        hidden = jnp.tanh(second(jnp.tanh(4 * (first(times) - centres * first.weight))))
        r = jnp.exp(0.3 * third(hidden)[:, 0])
        growth = (r - 1) * problem.spans
        log_cases = jnp.cumsum(growth) - growth / 2 + jnp.log(r * problem.spans)
        # The unknown level is that of the whole path, not of its start, which conditions the fit far better.
        return r, log_cases - jnp.average(log_cases, weights=problem.trained) + level

    def objective(parameters: Any) -> Any:
        log_cases = solve(parameters)[1]
        misfit = (problem.counts + 1 / _DISPERSION) * jax.nn.softplus(log_cases + np.log(_DISPERSION))
        return (misfit - problem.counts * log_cases) @ problem.trained

    def epoch(carried: Any, _: None) -> tuple[Any, None]:
        parameters, state = carried
        updates, state = optimiser.update(jax.grad(objective)(parameters), state)
        return (optax.apply_updates(parameters, updates), state), None

    start = layers, jnp.average(jnp.log(problem.counts + 0.5), weights=problem.trained)
    return solve(jax.lax.scan(epoch, (start, optimiser.init(start)), length=EPOCHS)[0][0])


_fit_batch = jax.jit(jax.vmap(_fit))


def estimate_ude(batch: Sequence[Series], level: float, seeds: Sequence[int]) -> list[Estimate]:
    problems = [
        _Problem(
            random_key(seed),
            np.nan_to_num(x.local),
            1.0 * (np.isfinite(x.local) & x.started),
            np.diff(x.edges) / x.mean_interval,
        )
        for x, seed in zip(batch, seeds)
    ]
    estimates = []
    for series, r, log_cases in zip(batch, *np.array(_fit_batch(stack(problems)), float)):
        estimates.append(point_estimate(series, r, level))
        estimates[-1].fitted = np.exp(log_cases)
    return estimates
