"""The functions that are called as those of scipy.linalg are."""
from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._problem import Matrix, numbers_of
from ._solve import solve_stack


def _as_asked(values: NDArray[np.complex128], kind: type, homogeneous: bool) -> NDArray[Any]:
    if homogeneous:
        finite = np.isfinite(values)
        values = np.stack([np.where(finite, values, 1), finite], axis=-2)
    return values.astype(kind, copy=False)


def eigvals(a: Any, b: Any = None, overwrite_a: bool = False, check_finite: bool = True,
            homogeneous_eigvals: bool = False, **options: Any) -> NDArray[Any]:
    """The eigenvalues of `a`, or of the pencil a x = w b x, in descending modulus.

    The arguments are those of `scipy.linalg.eigvals`, and the options those of `solve`. The
    matrices may be sparse, or stacks. They are never overwritten, and always checked.

    >>> import gbqd, numpy as np
    >>> gbqd.eigvals([[0, -2], [2, 0]]).imag.round(12)
    array([ 2., -2.])
    >>> gbqd.eigvals(np.diag([1, 2]), np.diag([0, 4])).real
    array([inf, 0.5])
    """
    result, stack = solve_stack(a, b, None, False, **options)
    return _as_asked(result.values, stack.complex_type, homogeneous_eigvals)


def eig(a: Any, b: Any = None, left: bool = False, right: bool = True, overwrite_a: bool = False,
        overwrite_b: bool = False, check_finite: bool = True, homogeneous_eigvals: bool = False,
        **options: Any) -> Any:
    """The eigenvalues, then the left and the right eigenvectors if they are asked for.

    The arguments are those of `scipy.linalg.eig`, and the options those of `solve`. Vectors are
    columns of length 1. They are real if the input and all eigenvalues are.

    >>> import gbqd, numpy as np
    >>> a = np.array([[2.0, 1.0], [0.0, 3.0]])
    >>> w, vl, vr = gbqd.eig(a, left=True)
    >>> np.allclose(a @ vr, vr * w), np.allclose(a.T @ vl, vl * w)
    (True, True)
    """
    result, stack = solve_stack(a, b, left or right, left, compact=True, **options)
    kind = stack.complex_type
    is_real = not stack.is_complex and not result.values.imag.any()
    wanted = result.left_vectors, result.vectors if right else None
    vectors: list[NDArray[Any]] = [
        found.real.astype(np.finfo(kind).dtype, copy=False) if is_real
        else found.astype(kind, copy=False) for found in wanted if found is not None]
    values = _as_asked(result.values, kind, homogeneous_eigvals)
    return (values, *vectors) if vectors else values


def eigvals_banded(l_and_u: tuple[int, int], ab: ArrayLike, **options: Any) -> NDArray[Any]:
    """The eigenvalues of a band that is stored as for `scipy.linalg.solve_banded`.

    Entry (i, j) is ``ab[u + i - j, j]``, with l diagonals below the main one and u above it. The
    unused corners of `ab` may hold anything. The options are those of `solve`.

    >>> import gbqd
    >>> gbqd.eigvals_banded((1, 1), [[0, 1, 1], [2, 2, 2], [1, 1, 0]]).real.round(6)
    array([3.414214, 2.      , 0.585786])
    """
    try:
        lower, upper = map(operator.index, l_and_u)
    except (TypeError, ValueError):
        raise ValueError(f"expected two counts of diagonals, not {l_and_u!r}") from None
    band = numbers_of(ab, "ab")
    if min(lower, upper) < 0 or band.ndim != 2 or len(band) != lower + upper + 1:
        raise ValueError(f"ab must have l + u + 1 rows for l = {lower} and u = {upper}, which are "
                         f"not negative, but has the shape {band.shape}")
    diagonals, columns = np.nonzero(band)
    rows = columns + diagonals - upper
    inside = (rows >= 0) & (rows < band.shape[1])
    matrix = Matrix.of_entries(band.shape[1], rows[inside], columns[inside],
                               band[diagonals, columns][inside], "ab")
    result, _ = solve_stack(matrix, None, None, False, **options)
    return result.values.astype(np.complex64 if np.can_cast(band.dtype, np.complex64) else complex,
                                copy=False)
