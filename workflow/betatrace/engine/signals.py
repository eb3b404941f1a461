"""The functions of time that drive a kernel: the curves and the input series, as polynomial pieces."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from betatrace.engine.intrinsics import exponentiate
from betatrace.jit import jit


@dataclass(frozen=True)
class Piecewise:
    """A spline for each replicate, or one for all."""

    breaks: np.ndarray
    degree: int
    log: bool
    # (times, order, replicates) -> [time, replicate or 1], of the logarithm if `log`
    derivative: Callable[[np.ndarray, int, slice], np.ndarray]


class Signals(NamedTuple):
    breaks: np.ndarray
    taylor: np.ndarray  # [piece, series, power, lane], about the middle of the piece
    log: np.ndarray
    orders: np.ndarray  # rows for each series; row 0 is the time


def common_breaks(series: Sequence[Piecewise], start: float, end: float) -> np.ndarray:
    inner = np.unique(np.concatenate([one.breaks for one in series]).round(9))
    return np.concatenate([[start], inner[(inner > start + 1e-8) & (inner < end - 1e-8)], [end]])


def tabulate(
    series: Sequence[Piecewise], orders: list[int], breaks: np.ndarray, replicates: slice, lanes: int
) -> Signals:
    """Spare lanes repeat the last replicate."""
    middles = (breaks[1:] + breaks[:-1]) / 2
    taylor = np.zeros((len(middles), len(series), max(one.degree for one in series) + 1, lanes))
    for index, one in enumerate(series):
        for power in range(one.degree + 1):
            values = one.derivative(middles, power, replicates) / math.factorial(power)
            taylor[:, index, power, : values.shape[1]] = values
            taylor[:, index, power, values.shape[1] :] = values[:, -1:]
    return Signals(breaks, taylor, np.array([one.log for one in series]), np.array(orders))


@jit
def piece_at(breaks: np.ndarray, time: float, guess: int) -> int:
    while guess < len(breaks) - 2 and time >= breaks[guess + 1]:
        guess += 1
    while guess > 0 and time < breaks[guess]:
        guess -= 1
    return guess


@jit
def sample(signals: Signals, piece: int, time: float, out: np.ndarray) -> None:
    """Fill `out` with the time, then each series and its derivatives."""
    taylor = signals.taylor
    powers, lanes = taylor.shape[2], taylor.shape[3]
    offset = time - 0.5 * (signals.breaks[piece] + signals.breaks[piece + 1])
    for lane in range(lanes):
        out[0, lane] = time
    row = 1
    for series in range(taylor.shape[1]):
        orders = signals.orders[series]
        for order in range(orders):
            here = row + order
            for lane in range(lanes):
                out[here, lane] = 0.0
            weight = 1.0
            for factor in range(2, order + 1):
                weight *= factor
            for power in range(order, powers):
                for lane in range(lanes):
                    out[here, lane] += weight * taylor[piece, series, power, lane]
                weight *= offset * (power + 1) / (power + 1 - order)
        if signals.log[series]:
            _undo_logarithm(out, row, orders)
        row += orders


@jit
def _undo_logarithm(out: np.ndarray, row: int, orders: int) -> None:
    """From the derivatives of log y to those of y (Faà di Bruno), highest first so that it works in place."""
    exponentiate(out, row)
    lanes = out.shape[1]
    if orders > 4:
        for k in range(lanes):
            a, b, c = out[row + 1, k], out[row + 2, k], out[row + 3, k]
            out[row + 4, k] = out[row, k] * (out[row + 4, k] + 4 * a * c + 3 * b * b + 6 * a * a * b + a**4)
    if orders > 3:
        for k in range(lanes):
            a, b = out[row + 1, k], out[row + 2, k]
            out[row + 3, k] = out[row, k] * (out[row + 3, k] + 3 * a * b + a * a * a)
    if orders > 2:
        for k in range(lanes):
            out[row + 2, k] = out[row, k] * (out[row + 2, k] + out[row + 1, k] * out[row + 1, k])
    if orders > 1:
        for k in range(lanes):
            out[row + 1, k] *= out[row, k]
