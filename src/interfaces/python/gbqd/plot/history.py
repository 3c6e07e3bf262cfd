"""The norms of a lattice's blocks, sweep by sweep."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Iterator

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .scales import LARGEST_EXPONENT, decade_range, decades, mark_counts, mark_decades, padded

SYMBOLS = {"q": "q", "e": "e", "omega": r"\omega", "epsilon": r"\epsilon"}
MOST_CURVES = 10  # the colours of matplotlib's default cycle
MOST_PANELS = 4  # side by side, and still legible
MOST_LINEAR_DECADES = 3  # a linear axis is a few hundred dots high


@dataclass
class History:
    sweeps: NDArray[np.float64]
    norms: dict[str, NDArray[np.float64]]  # by column name, [sample, block row]


def panels_of(history: History) -> Iterator[tuple[str, NDArray[np.float64], bool]]:
    """The label and norms of each panel, and whether its blocks are ones that should decay."""
    for letter, symbol in SYMBOLS.items():
        columns = {name[len(letter):]: norms for name, norms in history.norms.items()
                   if name.rstrip("0123456789") == letter and norms.size > 0}
        decays = letter.startswith("e")
        if len(columns) >= MOST_PANELS:
            largest = np.max([*columns.values()], axis=0)
            yield rf"$\max_i \Vert {symbol}_m^{{(i)}} \Vert_F$", largest, decays
            continue
        for i, norms in columns.items():
            yield rf"$\Vert {symbol}_m{f'^{{({i})}}' if i else ''} \Vert_F$", norms, decays


def draw_curves(axes: Any, sweeps: NDArray[np.float64], norms: NDArray[np.float64],
                logarithmic: bool) -> None:
    """A curve for each column. Small ranges are linear, unless `logarithmic`."""
    low, high = decade_range(decades(norms))
    logarithmic = logarithmic or high - low > MOST_LINEAR_DECADES or abs(high) > LARGEST_EXPONENT
    for curve in norms.T:
        heights = decades(curve) if logarithmic else curve
        line, = axes.plot(sweeps, heights, linewidth=1.2, marker="." if len(sweeps) == 1 else "")
        if logarithmic:
            # This scale has no place for 0, so a dot marks the last norm before it.
            last = np.flatnonzero((curve[:-1] > 0) & (curve[1:] == 0))
            axes.scatter(sweeps[last], heights[last], 16, color=line.get_color(), zorder=3)
    if logarithmic:
        axes.set_ylim(padded(low, high))
        mark_decades(axes.yaxis)
    axes.grid(color="0.92")


def draw_map(axes: Any, sweeps: NDArray[np.float64], powers: NDArray[np.float64]) -> None:
    """All the rows, where there are too many for curves. A norm of 0 is left white."""
    mesh = axes.pcolormesh(sweeps, np.arange(1, powers.shape[1] + 1), powers.T, shading="nearest",
                           cmap="cividis", norm=Normalize(*decade_range(powers)), rasterized=True)
    mark_decades(axes.figure.colorbar(mesh, ax=axes, location="bottom").ax.xaxis)
    axes.set_ylabel("block row m")
    mark_counts(axes.yaxis)


def draw_history(history: History, logarithmic: bool) -> tuple[Figure, str]:
    panels = list(panels_of(history))
    n = panels[0][1].shape[1]
    many = n > MOST_CURVES
    # Row n has no lower blocks, so it is no good as a sample.
    rows = np.linspace(0, n - 2, MOST_CURVES).round().astype(int) if many else np.arange(n)
    figure = Figure((1 + 3.8 * len(panels), 7.6 if many else 4), layout="constrained")
    grid = figure.subplots(1 + many, len(panels), sharex=True, squeeze=False)
    for column, (label, norms, decays) in zip(grid.T, panels):
        draw_curves(column[0], history.sweeps, norms[:, rows[rows < norms.shape[1]]],
                    decays or logarithmic)
        if many:
            draw_map(column[1], history.sweeps, decades(norms))
        column[0].set_title(label + ("" if norms.any() else " = 0"))
        column[-1].set_xlabel("sweep")
        mark_counts(column[-1].xaxis)
    grid[0, -1].legend(grid[0, 0].lines, [f"m = {row + 1}" for row in rows], loc="center left",
                       bbox_to_anchor=(1, 0.5), frameon=False)
    return figure, f"n = {n:,}, {history.sweeps[-1]:,.0f} sweeps"
