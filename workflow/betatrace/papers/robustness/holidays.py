"""The school holidays of England and Wales. The paper gives no dates, so these are the usual ones."""

import numpy as np
import pandas as pd


def school_holidays(time: np.ndarray) -> dict[str, np.ndarray]:
    days = pd.DatetimeIndex(time)
    month_and_day = 100 * days.month + days.day
    easter = pd.DatetimeIndex([pd.Timestamp(year, 1, 1) + pd.offsets.Easter() for year in days.year])
    return {
        "Christmas": (month_and_day >= 1220) | (month_and_day <= 108),
        "Easter": abs((days - easter).days) <= 10,
        "summer": (month_and_day >= 725) & (month_and_day <= 905),
    }
