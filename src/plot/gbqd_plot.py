#!/usr/bin/python3
"""Draws a result of gbqd_mpi as a spectrum, or a history as block norms by sweep."""
from __future__ import annotations

import argparse
import csv
import io
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator, NoReturn

EXIT_SYSTEM, EXIT_INPUT = 1, 2  # as for gbqd_mpi


def leave(code: int, cause: str) -> NoReturn:
    print(f"gbqd-plot: error: {cause}", file=sys.stderr)
    sys.exit(code)


try:
    import h5py
    import numpy as np
    from matplotlib import colormaps, ticker
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.figure import Figure
    from numpy.typing import NDArray
except ImportError as missing:
    leave(EXIT_SYSTEM, f"{sys.executable} cannot import {missing.name}; install h5py and "
          "matplotlib (on Debian: python3-h5py python3-matplotlib)")

FORMATS = (".png", ".svg", ".pdf")
RESULT_VERSION = 1
HISTORY_HEADER = re.compile(r"sweep,m,(q(,e\d+)+|(omega\d+,)+epsilon)")
SYMBOLS = {"q": "q", "e": "e", "omega": r"\omega", "epsilon": r"\epsilon"}
DOTS_PER_INCH = 120
MOST_VECTOR_POINTS = 10000  # beyond this SVG and PDF get a bitmap, or they take megabytes
MOST_CURVES = 10  # the colours of matplotlib's default cycle
MOST_PANELS = 4  # side by side, and still legible
FEWEST_DECADES = 2  # of a logarithmic scale, which has ticks at whole powers only
MOST_LINEAR_DECADES = 3  # a linear axis is a few hundred dots high
LARGEST_EXPONENT = 100  # matplotlib's limits overflow or collapse near the ends of double
# Without its palest yellow, which vanishes on white.
COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.92, 32)))


@dataclass
class Result:
    values: NDArray[np.complex128]
    errors: NDArray[np.float64]
    status: str = ""


@dataclass
class History:
    sweeps: NDArray[np.float64]
    norms: dict[str, NDArray[np.float64]]  # by column name, [sample, block row]


def read_hdf5(path: Path) -> Result:
    with h5py.File(path, "r") as file:
        if "eigenvalues" not in file or "error" not in file:
            raise ValueError("not a result: /eigenvalues or /error is missing")
        if file.attrs.get("format_version", RESULT_VERSION) > RESULT_VERSION:
            raise ValueError("written by a newer version of gbqd")
        values = np.asarray(file["eigenvalues"][()], dtype=complex)
        errors = np.asarray(file["error"][()], dtype=float)
        status = file.attrs.get("status", "")
    if values.ndim != 1 or values.shape != errors.shape:
        raise ValueError("/eigenvalues and /error are not two lists of one length")
    return Result(values, errors, status.decode() if isinstance(status, bytes) else str(status))


def rows_of(lines: Any, header: list[str]) -> Iterator[list[float]]:
    for cells in filter(any, lines):
        if len(cells) != len(header):
            raise ValueError(f"line {lines.line_num}: {len(cells)} columns, not {len(header)}")
        try:
            # The last block row of a history has no lower blocks.
            yield [float("nan" if not cell and re.match(r"e\d|epsilon", name) else cell)
                   for name, cell in zip(header, cells)]
        except ValueError as cause:
            raise ValueError(f"line {lines.line_num}: {cause}") from None


def history_of(header: list[str], table: NDArray[np.float64]) -> History:
    if len(table) == 0:
        raise ValueError("the history is empty: the run did no sweeps; try solver.method = qd")
    n = int(np.count_nonzero(table[:, 0] == table[0, 0]))
    if n == 0 or len(table) % n != 0:
        raise ValueError("the sweeps do not all have the same number of rows")
    samples = table.reshape(-1, n, len(header))
    sweeps = samples[:, 0, 0]
    if not ((samples[:, :, 1] == np.arange(1, n + 1)).all() and np.isfinite(sweeps).all()
            and (samples[:, :, 0].T == sweeps).all() and (np.diff(sweeps) > 0).all()):
        raise ValueError("the lines are not in the order of sweep and m")
    return History(sweeps, {name: samples[:, :n - 1 if name.startswith("e") else n, k]
                            for k, name in enumerate(header) if k >= 2})


def read(path: Path) -> Result | History:
    if path.is_file() and h5py.is_hdf5(path):
        return read_hdf5(path)
    with open(path, encoding="utf-8-sig", errors="replace", newline="") as file:
        header = [name.strip(' "\r\n') for name in file.readline().split(",")]
        is_history = HISTORY_HEADER.fullmatch(",".join(header))
        if header != ["real", "imag", "error"] and not is_history:
            raise ValueError("not a file written by output.hdf5, output.csv or output.history")
        lines = csv.reader(["\n", *file])  # keeps the line numbers right
        table = np.array(list(rows_of(lines, header))).reshape(-1, len(header))
    if is_history:
        return history_of(header, table)
    return Result(table[:, :2].copy().view(complex).ravel(), table[:, 2])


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


def draw_plane(figure: Figure, values: NDArray[np.complex128], errors: Any) -> Any:
    largest = max(np.abs(values.real).max(), np.abs(values.imag).max())
    exponent = int(np.log10(largest or 1))
    unit = ""
    if abs(exponent) > LARGEST_EXPONENT:
        values = values * 10.0 ** -(exponent // 2) * 10.0 ** (exponent // 2 - exponent)
        unit = f" / $10^{{{exponent}}}$"
    if values.imag.any():
        plane = bottom = figure.subplots()
        if np.ptp(values.real) / 3 < np.ptp(values.imag) < 2 * np.ptp(values.real):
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
    return scatter(plane, values.real, values.imag, errors)


def draw_moduli(figure: Figure, values: NDArray[np.complex128], errors: Any) -> Any:
    axes = figure.subplots()
    powers = decades(np.abs(values))
    axes.set(xlabel=r"$|\lambda|$", xlim=padded(*decade_range(powers)),
             ylabel=r"arg $\lambda$, degrees", ylim=(-195, 195), yticks=range(-180, 181, 90))
    mark_decades(axes.xaxis)
    return scatter(axes, powers, np.angle(values, deg=True), errors)


def draw_spectrum(result: Result, logarithmic: bool) -> tuple[Figure, str]:
    """Returns the figure, and a caption that owns up to whatever is left out."""
    figure = Figure((7.2, 5), layout="constrained")
    count = len(result.values)
    shown = np.isfinite(result.values) & ((result.values != 0) | (not logarithmic))
    facts = [f"{count:,} eigenvalue{'' if count == 1 else 's'}", result.status.replace("_", " ")]
    if not shown.all():
        facts.append(f"{np.count_nonzero(~shown):,} not drawn")
    if shown.any():
        draw = draw_moduli if logarithmic else draw_plane
        dots = draw(figure, result.values[shown], result.errors[shown])
        if dots.axes.get_legend_handles_labels()[0]:
            figure.axes[-1].legend()
        if len(dots.get_offsets()) > 0:
            bar = figure.colorbar(dots, ax=figure.axes, label="estimated absolute error", aspect=30)
            mark_decades(bar.ax.yaxis)
    else:
        figure.subplots().set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$", xticks=[], yticks=[])
    return figure, ", ".join(filter(None, facts))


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


def save(figure: Figure, path: Path) -> None:
    """By way of another file, so that a full disk leaves the old picture whole."""
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=DOTS_PER_INCH)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f"{target.name}.tmp-{os.getpid()}")
    try:
        draft.write_bytes(content.getvalue())
        draft.replace(target)
    except OSError as cause:
        if os.path.exists(draft):
            draft.unlink()
        leave(EXIT_SYSTEM, f"cannot write {path}: {cause.strerror}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="gbqd-plot", description=__doc__)
    parser.add_argument("file", type=Path, help="from output.hdf5, output.csv or output.history")
    parser.add_argument("-o", "--output", type=Path, metavar="PICTURE",
                        help="a .png, .svg or .pdf file; by default the input's name with .png")
    parser.add_argument("--title", help="in place of the file's name and summary")
    parser.add_argument("--log", action="store_true",
                        help="moduli, or all norms of a history, on a logarithmic axis")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    source = arguments.file
    np.seterr(all="ignore")  # zeros, infinities and NaN are all dealt with
    try:
        content = read(source)
    except (OSError, ValueError, TypeError, KeyError, RuntimeError, csv.Error) as cause:
        leave(EXIT_INPUT, f"{source}: {getattr(cause, 'strerror', None) or cause}")
    target = arguments.output or Path(source.name).with_suffix(".png")
    if target.suffix.lower() not in FORMATS:
        leave(EXIT_INPUT, f"{target}: the name must end in one of {', '.join(FORMATS)}")
    if os.path.exists(target) and target.samefile(source):
        leave(EXIT_INPUT, f"{target} is the input; name another file with -o")
    figure, caption = (draw_spectrum(content, arguments.log) if isinstance(content, Result)
                       else draw_history(content, arguments.log))
    title = f"{source.name}: {caption}" if arguments.title is None else arguments.title
    figure.suptitle(title.replace("$", r"\$"))
    save(figure, target)
    print(target)


if __name__ == "__main__":
    main()
