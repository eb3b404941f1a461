"""From states to what is reported: beta, the observed quantity, the compartments and R_eff."""

import numpy as np

from betatrace.engine.intrinsics import call_kernel
from betatrace.jit import jit


@jit
def _spectral_radius(rows: np.ndarray, first: int, vector: np.ndarray, product: np.ndarray, out: np.ndarray) -> None:
    """Power iteration on the non-negative matrix that starts at row `first`. `vector` carries over between times."""
    size, lanes = vector.shape
    total = np.empty(lanes)
    for _ in range(2000):
        total[:] = 0.0
        for i in range(size):
            product[i] = 0.0
            for j in range(size):
                for k in range(lanes):
                    product[i, k] += abs(rows[first + i * size + j, k]) * vector[j, k]
            for k in range(lanes):
                total[k] += product[i, k]
        moving = 0
        for i in range(size):
            for k in range(lanes):
                change = product[i, k] / total[k] - vector[i, k]
                change = change if abs(change) <= 2.0 else 0.0
                # A partial move stops the iteration from cycling on a periodic matrix.
                vector[i, k] += 0.9 * change
                moving += abs(change) > 1e-7
        if not moving:
            break
    out[:] = total
    # A group whose weight has died out must be able to return at the next time.
    vector *= 1 - 1e-4
    vector += 1e-4 / size


@jit
def read_out(
    readout: int,
    states: np.ndarray,
    signals: np.ndarray,
    parameters: np.ndarray,
    block_sizes: np.ndarray,
    block_of_group: np.ndarray,
    rows: np.ndarray,
    out: np.ndarray,
    first_lane: int,
    lanes: int,
) -> None:
    """Fill out[row, time, first_lane:], whose rows are R_eff by group and then the kernel's leading rows."""
    groups = len(block_of_group)
    starts = len(rows) - np.cumsum((block_sizes**2)[::-1])[::-1]
    vectors = np.ones((len(block_sizes), block_sizes.max(), rows.shape[1]))
    for block, size in enumerate(block_sizes):
        vectors[block] /= size
    product, radius = np.empty_like(vectors[0]), np.empty(rows.shape[1])
    for time in range(len(states)):
        call_kernel(readout, states[time], signals[time], parameters, rows)
        for block, size in enumerate(block_sizes):
            if size > 1:
                _spectral_radius(rows, starts[block], vectors[block, :size], product, radius)
                rows[starts[block]] = radius
        for row in range(len(out)):
            source = rows[starts[block_of_group[row]] if row < groups else row - groups]
            target = out[row, time, first_lane : first_lane + lanes]
            for lane in range(lanes):
                target[lane] = source[lane]
