"""Draws a result of gbqd_mpi as a spectrum, or a history as block norms by sweep."""
from __future__ import annotations

import argparse
import csv
import io
import os
import sys
from pathlib import Path
from typing import NoReturn

EXIT_SYSTEM, EXIT_INPUT = 1, 2  # as for gbqd_mpi


def leave(code: int, cause: str) -> NoReturn:
    print(f"gbqd-plot: error: {cause}", file=sys.stderr)
    sys.exit(code)


try:
    import numpy as np
    from matplotlib.figure import Figure

    from .files import read
    from .history import draw_history
    from .spectrum import INCHES, Spectrum, draw_spectrum
except ImportError as missing:
    leave(EXIT_SYSTEM, f"{sys.executable} cannot import {missing.name}; install h5py and "
          "matplotlib (on Debian: python3-h5py python3-matplotlib)")

FORMATS = (".png", ".svg", ".pdf")
DOTS_PER_INCH = 120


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
    if isinstance(content, Spectrum):
        figure = Figure(INCHES, layout="constrained")
        caption = draw_spectrum(figure, content, arguments.log)
    else:
        figure, caption = draw_history(content, arguments.log)
    title = f"{source.name}: {caption}" if arguments.title is None else arguments.title
    figure.suptitle(title.replace("$", r"\$"))
    save(figure, target)
    print(target)
