"""Reading the replicates of an inversion, and their intervals."""

import numpy as np
import xarray as xr


def replicates_of(inversion: xr.Dataset, name: str, row: int) -> np.ndarray:
    """One group's replicates at its covered times, as [time, replicate]. Only these are read from disk."""
    sizes = inversion["covered"].values[: row + 1].sum(axis=1)
    return inversion[f"{name}_replicates"].variable[sizes[:-1].sum() : sizes.sum()].values


def interval(values: np.ndarray, level: float) -> np.ndarray:
    """The ends of the central interval along the last axis of [time, replicate], leaving out failed replicates."""
    if not values.size:
        return np.full((2, len(values)), np.nan)
    # NumPy's vectorised sort is several times faster than the selection in np.quantile. NaN sorts last.
    ordered = np.sort(values, axis=1)
    valid = np.full(len(values), values.shape[1])
    failing = np.isnan(ordered[:, -1])
    valid[failing] -= np.isnan(ordered[failing]).sum(axis=1)
    position = np.array([[0.5 - level / 2], [0.5 + level / 2]]) * np.maximum(valid - 1, 0)
    rows = np.arange(len(values))
    below, above = ordered[rows, np.floor(position).astype(int)], ordered[rows, np.ceil(position).astype(int)]
    return below + (above - below) * (position % 1)
