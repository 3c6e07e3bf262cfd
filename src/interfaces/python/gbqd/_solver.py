"""One gbqd_solver of the C library."""
from __future__ import annotations

import ctypes
from typing import Any

import numpy as np

from . import _library as c
from ._problem import Lattice, Matrix, Operand
from ._result import Result
from ._waiting import Watch


def _address(array: Any) -> int | None:
    return None if array is None else int(array.__array_interface__["data"][0])


def _failure(error: c.Error) -> Exception:
    message = error.message.decode(errors="replace")
    if error.status == c.ERROR_SYSTEM:
        return (MemoryError if "memory" in message else RuntimeError)(message)
    return (ValueError if error.status == c.ERROR_INPUT else np.linalg.LinAlgError)(message)


def _monitor_for(watch: Watch) -> Any:
    def hear(context: object, pointer: Any) -> bool:
        event = pointer[0]
        if event.kind == c.PROGRESS:
            watch.stage = event.text, event.done, event.total
        return watch.stopping
    return c.Monitor(hear)


class Stopped(Exception):
    """By the time limit or the monitor."""


class Solver:
    """With a communicator every method is collective, and rank 0's problem counts."""

    def __init__(self, watch: Watch | None, comm: Any) -> None:
        self._handle = ctypes.c_void_p()
        self._error = c.Error()
        self._is_root = comm is None or comm.rank == 0
        self._library = c.CORE if comm is None else c.with_mpi()
        outputs = ctypes.byref(self._handle), ctypes.byref(self._error)
        if comm is None:
            self._library.gbqd_solver_create_local(*outputs)
        else:
            from mpi4py import MPI
            kind = ctypes.c_int if MPI._sizeof(comm) == ctypes.sizeof(ctypes.c_int) \
                else ctypes.c_void_p
            self._library.gbqd_solver_create(kind(MPI._handleof(comm)), *outputs)
        if self._error.status != c.OK:
            raise _failure(self._error)
        if watch:
            self._monitor = _monitor_for(watch)
            self._call("set_monitor", self._monitor, None)

    def close(self) -> None:
        self._call("destroy")

    def _call(self, name: str, *arguments: Any) -> Any:
        return getattr(self._library, f"gbqd_solver_{name}")(self._handle, *arguments)

    def _do(self, name: str, *arguments: Any) -> None:
        if self._call(name, *arguments, self._error) != c.OK:
            is_stop = self._error.status == c.UNFINISHED and self.text("status") == "stopped"
            raise Stopped() if is_stop else _failure(self._error)

    def configure(self, settings: dict[str, str]) -> None:
        for key, value in settings.items():
            self._do("set", key.encode(), value.encode())

    def _give_matrix(self, matrix: Matrix, is_b: bool) -> None:
        entries = c.Entries(matrix.order, len(matrix.values), _address(matrix.rows),
                            _address(matrix.columns), _address(matrix.values))
        is_complex = matrix.values.dtype == complex
        if is_b:
            self._do("set_b_entries", entries, c.COMPLEX if is_complex else c.REAL)
        else:
            self._do("set_complex_entries" if is_complex else "set_entries", entries)

    def _give_lattice(self, given: Lattice) -> None:
        lattice = Lattice(given.q, given.e, given.b)  # its arrays may have been replaced
        n, p, _ = lattice.q.shape
        factors = c.Factors(len(lattice.e), n, p, *map(_address, (lattice.q, lattice.e, lattice.b)))
        self._do("set_complex_lattice" if lattice.q.dtype == complex else "set_lattice", factors,
                 0, n if self._is_root else 0)

    def solve(self, operands: list[Operand]) -> None:
        for place, operand in enumerate(operands):
            if isinstance(operand, Lattice):
                self._give_lattice(operand)
            else:
                self._give_matrix(operand, place > 0)
        self._do("solve")

    def text(self, name: str) -> str:
        return str(self._call("text", name.encode()).decode(errors="replace"))

    def number(self, name: str) -> int:
        return int(self._call("number", name.encode()))

    def fill(self, result: Result, index: tuple[int, ...]) -> None:
        """Copies the arrays of the last solve to their place in a stack."""
        values = result.values[index]
        if self._call("eigenvalues", None) != len(values):
            raise RuntimeError("the problem has changed during the solve")
        parts = np.empty((2, len(values)))
        self._call("eigenvalues", c.Spectrum(*map(_address, (*parts, result.errors[index]))))
        values.real, values.imag = parts
        self._call("sensitivities", _address(result.sensitivity[index]))
        if result.vectors is None or result.vector_index is None or result.residuals is None:
            return
        for k, vector in enumerate(result.vectors[index].T):
            result.vector_index[index][k] = self._call(
                "eigenvector", k, _address(vector), _address(result.residuals[index][k:]))
            if result.left_vectors is not None:
                self._call("left_eigenvector", k, _address(result.left_vectors[index][:, k]), None)
