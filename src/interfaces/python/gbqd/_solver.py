"""One gbqd_solver of the C library."""
from __future__ import annotations

import ctypes
from typing import Any

import numpy as np

from . import _library as c
from ._problem import Band, Lattice, Matrix, Operand, Polynomial
from ._result import Form, Result
from ._waiting import Watch


def _address(array: Any) -> int | None:
    return None if array is None else int(array.__array_interface__["data"][0])


def _described(matrix: Matrix | Band) -> ctypes.Structure:
    if isinstance(matrix, Band):
        order, stride = matrix.values.shape
        return c.Band(order, stride - 1 - matrix.upper, matrix.upper, _address(matrix.values),
                      stride)
    return c.Entries(matrix.order, len(matrix.values),
                     *map(_address, (matrix.rows, matrix.columns, matrix.values)))


class Stopped(Exception):
    """By the time limit or the monitor."""


class Refusal(ValueError):
    """The problem is not of a kind that the settings can take."""


def _failure(error: c.Error) -> Exception:
    by_cause = {c.CAUSE_MEMORY: MemoryError, c.CAUSE_STOPPED: Stopped, c.CAUSE_REFUSED: Refusal}
    by_status = {c.ERROR_SYSTEM: RuntimeError, c.ERROR_INPUT: ValueError}
    general = by_status.get(error.status, np.linalg.LinAlgError)
    kind: type[Exception] = by_cause.get(c.CORE.gbqd_error_cause(ctypes.byref(error)), general)
    return kind(error.message.decode(errors="replace"))


def _monitor_for(watch: Watch) -> Any:
    def hear(context: object, pointer: Any) -> bool:
        event = pointer[0]
        if event.kind == c.PROGRESS:
            watch.stage = event.text, event.done, event.total
        return watch.stopping
    return c.Monitor(hear)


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
            raise _failure(self._error)

    def configure(self, settings: dict[str, str]) -> None:
        for key, value in settings.items():
            self._do("set", key.encode(), value.encode())

    def _give_matrix(self, matrix: Matrix | Band, is_b: bool) -> None:
        layout, described = "band" if isinstance(matrix, Band) else "entries", _described(matrix)
        is_complex = matrix.values.dtype == complex
        if is_b:
            self._do(f"set_b_{layout}", described, c.COMPLEX if is_complex else c.REAL)
        else:
            self._do(f"set_complex_{layout}" if is_complex else f"set_{layout}", described)

    def _give_lattice(self, given: Lattice) -> None:
        lattice = Lattice(given.q, given.e, given.b)  # its arrays may have been replaced
        n, p, _ = lattice.q.shape
        factors = c.Factors(len(lattice.e), n, p, *map(_address, (lattice.q, lattice.e, lattice.b)))
        self._do("set_complex_lattice" if lattice.q.dtype == complex else "set_lattice", factors,
                 0, n if self._is_root else 0)

    def _give_polynomial(self, given: Polynomial) -> None:
        matrices = Polynomial(given.coefficients).converted()  # they may have been replaced
        listed = (c.Coefficient * len(matrices))()
        for coefficient, matrix in zip(listed, matrices):
            setattr(coefficient, "band" if isinstance(matrix, Band) else "entries",
                    ctypes.pointer(_described(matrix)))
            coefficient.field = c.COMPLEX if matrix.values.dtype == complex else c.REAL
        self._do("set_coefficients", listed, len(matrices))

    def solve(self, operands: list[Operand]) -> None:
        for place, operand in enumerate(operands):
            if isinstance(operand, Lattice):
                self._give_lattice(operand)
            elif isinstance(operand, Polynomial):
                self._give_polynomial(operand)
            else:
                self._give_matrix(operand, place > 0)
        self._do("solve")

    def text(self, name: str) -> str:
        return str(self._call("text", name.encode()).decode(errors="replace"))

    def number(self, name: str) -> int:
        return int(self._call("number", name.encode()))

    def _copy_vectors(self, side: int, taken: Any, is_real: bool) -> tuple[Any, Any, Any]:
        """Column j is vector taken[j]. Returns the residuals and the errors too."""
        vectors = np.zeros((len(taken), self.number("vector_length")),
                           float if is_real else complex)
        measures = np.zeros((2, len(taken)))
        arrays = vectors, *measures
        firsts = [(_address(array) or 0, array.strides[0]) for array in arrays]
        for place, k in enumerate(taken.tolist()):
            self._call("vector", side, k, c.Vector(c.REAL if is_real else c.COMPLEX, *(
                first + place * stride for first, stride in firsts)))
        return vectors.T, measures[0], measures[1]

    def _add_vectors(self, result: Result, form: Form, kept: Any) -> None:
        """`kept` has the library's place of each of the result's eigenvalues."""
        index = np.array([self._call("vector", c.RIGHT, k, None)
                          for k in range(self.number("eigenvectors"))], np.int64)
        taken = np.arange(len(index))
        if form.arrange:
            vector_of = np.full(self._call("eigenvalues", None), -1)
            vector_of[index] = taken
            index = np.flatnonzero(vector_of[kept] >= 0)
            taken = vector_of[kept[index]]
        is_real = form.compact and (self.number("real_vectors") == 1 or len(taken) == 0)
        result.vector_index = index
        result.vectors, result.residuals, result.vector_errors = self._copy_vectors(
            c.RIGHT, taken, is_real)
        if form.left:
            result.left_vectors, _, result.left_vector_errors = self._copy_vectors(
                c.LEFT, taken, is_real)

    def result(self, form: Form) -> Result:
        """Of the last solve."""
        if form.hermitian and not self.number("hermitian"):
            raise Refusal("the problem is not Hermitian with a positive definite B")
        real, imag, errors, sensitivity = np.empty((4, self._call("eigenvalues", None)))
        self._call("eigenvalues", c.Spectrum(*map(_address, (real, imag, errors))))
        self._call("sensitivities", _address(sensitivity))
        values = real.astype(complex)
        values.imag = imag
        kept = form.arrange(values) if form.arrange else slice(None)
        result = Result(values[kept], errors[kept], sensitivity[kept], self.text("status"),
                        self.text("route"), self.number("bits"), region=self.text("region"),
                        notes=(self.text("warnings") + self.text("notes")).splitlines())
        if form.vectors:
            self._add_vectors(result, form, kept)
        return result

    def warnings(self) -> list[str]:
        """Those that a caller should not overlook."""
        return (self.text("warnings.accuracy") + self.text("warnings.vectors")).splitlines()
