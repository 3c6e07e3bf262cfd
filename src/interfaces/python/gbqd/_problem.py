"""From what the caller has to the arrays that the library takes."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Iterable, Union

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

# Diagonals go to the library as a band if that is at most so many times as wide as their count.
SPARSEST_BAND = 2


def numbers_of(given: Any, name: str) -> NDArray[Any]:
    """An array of any numeric type. Objects, such as fractions, become doubles."""
    if np.ma.is_masked(given):  # type: ignore[no-untyped-call]
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(given)
        if array.dtype == object:
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
    except (TypeError, ValueError, OverflowError) as cause:
        raise ValueError(f"{name} is not an array of numbers: {cause}") from None
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} is not an array of numbers, but of {array.dtype}")
    return array


def doubles_of(array: NDArray[Any], name: str, is_complex: bool = False) -> NDArray[Any]:
    with np.errstate(all="ignore"):
        doubles = np.ascontiguousarray(array, complex if is_complex or array.dtype.kind == "c"
                                       else float)
    if not np.isfinite(doubles).all():
        raise ValueError(f"{name} must not contain infs or NaNs")
    return doubles


@dataclass(frozen=True)
class Matrix:
    order: int
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[Any]

    @classmethod
    def of_entries(cls, order: int, rows: Any, columns: Any, values: Any, name: str) -> Matrix:
        return cls(order, np.ascontiguousarray(rows, np.int64),
                   np.ascontiguousarray(columns, np.int64), doubles_of(values, name))

    @classmethod
    def of(cls, given: Any, name: str) -> Matrix:
        """Of one square matrix from `square_array`."""
        if isinstance(given, np.ndarray):
            rows, columns = np.divmod(np.flatnonzero(given != 0), len(given) or 1)
            return cls.of_entries(len(given), rows, columns, given[rows, columns], name)
        entries = given.tocoo(copy=False)
        return cls.of_entries(given.shape[0], entries.row, entries.col,
                              numbers_of(entries.data, name), name)


@dataclass(frozen=True)
class Band:
    """Entry (i, j) is ``values[j, upper + i - j]``. It saves the lists of rows and columns."""

    upper: int
    values: NDArray[Any]


def _converted(given: Any, name: str) -> Matrix | Band:
    if getattr(given, "format", "") != "dia":
        return Matrix.of(given, name)
    order, offsets = given.shape[0], given.offsets.tolist()
    lower, upper = -min([0, *offsets]), max([0, *offsets])
    if lower + upper >= SPARSEST_BAND * len(offsets):
        return Matrix.of(given, name)
    diagonals = numbers_of(given.data, name)[:, :order]
    values = np.zeros((order, lower + upper + 1), np.result_type(diagonals.dtype, float))
    for offset, diagonal in zip(offsets, diagonals):
        columns = slice(max(0, offset), max(0, min(len(diagonal), order + offset)))
        values[columns, upper - offset] = diagonal[columns]
    return Band(upper, doubles_of(values, name))


def _summed_in_own_type(matrix: Any) -> Any:
    """The library adds repeated entries as doubles. To SciPy, True and True make True."""
    if matrix.dtype.kind not in "biu" or getattr(matrix, "has_canonical_format", True):
        return matrix
    summed = matrix.tocsr(copy=True)
    summed.sum_duplicates()
    return summed


def square_array(given: Any, name: str) -> Any:
    """A sparse matrix, or an array of the shape (..., N, N)."""
    if hasattr(given, "matvec") and not scipy.sparse.issparse(given):
        raise TypeError(f"{name} is an operator without entries, but gbqd works on the entries, "
                        "not on products with vectors; give a sparse matrix or an array")
    array = given if scipy.sparse.issparse(given) else numbers_of(given, name)
    if array.ndim < 2 or array.shape[-1] != array.shape[-2]:
        raise ValueError(f"expected square matrix, but {name} has the shape {array.shape}")
    if array.ndim > 2 and not isinstance(array, np.ndarray):
        raise ValueError(f"a stack must be dense, but {name} is sparse")
    return array if isinstance(array, np.ndarray) else _summed_in_own_type(array)


class Lattice:
    """The product J = L(0) ... L(theta-1) R of block bidiagonal factors.

    Parameters
    ----------
    q : (n, p, p) array
        The diagonal blocks of R. For p = 1 the last two axes of all arrays may be left out.
    e : (theta, n - 1, p, p) array
        The blocks below the unit diagonal of each L. For theta = 1 the first axis may be left out.
    b : (n - 1, p, p) array, optional
        The blocks above the diagonal of R; identity blocks by default.

    Examples
    --------
    >>> import gbqd
    >>> gbqd.eigvals(gbqd.Lattice(q=[2, 3], e=[1])).real.round(6)
    array([4.732051, 1.267949])
    """

    def __init__(self, q: ArrayLike, e: ArrayLike, b: ArrayLike | None = None) -> None:
        given = {name: numbers_of(blocks, name) for name, blocks in zip("qeb", (q, e, b))
                 if name != "b" or b is not None}
        is_complex = any(blocks.dtype.kind == "c" for blocks in given.values())
        lift = (1, 1) if given["q"].ndim == 1 else ()
        arrays = {name: doubles_of(blocks, name, is_complex).reshape(blocks.shape + lift).copy()
                  for name, blocks in given.items()}
        self.q: NDArray[Any] = arrays["q"]
        self.e: NDArray[Any] = arrays["e"][None] if arrays["e"].ndim == 3 else arrays["e"]
        self.b: NDArray[Any] | None = arrays.get("b")
        if self.q.ndim != 3 or self.q.shape[1] != self.q.shape[2] or self.q.size == 0:
            raise ValueError(f"q must have the shape (n, p, p), not {given['q'].shape}")
        joints = (len(self.q) - 1, *self.q.shape[1:])
        if self.e.shape[1:] != joints or len(self.e) == 0:
            raise ValueError(f"e must be a stack of arrays of the shape {joints}, but has the "
                             f"shape {given['e'].shape}")
        if self.b is not None and self.b.shape != joints:
            raise ValueError(f"b must have the shape {joints}, not {given['b'].shape}")

    @property
    def order(self) -> int:
        """n p, the count of eigenvalues."""
        return len(self.q) * len(self.q[0])

    def __repr__(self) -> str:
        return f"<Lattice with theta = {len(self.e)}, n = {len(self.q)}, p = {len(self.q[0])}>"


class Polynomial:
    """The problem (A0 + w A1 + w^2 A2 + ...) x = 0.

    The coefficients are square matrices of one size, sparse or dense, from A0 on. For the degree
    d and the order N there are d N eigenvalues, infinite ones included.

    >>> import gbqd
    >>> gbqd.solve(gbqd.Polynomial([[[6]], [[-5]], [[1]]])).values.real.round(12)
    array([3., 2.])
    """

    def __init__(self, coefficients: Iterable[Any]) -> None:
        self.coefficients = [square_array(given, f"a{power}")
                             for power, given in enumerate(coefficients)]
        shapes = [array.shape for array in self.coefficients]
        if len(shapes) < 2:
            raise ValueError("a polynomial needs at least two coefficients")
        if len(set(shapes)) > 1 or len(shapes[0]) > 2:
            raise ValueError(f"the coefficients must be matrices of one shape, not of {shapes}")

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def order(self) -> int:
        """N, the length of a vector."""
        return int(self.coefficients[0].shape[0])

    def converted(self) -> list[Matrix | Band]:
        """As the library takes them."""
        return [_converted(given, f"a{power}") for power, given in enumerate(self.coefficients)]

    def __repr__(self) -> str:
        return f"<Polynomial of degree {self.degree} and order {self.order}>"


Operand = Union[Matrix, Band, Lattice, Polynomial]


class Stack:
    """One problem, or an array of them. Each is converted only when it is asked for."""

    def __init__(self, a: Any, b: Any) -> None:
        if isinstance(b, Lattice) or (isinstance(a, Lattice) and b is not None):
            raise ValueError("A and B of a pencil must both be matrices, not lattices")
        if isinstance(b, Polynomial) or (isinstance(a, Polynomial) and b is not None):
            raise ValueError("a polynomial takes no b")
        self.shape: tuple[int, ...] = ()
        self.types: list[np.dtype[Any]]
        if isinstance(a, (Lattice, Matrix, Polynomial)):
            self.given: list[Any] = [a]
            self.order = a.order
            self.types = [array.dtype for array in (
                a.coefficients if isinstance(a, Polynomial)
                else [a.q if isinstance(a, Lattice) else a.values])]
            return
        arrays = [square_array(a, "a")] + ([] if b is None else [square_array(b, "b")])
        self.order = arrays[0].shape[-1]
        self.types = [array.dtype for array in arrays]
        if arrays[-1].shape[-1] != self.order:
            raise ValueError("a and b must have the same shape")
        if any(array.ndim > 2 for array in arrays):
            self.shape = np.broadcast_shapes(*(array.shape[:-2] for array in arrays))
        self.given = [np.broadcast_to(array, self.shape + array.shape[-2:]) if array.ndim > 2
                      else array for array in arrays]

    @property
    def is_complex(self) -> bool:
        return any(kind.kind == "c" for kind in self.types)

    @property
    def real_type(self) -> type:
        """SciPy answers in single precision where that holds every number of the input."""
        return np.float32 if all(np.can_cast(kind, np.complex64) for kind in self.types) else float

    @property
    def complex_type(self) -> type:
        return np.complex64 if self.real_type is np.float32 else complex

    @property
    def own_type(self) -> type:
        return self.complex_type if self.is_complex else self.real_type

    def __getitem__(self, index: tuple[int, ...]) -> list[Operand]:
        return [given if isinstance(given, (Lattice, Matrix, Polynomial))
                else _converted(given[index] if given.ndim > 2 else given, name)
                for given, name in zip(self.given, "ab")]
