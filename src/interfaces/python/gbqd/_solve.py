"""`solve` and `count`: the options, stacks of matrices, and communicators."""
from __future__ import annotations

import math
import numbers
import os
import sys
import warnings
from typing import Any

import numpy as np

from ._problem import Stack
from ._result import Arrangement, Form, IllConditionedWarning, Result, empty_result, stacked
from ._solver import Solver, Stopped
from ._waiting import BLAS_THREADS, ProgressLine, Report, Watch, run

# Starting a thread can take as long as a small problem does. So up to this order, at which no call
# of LAPACK is long, the caller's thread tries for these seconds, during which it is deaf to Ctrl-C.
LARGEST_BRIEF_ORDER = 256
BRIEF_SECONDS = "0.1"

MOST_WARNINGS = 4  # that a stack repeats; all are in its notes


def whole_number(value: Any, name: str) -> int:
    if not isinstance(value, numbers.Integral) or value < 1:
        raise ValueError(f"{name} must be a whole number from 1, not {value!r}")
    return int(value)


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    most = os.environ.get("OMP_NUM_THREADS", "").split(",")[0]
    return min(cores or 1, int(most) if most.isdecimal() and int(most) > 0 else cores or 1)


def rows_text(rows: Any) -> str | None:
    if rows is None or isinstance(rows, str):
        return rows
    listed = np.atleast_1d(rows)
    if listed.ndim != 1 or listed.dtype.kind not in "iu":
        raise ValueError(f"vector_rows must be a list of whole numbers, not {rows!r}")
    return ",".join(map(str, listed))


def _most_chosen(words: str, among: int) -> int:
    """For a selection that the library has accepted."""
    rule, *rest = (part.strip().lower() for part in words.split(":"))
    if rule == "index":
        first, last = (int(float(end)) for end in rest[0].split(","))
        return max(0, min(last + 1, among) - first)
    return min(among, int(float(rest[-1]))) if rest and "," not in rest[-1] else among


def _warn(lines: list[str]) -> None:
    """In the name of the first caller outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(". ".join(lines[:MOST_WARNINGS]).replace("solver.", ""), IllConditionedWarning,
                  level)


class _Task:
    """The problems of a stack, which threads take one by one."""

    def __init__(self, stack: Stack, settings: dict[str, str], form: Form, comm: Any) -> None:
        self.stack, self.settings, self.form, self.comm = stack, settings, form, comm
        self.watch: Watch | None = None
        self.indices = iter(list(np.ndindex(*stack.shape)) if stack.order > 0 else [])
        self.results: dict[tuple[int, ...], Result] = {}
        self.counts = np.zeros(stack.shape, np.int64)
        self.warnings: dict[str, None] = {}

    def work(self) -> None:
        solver = Solver(self.watch, self.comm)
        try:
            solver.configure(self.settings)
            for index in self.indices:
                self._solve_one(solver, index)
        finally:
            solver.close()

    def _solve_one(self, solver: Solver, index: tuple[int, ...]) -> None:
        if self.watch and self.watch.stopping and self.comm is None:
            return
        try:
            solver.solve(self.stack[index])
        except (ValueError, np.linalg.LinAlgError) as failure:
            raise type(failure)(f"matrix {list(index)}: {failure}" if index else str(failure)) \
                from None
        self.results[index] = solver.result(self.form)
        self.counts[index] = solver.number("count")
        self.warnings.update(dict.fromkeys(solver.warnings()))

    def _nothing(self) -> Result:
        """For an empty stack, or matrices of order 0. The library has accepted the settings."""
        order = self.stack.order
        values = _most_chosen(self.settings.get("solver.select", "all"), order)
        vectors = _most_chosen(self.settings.get("output.eigenvectors", "all"), values)
        return empty_result(values, (order, vectors) if self.form.vectors else None, self.form.left)

    def result(self) -> Result:
        found = [self.results[index] for index in sorted(self.results)]
        count = max(1, math.prod(self.stack.shape))
        return stacked(found or [self._nothing() for _ in range(count)], self.stack.shape)


def stack_of(a: Any, b: Any, comm: Any) -> Stack:
    """That of rank 0. A failure there is raised on all, or the others would wait for ever."""
    if comm is None:
        return Stack(a, b)
    if not (hasattr(comm, "bcast") and comm):
        raise ValueError("comm must be a communicator of mpi4py")
    found: Stack | Exception | None = None
    if comm.rank == 0:
        try:
            found = Stack(a, b)
        except (TypeError, ValueError) as failure:
            found = failure
    shared: Stack | Exception = comm.bcast(found)
    if not isinstance(shared, Stack):
        raise shared
    return shared


def _threads_for(comm: Any) -> int:
    """None but the caller's, where MPI allows no other."""
    from mpi4py import MPI
    return int(MPI.Query_thread() >= MPI.THREAD_SERIALIZED)


def _solve_briefly(stack: Stack, settings: dict[str, str], form: Form) -> _Task | None:
    task = _Task(stack, {**settings, "solver.time_limit": BRIEF_SECONDS}, form, None)
    try:
        with BLAS_THREADS.single():
            task.work()
    except Stopped:
        return None
    return task


def _solve_watched(task: _Task, copies: int, progress: bool | Report | None) -> _Task:
    watch = task.watch = Watch()
    line = ProgressLine()
    shown = line.has_a_reader() if progress is None else bool(progress)
    shown &= task.comm is None or task.comm.rank == 0
    try:
        run(task.work, copies, watch, progress if callable(progress) else line if shown else None,
            may_leave=task.comm is None)
    except Stopped:
        raise RuntimeError("the solve was stopped by another rank") from None
    finally:
        line.wipe()
    return task


def _perform(stack: Stack, vectors: str | bool | None, left: bool, *, tol: float | None = None,
             relative: bool = False, max_bits: int | None = None, method: str = "auto",
             workers: int | None = None, progress: bool | Report | None = None, comm: Any = None,
             vector_rows: Any = None, select: str | None = None,
             settings: dict[str, str] | None = None, compact: bool = False,
             arrange: Arrangement | None = None, hermitian: bool = False) -> _Task:
    threads = None if workers in (None, -1) else whole_number(workers, "workers")
    count = math.prod(stack.shape)
    copies = _threads_for(comm) if comm is not None else max(1, min(count, threads or _cores()))
    if copies > 1:
        threads = (threads or _cores()) // copies
    given = {"solver.tolerance": tol, "solver.relative": bool(relative) or None,
             "solver.max_bits": max_bits, "solver.method": None if method == "auto" else method,
             "parallel.threads": threads, "output.left_eigenvectors": bool(left) or None,
             "output.eigenvectors": "all" if vectors is True or (left and not vectors)
             else vectors or None, "output.vector_rows": rows_text(vector_rows),
             "solver.select": select, **(settings or {})}
    keys = {key: str(value) for key, value in given.items() if value is not None}
    has_vectors = keys.get("output.eigenvectors", "none").strip().lower() != "none"
    form = Form(has_vectors, bool(left), compact, arrange, hermitian)
    is_brief = comm is None and count == 1 and stack.order <= LARGEST_BRIEF_ORDER
    task = ((_solve_briefly(stack, keys, form) if is_brief else None)
            or _solve_watched(_Task(stack, keys, form, comm), copies, progress))
    if task.warnings:
        _warn(list(task.warnings))
    return task


def result_of(stack: Stack, vectors: str | bool | None, left: bool = False,
              **options: Any) -> Result:
    """With a communicator, the stack must come from `stack_of`."""
    task = _perform(stack, vectors, left, **options)
    result = task.result()
    if task.comm is not None and task.form.vectors:
        result = task.comm.bcast(result)
    return result


def count_of(stack: Stack, select: str, **options: Any) -> Any:
    settings = {**options.pop("settings", {}), "solver.only_count": "true"}
    counts = _perform(stack, None, False, select=select, settings=settings, **options).counts
    return counts if stack.shape else int(counts)


def solve_stack(a: Any, b: Any, vectors: str | bool | None, left: bool,
                **options: Any) -> tuple[Result, Stack]:
    stack = stack_of(a, b, options.get("comm"))
    return result_of(stack, vectors, left, **options), stack


def count(a: Any, b: Any = None, select: str = "all", **options: Any) -> Any:
    """How many eigenvalues `solve` would return for this `select`, without finding them.

    The result is an int, or for a stack an array of them. A multiple eigenvalue counts as often as
    its multiplicity, and one on the region's edge is included. The options are those of `solve`.

    >>> import gbqd, scipy.sparse
    >>> chain = scipy.sparse.diags([-1, 2, -1], [-1, 0, 1], (30000, 30000))
    >>> gbqd.count(chain, select="interval:-inf,1")
    10000
    """
    return count_of(stack_of(a, b, options.get("comm")), select, **options)


def solve(a: Any, b: Any = None, *, vectors: str | bool | None = None, left: bool = False,
          tol: float | None = None, relative: bool = False, max_bits: int | None = None,
          method: str = "auto", workers: int | None = None, progress: bool | Report | None = None,
          comm: Any = None, vector_rows: Any = None, select: str | None = None) -> Result:
    """The eigenvalues of a matrix, or of the pencil a x = w b x, with their errors.

    Parameters
    ----------
    a, b : sparse matrix, (..., N, N) array, or for `a` a Polynomial or a Lattice
        Real or complex, of any numeric type. They are not changed. A stack is solved in parallel.
    select : str, optional
        Only some eigenvalues, with none missing, in a time that is linear in the order. The K
        best are "largest:K" or "smallest:K" by modulus, "rightmost:K", "leftmost:K", "topmost:K",
        "bottommost:K" and "nearest:RE,IM:K". Those in a region, which may hold none, are
        "interval:A,B" by real part, "box:RE0,RE1,IM0,IM1", "disc:RE,IM,R" and "outside:RE,IM,R".
        "index:I,J" counts those of a Hermitian problem upwards from 0, with both ends. All
        matrices of a stack must have equally many.
    vectors : str or bool, optional
        "all" or True, or the words of `select`, which then choose among the selected.
    left : bool
        Also the left eigenvectors of the same eigenvalues.
    vector_rows : list of int, optional
        Keep only these components of each vector, which saves the memory of the others.
    tol : float
        The error to reach, over the largest modulus; 1e-12 by default.
    relative : bool
        Take `tol` over each eigenvalue's own modulus.
    max_bits : int, optional
        The highest working precision; 53 is double. By default a budget of work decides.
    method : {"auto", "qd", "dense"}
        "qd" is the block qd algorithm alone, and "dense" is QR or QZ with a check.
    workers : int, optional
        Threads; by default, or for -1, one for each core.
    progress : bool or callable, optional
        By default a long solve shows a line in a terminal or a notebook. A callable gets the name
        of the stage, the work done in it and its total, which is 0 if unknown.
    comm : mpi4py communicator, optional
        All its ranks must make the call, and all get the result. Rank 0's `a` and `b` count.

    Raises
    ------
    ValueError
        For bad input, a singular pencil included.
    numpy.linalg.LinAlgError
        If no answer passes the check.

    Warns
    -----
    IllConditionedWarning
        If some eigenvalues miss the tolerance at the highest precision, or some vectors are wrong
        by more than 1e-6, or depend that much on the last digits of the entries.

    Examples
    --------
    NumPy puts these eigenvalues, which are 5 + 4 cos(k pi / 301), far into the complex plane.

    >>> import gbqd, scipy.sparse
    >>> a = scipy.sparse.diags([1, 5, 4], [-1, 0, 1], (300, 300))
    >>> result = gbqd.solve(a, vectors="rightmost:2")
    >>> result.status, result.vectors.shape, bool(result.errors.max() < 1e-11)
    ('converged', (300, 2), True)
    >>> result.values[result.vector_index].round(6)
    array([8.999782+0.j, 8.999129+0.j])
    >>> gbqd.solve(a, select="nearest:5,0:2").values.real.round(6)
    array([5.020874, 4.979126])
    """
    return solve_stack(a, b, vectors, left, tol=tol, relative=relative, max_bits=max_bits,
                       method=method, workers=workers, progress=progress, comm=comm,
                       vector_rows=vector_rows, select=select)[0]
