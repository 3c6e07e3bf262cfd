"""`eigsh`, called as that of scipy.sparse.linalg is.

Each of ARPACK's shifted values is monotonic in w but for its pole at sigma. So with the ascending
eigenvalues laid on a ring, every request is for neighbours there, and a count says which.
"""
from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._few import Key, check_word, nearest, one_problem, shift_of
from ._problem import Lattice, Stack, doubles_of
from ._solve import count_of, result_of, whole_number
from ._solver import Refusal

# Mirrored entries may differ by so many roundings of the largest entry, as sums of products do.
ROUNDINGS = 100

# Of a form's two sides, over their size; more makes a matrix worth comparing with its transpose.
SUSPECT_SKEW = 1e-9

# Vectors from two solves are orthogonal if their values are this far apart, over the largest.
LEAST_GAP = 1e-6


def _seems_hermitian(matrix: Any) -> bool:
    """By two products, which cost less than a transpose. The library has the last word."""
    x, y = np.random.default_rng(0).random((2, matrix.shape[0]))
    with np.errstate(all="ignore"):
        one, other = np.einsum("i,i", y, matrix @ x), np.einsum("i,i", x, matrix @ y).conjugate()
        return bool(abs(one - other) <= SUSPECT_SKEW * abs(one))


def _hermitian_part(given: Any, name: str) -> Any:
    """Of a matrix that is Hermitian but for rounding."""
    matrix = scipy.sparse.csr_matrix(given, dtype=np.result_type(given.dtype, float))
    largest = np.abs(doubles_of(matrix.data, name)).max(initial=0)
    skew = np.abs((matrix - matrix.conj().T).data).max(initial=0)
    roundoff = np.finfo("f" if given.dtype.char in "efF" else "d").eps
    if skew > ROUNDINGS * roundoff * largest:
        raise ValueError(f"{name} is not Hermitian: it differs from its conjugate transpose by up "
                         f"to {skew:.1e}; eigs takes any matrix") from None
    return given if skew == 0 else matrix / 2 + matrix.conj().T / 2


class _Ring:
    """The eigenvalues of a Hermitian problem. Methods return ascending values, and vectors."""

    def __init__(self, matrices: list[Any], has_vectors: bool, options: dict[str, Any]) -> None:
        self.stack = Stack(matrices[0], matrices[1] if len(matrices) > 1 else None)
        self.has_vectors = has_vectors
        self.options: dict[str, Any] = {**options, "settings": {"output.vector_norm": "b"}}
        self.options_of_values: dict[str, Any] = {**self.options, "vector_rows": None}

    def selected(self, select: str, has_vectors: bool = True) -> tuple[Any, Any]:
        has_vectors &= self.has_vectors
        result = result_of(self.stack, has_vectors, select=select, compact=True, hermitian=True,
                           arrange=lambda values: np.argsort(values.real, kind="stable"),
                           **(self.options if has_vectors else self.options_of_values))
        return result.values.real, result.vectors

    def up_to(self, point: float) -> int:
        return int(count_of(self.stack, f"interval:-inf,{point!r}", **self.options_of_values))

    def _places(self, first: int, count: int) -> NDArray[Any]:
        return np.sort(np.arange(first, first + min(count, self.stack.order)) % self.stack.order)

    def _at(self, places: NDArray[Any], has_vectors: bool = True) -> tuple[Any, Any]:
        runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
        found = [self.selected(f"index:{run[0]},{run[-1]}", has_vectors) for run in runs]
        if len(found) == 1:
            return found[0]
        values = np.concatenate([own for own, _ in found])
        if found[0][1] is None:
            return values, None
        if all(above[0] - below[-1] > LEAST_GAP * np.abs(values).max()
               for (below, _), (above, _) in zip(found, found[1:])):
            return values, np.hstack([vectors for _, vectors in found])
        values, vectors = self.selected(f"index:{places[0]},{places[-1]}")
        return values[places - places[0]], vectors[:, places - places[0]]

    def following(self, first: int, count: int) -> tuple[Any, Any]:
        return self._at(self._places(first, count))

    def best_around(self, cut: int, count: int, key: Key) -> tuple[Any, Any]:
        """For a key that rises on both sides of the cut."""
        places = self._places(cut - count, 2 * count)
        values, _ = self._at(places, has_vectors=False)
        with np.errstate(all="ignore"):
            best = np.sort(np.argsort(key(values), kind="stable")[:count])
        return self._at(places[best]) if self.has_vectors else (values[best], None)


def _unshifted(ring: _Ring, k: int, which: str) -> tuple[Any, Any]:
    if which in ("LM", "SM"):
        return ring.selected(f"{'largest' if which == 'LM' else 'smallest'}:{k}")
    return ring.following(-{"SA": 0, "LA": k, "BE": k - k // 2}[which], k)


def _shifted(ring: _Ring, k: int, which: str, sigma: float, mode: str) -> tuple[Any, Any]:
    """In buckling mode the ring has the reciprocals, and sigma is that of the caller's too."""
    if which in ("LM", "SM") and mode == "cayley":
        pole = sigma if which == "LM" else -sigma
        return ring.best_around(ring.up_to(pole), k, lambda w: np.abs((w - pole) / (w + pole)))
    if which == "LM":
        return ring.selected(nearest(sigma, k))
    if which == "SM":
        return ring.best_around(0, k, lambda w: -np.abs(w - sigma))
    largest = {"LA": k, "SA": 0, "BE": k - k // 2}[which]
    are_largest_above = {"normal": True, "cayley": sigma > 0, "buckling": sigma < 0}[mode]
    return ring.following(ring.up_to(sigma) - (k - largest if are_largest_above else largest), k)


def _find(ring: _Ring, k: int, which: str, sigma: float | None, mode: str) -> tuple[Any, Any]:
    k = min(k, ring.stack.order)
    if k == 0:
        return ring.selected("all")
    if sigma is None:
        values, vectors = _unshifted(ring, k, which)
        if vectors is None:  # ARPACK then leaves the most wanted last
            keys = {"LM": np.abs(values), "SM": -np.abs(values), "SA": -values}
            values = values[np.argsort(keys.get(which, values), kind="stable")]
        return values, vectors
    if mode != "buckling":
        return _shifted(ring, k, which, sigma, mode)
    reciprocals, vectors = _shifted(ring, k, which, 1 / sigma, mode)
    with np.errstate(divide="ignore"):
        values = 1 / reciprocals
    places = np.argsort(values, kind="stable")
    return values[places], None if vectors is None else vectors[:, places]


def _real_shift(sigma: Any, mode: str) -> float:
    shift = shift_of(sigma)
    if shift.imag != 0:
        raise ValueError(f"sigma must be real, not {sigma!r}")
    if shift == 0 and mode != "normal":
        raise ValueError(f"sigma must not be 0 in {mode} mode, where all shifted values would be 1")
    return shift.real


def eigsh(A: Any, k: int = 6, M: Any = None, sigma: Any = None, which: str = "LM", v0: Any = None,
          ncv: int | None = None, maxiter: int | None = None, tol: float = 0,
          return_eigenvectors: bool = True, Minv: Any = None, OPinv: Any = None,
          mode: str = "normal", **options: Any) -> Any:
    """k eigenvalues of a Hermitian matrix or definite pencil, and their vectors; none is missed.

    The arguments are those of `scipy.sparse.linalg.eigsh`, and the options those of `solve`. `v0`,
    `ncv`, `maxiter`, `tol`, `Minv` and `OPinv` have no effect. The time is linear in the order.

    `which` is "LM" or "SM" for the largest or smallest moduli, "LA" or "SA" for the upper or lower
    end, or "BE" for both ends. With `sigma` it refers to 1 / (w - sigma): "LM" gives the nearest,
    "LA" those just above and "SA" those just below. The modes "buckling" and "cayley" take
    w / (w - sigma) and (w + sigma) / (w - sigma). An eigenvalue at sigma counts as below it.

    The eigenvalues ascend; without vectors and `sigma` the most wanted comes last, as in SciPy.
    The vectors are columns with v^H M v = 1, or in buckling mode v^H A v = 1.

    Raises
    ------
    ValueError
        If A or M is not Hermitian, but for rounding.
    numpy.linalg.LinAlgError
        If M, or in buckling mode A, is not positive definite.

    Examples
    --------
    >>> import gbqd, numpy as np, scipy.sparse
    >>> string = scipy.sparse.diags([-1, 2, -1], [-1, 0, 1], (9999, 9999)) * 1e8
    >>> w, v = gbqd.eigsh(string, k=3, which="SA")
    >>> (np.sqrt(w) / np.pi).round(6), v.shape
    (array([1., 2., 3.]), (9999, 3))
    """
    stack = one_problem(A, M, options.get("comm"))
    if isinstance(stack.given[0], Lattice):
        raise ValueError("eigsh needs a matrix; eigs takes a lattice")
    k = whole_number(k, "k")
    check_word("which", which, ("LM", "SM", "LA", "SA", "BE"))
    check_word("mode", mode, ("normal", "buckling", "cayley"))
    shift = None if sigma is None else _real_shift(sigma, mode)
    given = dict(zip("AM", stack.given))
    if shift is not None and mode == "buckling":
        given = {"M": given.get("M", scipy.sparse.identity(stack.order)), "A": given["A"]}

    def find(matrices: list[Any]) -> tuple[Any, Any]:
        return _find(_Ring(matrices, bool(return_eigenvectors), options), k, which, shift, mode)

    # The library refuses a pencil at once, but would solve a single matrix before it tells.
    if len(given) == 1 and not _seems_hermitian(given["A"]):
        given["A"] = _hermitian_part(given["A"], "A")
    try:
        values, vectors = find(list(given.values()))
    except Refusal:
        try:
            values, vectors = find([_hermitian_part(given[name], name) for name in given])
        except Refusal as refusal:
            if len(given) == 1 or str(refusal).startswith("solver.method"):
                raise ValueError(str(refusal)) from None
            raise np.linalg.LinAlgError(f"{list(given)[1]} is not positive definite; eigs takes "
                                        "any pencil") from None
    values = values.astype(stack.real_type)
    if vectors is None:
        return values
    vectors = vectors if stack.is_complex else vectors.real
    return values, vectors.astype(stack.own_type, copy=False)
