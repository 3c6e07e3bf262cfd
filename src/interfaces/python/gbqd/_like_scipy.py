"""The functions that are called as those of scipy.linalg are."""
from __future__ import annotations

import operator
import warnings
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ._hermitian import eig_banded
from ._problem import Matrix, Polynomial, numbers_of
from ._solve import solve_stack


def _as_asked(values: NDArray[np.complex128], kind: type, homogeneous: bool) -> NDArray[Any]:
    if homogeneous:
        finite = np.isfinite(values)
        values = np.stack([np.where(finite, values, 1), finite], axis=-2)
    return values.astype(kind, copy=False)


def _is_homogeneous(flags: tuple[bool, ...], by_name: bool | None) -> bool:
    """SciPy 1.18 has overwrite_b as the second flag, so the last one is the third or the fourth."""
    if len(flags) > 4 or (len(flags) == 4 and by_name is not None):
        raise TypeError("eigvals() got too many positional arguments")
    if by_name is not None or len(flags) < 3:
        return bool(by_name)
    if len(flags) == 3 and flags[-1] and np.lib.NumpyVersion(scipy.__version__) >= "1.18.0":
        warnings.warn("the fifth argument of eigvals is taken as homogeneous_eigvals, but in this "
                      "SciPy it is check_finite; pass it by name", stacklevel=3)
    return flags[-1]


def eigvals(a: Any, b: Any = None, *flags: bool, overwrite_a: bool = False,
            overwrite_b: bool = False, check_finite: bool = True,
            homogeneous_eigvals: bool | None = None, **options: Any) -> NDArray[Any]:
    """The eigenvalues of `a`, or of the pencil a x = w b x, in descending modulus.

    The arguments are those of `scipy.linalg.eigvals`, and the options those of `solve`. The
    matrices may be sparse, or stacks. They are never overwritten, and always checked.

    By position, four `flags` are the four that follow, as in SciPy 1.18. Three are those without
    `overwrite_b`, as in earlier versions.

    >>> import gbqd, numpy as np
    >>> gbqd.eigvals([[0, -2], [2, 0]]).imag.round(12)
    array([ 2., -2.])
    >>> gbqd.eigvals(np.diag([1, 2]), np.diag([0, 4])).real
    array([inf, 0.5])
    """
    homogeneous = _is_homogeneous(flags, homogeneous_eigvals)
    result, stack = solve_stack(a, b, None, False, **options)
    return _as_asked(result.values, stack.complex_type, homogeneous)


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


def polyeig(*coefficients: Any, **options: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The eigenvalues w and the vectors x of (a0 + w a1 + w^2 a2 + ...) x = 0, as `eig` gives them.

    The options are those of `solve`. A mass on a spring, with a damper:

    >>> import gbqd
    >>> w, v = gbqd.polyeig([[5]], [[2]], [[1]])
    >>> w.round(12)
    array([-1.+2.j, -1.-2.j])
    """
    values, vectors = eig(Polynomial(coefficients), **options)
    return values, vectors


def _of_general_band(l_and_u: tuple[int, int], ab: ArrayLike, **options: Any) -> NDArray[Any]:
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


def _of_hermitian_band(a_band: ArrayLike, lower: bool = False, overwrite_a_band: bool = False,
                       select: Any = "a", select_range: Any = None, check_finite: bool = True,
                       **options: Any) -> NDArray[Any]:
    values: NDArray[Any] = eig_banded(a_band, lower, True, select=select, select_range=select_range,
                                      **options)
    return values


def eigvals_banded(*arguments: Any, **options: Any) -> NDArray[Any]:
    """The eigenvalues of a band, in either of two forms. The options are those of `solve`.

    ``eigvals_banded(a_band, lower=False, overwrite_a_band=False, select="a", select_range=None,
    check_finite=True)`` is `scipy.linalg.eigvals_banded`: one triangle of a Hermitian band, stored
    as for `eig_banded`, gives real eigenvalues in ascending order.

    ``eigvals_banded(l_and_u, ab)`` takes any band, stored as for `scipy.linalg.solve_banded`, and
    gives complex eigenvalues in descending modulus. Entry (i, j) is ``ab[u + i - j, j]``, with l
    diagonals below the main one and u above it. The unused corners of `ab` may hold anything.

    >>> import gbqd
    >>> gbqd.eigvals_banded([[0, 1, 1], [2, 2, 2]]).round(6)
    array([0.585786, 2.      , 3.414214])
    >>> gbqd.eigvals_banded((1, 1), [[0, 1, 1], [2, 2, 2], [1, 1, 0]]).real.round(6)
    array([3.414214, 2.      , 0.585786])
    """
    if np.ndim(arguments[0]) >= 2 if arguments else "a_band" in options:
        return _of_hermitian_band(*arguments, **options)
    return _of_general_band(*arguments, **options)
