"""The figure of a renewal estimate: counts and fit, R, and the probabilities of growth and of a change."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from betatrace.plots import style
from betatrace.plots.estimate import group_panels, say_no_estimate


def coming(result: xr.Dataset) -> xr.Dataset:
    """The forecasts, over `time`."""
    return result.drop_dims("time").rename(forecast_time="time")


def draw_rt(
    result: xr.Dataset, title: str = "", groups: Sequence[str] | None = None, log_counts: bool = False
) -> Figure:
    method = f"Method {result.attrs['method']}" + ", in real time" * result.attrs["real_time"]
    figure, panels = group_panels(result, 3, ". ".join(filter(None, [title, method])), groups)
    for own, stack in panels:
        if own["r"].isnull().all():
            say_no_estimate(stack)
            continue
        top, middle, bottom = stack
        style.dots(top, own)
        style.band(top, own, "fitted", "Fitted", color=style.BLACK, linewidth=0.8)
        style.band(middle, own, "r", "Estimate", color=style.BLUE)
        highest = float(own["cases"].max())
        if "forecast_time" in own.dims:
            highest = max(highest, float(own["forecast_cases"].fillna(0).max()))
            for panel, name in ((top, "forecast_cases"), (middle, "forecast_r")):
                style.band(panel, coming(own), name, "Forecast", color=style.ORANGE)
        if log_counts:
            top.set_yscale("symlog", linthresh=1)
        top.set(ylabel=own["cases"].attrs["units"].capitalize(), ylim=(0, 1.3 * highest))
        reliable = own["reliable"].values
        framed = own["r_upper"].values[reliable if reliable.sum() > 2 else own["r"].notnull().values]
        middle.set(ylabel=style.R_T, ylim=(0, 1.1 * max(1.2, np.quantile(framed, 0.99))))
        middle.axhline(1, color=style.GREY, linewidth=0.6)
        style.band(bottom, own, "p_above_one", "P(R > 1)", color=style.GREEN)
        if "p_change" in own:
            style.band(bottom, own, "p_change", "P(abrupt change)", color=style.RED, linestyle="--")
        bottom.set(ylabel="Probability", ylim=(-0.03, 1.03))
        for panel in (middle, bottom):
            style.shade_unreliable(panel, own["time"].values, ~reliable)
    style.legend_below(figure, [style.interval_key(result), style.unreliable_key()])
    return figure
