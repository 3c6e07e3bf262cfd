"""Axes for numbers that span the whole range of a double."""
from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import ticker
from numpy.typing import NDArray

FEWEST_DECADES = 2  # of a logarithmic scale, which has ticks at whole powers only
LARGEST_EXPONENT = 100  # matplotlib's limits overflow or collapse near the ends of double


def decades(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """log10, or NaN where that is not finite. Unlike a log axis, it works for every double."""
    powers = np.log10(numbers)
    return np.where(np.isfinite(powers), powers, np.nan)


def decade_range(powers: NDArray[np.float64]) -> tuple[float, float]:
    known = powers[~np.isnan(powers)]
    low, high = (np.floor(known.min()), np.ceil(known.max())) if known.size else (0, 0)
    return float(low), float(max(high, low + FEWEST_DECADES))


def padded(low: float, high: float) -> tuple[float, float]:
    margin = (high - low) / 40
    return low - margin, high + margin


def mark_decades(axis: Any) -> None:
    axis.set_major_locator(ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")


def mark_counts(axis: Any) -> None:
    axis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
