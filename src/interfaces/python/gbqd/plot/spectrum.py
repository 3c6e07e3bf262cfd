"""Eigenvalues, coloured by their errors."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .region import Region, frame, shade
from .scales import LARGEST_EXPONENT, decade_range, decades, mark_counts, mark_decades, padded

INCHES = (7.2, 5)
MOST_VECTOR_POINTS = 10000  # beyond this SVG and PDF get a bitmap, or they take megabytes
# Without its palest yellow, which vanishes on white.
COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.92, 32)))


@dataclass
class Spectrum:
    values: NDArray[np.complex128]
    errors: NDArray[np.float64]
    status: str = ""
    region: Region | None = None
    counted: int | None = None  # in the region


def scatter(axes: Any, x: Any, y: Any, errors: NDArray[np.float64]) -> Any:
    """Larger errors are drawn later, so that no good eigenvalue hides a bad one."""
    size = float(np.clip(900 / np.sqrt(len(x) + 1) ** 1.3, 2, 36))
    powers = decades(errors)
    style = {"linewidths": 0, "rasterized": len(x) > MOST_VECTOR_POINTS}
    exact, unknown = errors == 0, np.isnan(powers) & (errors != 0)
    order = np.argsort(powers)[:np.count_nonzero(~np.isnan(powers))]
    if exact.any():
        axes.scatter(x[exact], y[exact], size, "0.55", "s", label="error 0", **style)
    dots = axes.scatter(x[order], y[order], size, powers[order], cmap=COLOURS,
                        norm=Normalize(*decade_range(powers)), **style)
    if unknown.any():
        axes.scatter(x[unknown], y[unknown], max(size, 16), "crimson", "X",
                     label="no error bound", **style)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    return dots


def draw_plane(figure: Figure, values: NDArray[np.complex128], errors: Any,
               region: Region | None) -> Any:
    """Without values there must be a region."""
    sizes = np.abs([values.real, values.imag] if values.size or not region else region.numbers)
    exponent = int(np.log10(sizes[np.isfinite(sizes)].max(initial=0) or 1))
    unit = ""
    if abs(exponent) > LARGEST_EXPONENT:
        for factor in 10.0 ** -(exponent // 2), 10.0 ** (exponent // 2 - exponent):
            values, region = values * factor, region and region.times(factor)
        unit = f" / $10^{{{exponent}}}$"
    is_real = values.size > 0 and not values.imag.any()
    if not is_real:
        plane = bottom = figure.subplots()
        if not region and np.ptp(values.real) / 3 < np.ptp(values.imag) < 2 * np.ptp(values.real):
            plane.set_aspect("equal", adjustable="datalim")
    else:
        # On the real line the dots cover each other; their count shows where they crowd.
        plane, bottom = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": [1, 5]})
        plane.set(ylim=(-1, 1), yticks=[0])
        scatter(bottom, values.real, np.argsort(np.argsort(values.real)) + 1, errors)
        bottom.set_ylabel(r"eigenvalues up to $\lambda$")
        mark_counts(bottom.yaxis)
    plane.set_ylabel(r"Im $\lambda$" + unit)
    bottom.set_xlabel(r"Re $\lambda$" + unit)
    dots = scatter(plane, values.real, values.imag, errors)
    if region:
        frame(plane, region, values, is_real)
        for axes in {plane, bottom}:
            shade(axes, region, lambda x, y: x + (0j if is_real else 1j) * y)
    return dots


def draw_moduli(figure: Figure, values: NDArray[np.complex128], errors: Any,
                region: Region | None) -> Any:
    axes = figure.subplots()
    powers = decades(np.abs(values))
    axes.set(xlabel=r"$|\lambda|$", xlim=padded(*decade_range(powers)),
             ylabel=r"arg $\lambda$, degrees", ylim=(-195, 195), yticks=range(-180, 181, 90))
    mark_decades(axes.xaxis)
    dots = scatter(axes, powers, np.angle(values, deg=True), errors)
    if region:
        shade(axes, region, lambda power, degrees: 10 ** power * np.exp(1j * np.radians(degrees)))
    return dots


def draw_spectrum(figure: Figure, result: Spectrum, logarithmic: bool) -> str:
    """Returns a caption that owns up to whatever is left out."""
    count = len(result.values)
    shown = np.isfinite(result.values) & ((result.values != 0) | (not logarithmic))
    facts = [f"{count:,} eigenvalue{'' if count == 1 else 's'}", result.status.replace("_", " ")]
    if not shown.all():
        facts.append(f"{np.count_nonzero(~shown):,} not drawn")
    if result.region and result.counted not in (None, count):
        facts.append(f"{result.counted:,} counted in the region")
    if shown.any() or result.region:
        draw = draw_moduli if logarithmic and shown.any() else draw_plane
        dots = draw(figure, result.values[shown], result.errors[shown], result.region)
        if dots.axes.get_legend_handles_labels()[0]:
            figure.axes[-1].legend()
        if len(dots.get_offsets()) > 0:
            bar = figure.colorbar(dots, ax=figure.axes, label="estimated absolute error", aspect=30)
            mark_decades(bar.ax.yaxis)
    else:
        figure.subplots().set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$", xticks=[], yticks=[])
    return ", ".join(filter(None, facts))
