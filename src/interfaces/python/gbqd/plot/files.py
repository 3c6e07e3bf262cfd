"""Reading what gbqd_mpi has written."""
from __future__ import annotations

import csv
import re
from pathlib import Path
from typing import Any, Iterator

import h5py
import numpy as np
from numpy.typing import NDArray

from .history import History
from .region import Region
from .spectrum import Spectrum

RESULT_VERSION = 1
HISTORY_HEADER = re.compile(r"sweep,m,(q(,e\d+)+|(omega\d+,)+epsilon)")


def text_of(attribute: Any) -> str:
    return attribute.decode() if isinstance(attribute, bytes) else str(attribute)


def read_hdf5(path: Path) -> Spectrum:
    with h5py.File(path, "r") as file:
        if "eigenvalues" not in file or "error" not in file:
            raise ValueError("not a result: /eigenvalues or /error is missing")
        if file.attrs.get("format_version", RESULT_VERSION) > RESULT_VERSION:
            raise ValueError("written by a newer version of gbqd")
        values = np.asarray(file["eigenvalues"][()], dtype=complex)
        errors = np.asarray(file["error"][()], dtype=float)
        status, region = (text_of(file.attrs.get(name, "")) for name in ("status", "region"))
        counted = int(file.attrs.get("in_region", values.size))
    if values.ndim != 1 or values.shape != errors.shape:
        raise ValueError("/eigenvalues and /error are not two lists of one length")
    return Spectrum(values, errors, status, Region.of(region), counted)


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


def read(path: Path) -> Spectrum | History:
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
    return Spectrum(table[:, :2].copy().view(complex).ravel(), table[:, 2])
