"""The functions for Hermitian problems, called as those of scipy.linalg are."""
from __future__ import annotations

import functools
import operator
from typing import Any, Tuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._problem import numbers_of, square_array
from ._solve import solve_stack
from ._solver import Refusal

Subset = Tuple[str, Any, Any]  # a rule of the library, and its two ends

# Up to this distance from the main one, reading each diagonal beats cutting out the triangle.
FARTHEST_READ_DIAGONAL = 8


def _from_diagonals(diagonals: dict[int, NDArray[Any]], lower: bool) -> Any:
    """Those of one triangle, by their distance from the main one, whose real part is taken."""
    order = len(diagonals[0])
    beside = {distance: numbers for distance, numbers in diagonals.items()
              if distance > 0 and numbers.any()}
    data = np.zeros((2 * len(beside) + 1, order),
                    np.result_type(np.float32, *{numbers.dtype for numbers in diagonals.values()}))
    data[0] = diagonals[0].real
    offsets = [0]
    for distance, numbers in beside.items():
        below, above = data[len(offsets), :-distance], data[len(offsets) + 1, distance:]
        below[:] = above[:] = numbers
        if data.dtype.kind == "c":
            (above if lower else below).imag *= -1
        offsets += [-distance, distance]
    return scipy.sparse.dia_matrix((data, offsets), (order, order))


def _distances(array: Any, lower: bool) -> list[int] | None:
    """Of the diagonals in one triangle of a sparse matrix, if they are worth reading one by one."""
    sign = -1 if lower else 1
    if array.format == "dia":
        return [0, *(away for away in (sign * array.offsets).tolist() if 0 < away < array.shape[0])]
    entries = array.tocoo(copy=False)
    farthest = int((sign * (entries.col - entries.row)).max(initial=0))
    return list(range(farthest + 1)) if farthest <= FARTHEST_READ_DIAGONAL else None


def _from_triangle(given: Any, name: str, lower: bool) -> Any:
    """The other triangle is not read, nor is the imaginary part of the diagonal."""
    array = square_array(given, name)
    array = array.astype(np.result_type(array.dtype, np.float32), copy=False)
    if isinstance(array, np.ndarray):
        half = np.tril(array, -1) if lower else np.triu(array, 1)
        whole = half + half.conj().swapaxes(-1, -2)
        np.einsum("...ii->...i", whole)[...] = np.einsum("...ii->...i", array).real
        return whole
    array = array if array.format in ("dia", "csc") else array.tocsr()
    distances = _distances(array, lower)
    if distances is not None:
        return _from_diagonals({distance: array.diagonal(-distance if lower else distance)
                                for distance in distances}, lower)
    half = scipy.sparse.tril(array, -1) if lower else scipy.sparse.triu(array, 1)
    return half + half.conj().T + scipy.sparse.diags([array.diagonal().real], [0], array.shape)


def _subset(by_index: Any, by_value: Any, order: int) -> Subset | None:
    if by_index is not None and by_value is not None:
        raise ValueError("either an index or a value subset can be requested, not both")
    if by_index is not None:
        try:
            low, high = map(operator.index, by_index)
        except (TypeError, ValueError):
            raise ValueError(f"the indices must be two integers, not {by_index!r}") from None
        if not 0 <= low <= high < order:
            raise ValueError(f"the indices must ascend within [0, {order - 1}], not {low}, {high}")
        return "index", low, high
    if by_value is not None:
        try:
            start, end = map(float, by_value)
        except (TypeError, ValueError):
            raise ValueError(f"the interval must be two numbers, not {by_value!r}") from None
        if not start < end:
            raise ValueError(f"the ends of the interval must ascend, not {start}, {end}")
        return "interval", start, end
    return None


def _selected(select: Any, select_range: Any, order: int) -> Subset | None:
    kinds = {"a": 0, "all": 0, "v": 1, "value": 1, "i": 2, "index": 2, 0: 0, 1: 1, 2: 2}
    kind = kinds.get(select.lower() if isinstance(select, str) else select)
    if kind is None:
        raise ValueError(f"select must be 'a', 'v' or 'i', not {select!r}")
    if kind > 0 and np.shape(select_range) != (2,):
        raise ValueError("select_range must have two numbers in ascending order")
    return _subset(select_range if kind == 2 else None, select_range if kind == 1 else None, order)


def _ascending(subset: Subset | None, values: NDArray[np.complex128]) -> NDArray[Any]:
    """The library's interval is closed. As in LAPACK, this one is open at its lower end."""
    places = np.argsort(values.real, kind="stable")
    if subset is None or subset[0] == "index":
        return places
    first, end = np.searchsorted(values.real[places], subset[1:], "right")
    return places[first:end]


def _solve_hermitian(a: Any, b: Any, values_only: bool, subset: Subset | None,
                     options: dict[str, Any]) -> Any:
    settings = {"output.vector_norm": "b"}  # even without vectors: it refuses an indefinite b
    if subset is None and options.get("method", "auto") == "auto":
        settings["solver.route"] = "hermitian"
    select = None if subset is None else "{}:{!r},{!r}".format(*subset)
    try:
        result, stack = solve_stack(a, b, not values_only, False, **options, select=select,
                                    settings=settings, compact=True,
                                    arrange=functools.partial(_ascending, subset))
    except Refusal:
        raise np.linalg.LinAlgError("b is not positive definite") from None
    values: NDArray[Any] = result.values.real.astype(stack.real_type)
    if result.vectors is None:
        return values
    vectors = result.vectors if stack.is_complex else result.vectors.real
    return values, vectors.astype(stack.own_type, copy=False)


def eigh(a: Any, b: Any = None, lower: bool = True, eigvals_only: bool = False,
         overwrite_a: bool = False, overwrite_b: bool = False, type: int = 1,
         check_finite: bool = True, subset_by_index: Any = None, subset_by_value: Any = None,
         driver: str | None = None, **options: Any) -> Any:
    """The ascending eigenvalues of a Hermitian matrix or definite pencil, and their vectors.

    The arguments are those of `scipy.linalg.eigh`, and the options those of `solve`. The matrices
    may be sparse. The vectors are columns with v^H b v = 1. Types 2 and 3 round the product b a b.
    A small subset takes a time that is linear in the order.

    >>> import gbqd, scipy.sparse
    >>> stiffness = scipy.sparse.diags([-1, 2, -1], [-1, 0, 1], (3, 3))
    >>> w, v = gbqd.eigh(stiffness, 4 * scipy.sparse.identity(3), subset_by_index=(1, 1))
    >>> w, abs(v.T).round(6)
    (array([0.5]), array([[0.353553, 0.      , 0.353553]]))
    """
    if type not in (1, 2, 3):
        raise ValueError(f"type must be 1, 2 or 3, not {type!r}")
    a = _from_triangle(a, "a", lower)
    b = None if b is None else _from_triangle(b, "b", lower)
    subset = _subset(subset_by_index, subset_by_value, a.shape[-1])
    if b is None or type == 1:
        return _solve_hermitian(a, b, eigvals_only, subset, options)
    found = _solve_hermitian(_from_triangle(b @ a @ b, "a", True), b, eigvals_only, subset, options)
    return found if eigvals_only or type == 2 else (found[0], b @ found[1])


def eigvalsh(a: Any, b: Any = None, lower: bool = True, overwrite_a: bool = False,
             overwrite_b: bool = False, type: int = 1, check_finite: bool = True,
             subset_by_index: Any = None, subset_by_value: Any = None, driver: str | None = None,
             **options: Any) -> Any:
    """The eigenvalues of `eigh`; the arguments are those of `scipy.linalg.eigvalsh`.

    >>> import gbqd
    >>> gbqd.eigvalsh([[1e16, 1, 0], [1, 1, 0.1], [0, 0.1, 2]])[:2].round(6)
    array([0.990098, 2.009902])
    """
    return eigh(a, b, lower, True, type=type, subset_by_index=subset_by_index,
                subset_by_value=subset_by_value, **options)


def eig_banded(a_band: ArrayLike, lower: bool = False, eigvals_only: bool = False,
               overwrite_a_band: bool = False, select: Any = "a", select_range: Any = None,
               max_ev: int = 0, check_finite: bool = True, **options: Any) -> Any:
    """`eigh` of a band that is stored as for `scipy.linalg.eig_banded`.

    Entry (i, j) is ``a_band[u + i - j, j]``, or with `lower` ``a_band[i - j, j]``.

    >>> import gbqd
    >>> gbqd.eig_banded([[0, 1], [2, 2]], eigvals_only=True).round(12)
    array([1., 3.])
    """
    band = numbers_of(a_band, "a_band")
    if band.ndim != 2 or len(band) == 0:
        raise ValueError(f"a_band must have a row for each diagonal, not the shape {band.shape}")
    order = band.shape[1]
    diagonals = {distance: band[distance, :order - distance] if lower
                 else band[-1 - distance, distance:]
                 for distance in range(min(len(band), max(order, 1)))}
    return _solve_hermitian(_from_diagonals(diagonals, lower), None, eigvals_only,
                            _selected(select, select_range, order), options)


def eigh_tridiagonal(d: ArrayLike, e: ArrayLike, eigvals_only: bool = False, select: Any = "a",
                     select_range: Any = None, check_finite: bool = True, tol: float = 0.0,
                     lapack_driver: str = "auto", **options: Any) -> Any:
    """`eigh` of the real symmetric tridiagonal with the diagonal `d`, and `e` beside it.

    The arguments are those of `scipy.linalg.eigh_tridiagonal`; its `tol` has no effect. Even the
    smallest components are right to their own digits, as these Gauss-Laguerre weights need.

    >>> import gbqd, numpy as np
    >>> nodes, v = gbqd.eigh_tridiagonal(2 * np.arange(100) + 1, np.arange(1, 100), vector_rows=[0])
    >>> print(f"{v[0, -1] ** 2:.5e}")
    3.24657e-162
    """
    diagonal, beside = numbers_of(d, "d"), numbers_of(e, "e")
    if "c" in (diagonal.dtype.kind, beside.dtype.kind):
        raise TypeError("d and e must be real; eig_banded takes complex numbers")
    if diagonal.ndim != 1 or beside.shape != (len(diagonal) - 1,):
        raise ValueError(f"d must be a list, and e one shorter, not {diagonal.shape} and "
                         f"{beside.shape}")
    return _solve_hermitian(_from_diagonals({0: diagonal, 1: beside}, True), None, eigvals_only,
                            _selected(select, select_range, len(diagonal)), options)


def eigvalsh_tridiagonal(d: ArrayLike, e: ArrayLike, select: Any = "a", select_range: Any = None,
                         check_finite: bool = True, tol: float = 0.0, lapack_driver: str = "auto",
                         **options: Any) -> Any:
    """The eigenvalues of `eigh_tridiagonal`, called as SciPy's function of this name.

    >>> import gbqd
    >>> gbqd.eigvalsh_tridiagonal([2, 2, 2], [1, 1], "i", (1, 2)).round(6)
    array([2.      , 3.414214])
    """
    return eigh_tridiagonal(d, e, True, select, select_range, **options)
