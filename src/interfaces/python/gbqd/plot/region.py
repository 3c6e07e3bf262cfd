"""The region in which the eigenvalues were counted."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

NUMBERS = {"interval": 2, "box": 4, "disc": 3, "outside": 3}
FILL, EDGE = "#fdeedd", "#d9822b"
SAMPLES = 500  # along each axis: about one for a pixel
WIDEST_VIEW = 10  # over the spread of the eigenvalues; an edge that is farther off is not shown
MARGIN = 0.08  # of the view, on each side
NARROWEST_VIEW = 1e-12  # over its distance from 0; matplotlib widens one that is narrower


@dataclass(frozen=True)
class Region:
    """A box RE0, RE1, IM0, IM1; or the inside or the outside of the circle RE, IM, R."""

    rule: str
    numbers: tuple[float, ...]

    @classmethod
    def of(cls, words: str) -> Region | None:
        """From the words of solver.select. The whole plane is not worth drawing."""
        if words in ("", "all"):
            return None
        rule, _, listed = words.partition(":")
        try:
            numbers = tuple(map(float, listed.split(",")))
        except ValueError:
            numbers = ()
        if len(numbers) != NUMBERS.get(rule) or np.isnan(numbers).any():
            raise ValueError(f"the region {words!r} is not understood")
        return cls("box", (*numbers, -np.inf, np.inf)) if rule == "interval" else cls(rule, numbers)

    def times(self, factor: float) -> Region:
        return Region(self.rule, tuple(number * factor for number in self.numbers))

    def depth(self, points: NDArray[Any]) -> Any:
        """How far inside the edge each point lies; negative outside."""
        if self.rule == "box":
            left, right, bottom, top = self.numbers
            return np.minimum(np.minimum(points.real - left, right - points.real),
                              np.minimum(points.imag - bottom, top - points.imag))
        real, imag, radius = self.numbers
        depth = radius - np.abs(points - complex(real, imag))
        return depth if self.rule == "disc" else -depth

    def extremes(self) -> NDArray[np.float64]:
        """Of the edge: a row for the real parts, and one for the imaginary ones."""
        if self.rule == "box":
            return np.reshape(self.numbers, (2, 2))
        real, imag, radius = self.numbers
        return np.array([[real - radius, real + radius], [imag - radius, imag + radius]])

    def landmarks(self, values: NDArray[np.complex128]) -> NDArray[np.float64]:
        """`extremes`, and of a circle the points that are nearest to the values."""
        if self.rule == "box":
            return self.extremes()
        centre = complex(*self.numbers[:2])
        nearest = centre + self.numbers[2] * np.exp(1j * np.angle(values - centre))
        return np.hstack([self.extremes(), [nearest.real, nearest.imag]])


def _range(own: Any, marks: Any, reach: float) -> tuple[float, float]:
    """Holds the coordinates of the eigenvalues, and the marks within reach of them."""
    marks = marks[np.isfinite(marks)]
    if own.size > 0:
        marks = marks[(marks >= own.min() - reach) & (marks <= own.max() + reach)]
    held = np.concatenate([own, marks])
    low, high = (held.min(), held.max()) if held.size > 0 else (0, 0)
    size = max(abs(low), abs(high))
    margin = max(MARGIN * (high - low), NARROWEST_VIEW * size) if high > low else size or 1
    return low - margin, high + margin


def frame(axes: Any, region: Region, values: NDArray[np.complex128], is_real: bool) -> None:
    """Fixes the view on the values, and on as much of the edge as leaves them apart."""
    spread: Any = max(np.ptp(values.real), np.ptp(values.imag)) if values.size > 0 else 0
    reach = WIDEST_VIEW * spread or np.inf
    marks = region.landmarks(values)
    axes.set_xlim(_range(values.real, marks[0], reach))
    if not is_real:
        axes.set_ylim(_range(values.imag, marks[1], reach))
        if 1 / 3 < np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim()) < 2:
            axes.set_aspect("equal", adjustable="box")


def _samples(view: tuple[float, float], ends: NDArray[np.float64]) -> Any:
    """With the region's ends and its middle, or a thin one would fall between the samples."""
    extra = np.append(ends, ends.mean())
    return np.union1d(np.linspace(*view, SAMPLES), extra[(extra > view[0]) & (extra < view[1])])


def shade(axes: Any, region: Region, point_at: Callable[[Any, Any], Any]) -> None:
    """Sampling the view clips infinite sides, and keeps the arc of a huge circle in its place."""
    view = axes.get_xlim(), axes.get_ylim()
    x, y = map(_samples, view, region.extremes())
    depth = region.depth(point_at(x, y[:, None]))
    depth = np.nan_to_num(depth / (np.abs(depth[np.isfinite(depth)]).max(initial=0) or 1),
                          nan=-1, posinf=1, neginf=-1)
    if depth.max() > 0:
        axes.contourf(x, y, depth, [0, 2], colors=[FILL], zorder=0)
    if depth.min() < 0 < depth.max():
        axes.contour(x, y, depth, [0], colors=[EDGE], linewidths=1, zorder=0.8)
    axes.add_artist(Rectangle((view[0][0], view[1][0]), 0, 0, facecolor=FILL, edgecolor=EDGE,
                              label="counted region"))
    axes.set(xlim=view[0], ylim=view[1])
