"""`eigs`, called as that of scipy.sparse.linalg is."""
from __future__ import annotations

import cmath
import numbers
from typing import Any, Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from ._problem import Stack
from ._result import Result
from ._solve import result_of, rows_text, stack_of, whole_number

Key = Callable[[NDArray[Any]], Any]  # of eigenvalues; the least is the most wanted

RULES = {"LM": "largest", "SM": "smallest", "LR": "rightmost", "SR": "leftmost", "LI": "topmost",
         "SI": "bottommost"}
SAME_ERRORS = 4  # eigenvalues within so many of their errors may be copies of one
NEGLIGIBLE = 1e-8  # a part of v^H M v, over the length of M v, that may be due to the errors of v


def one_problem(a: Any, m: Any, comm: Any) -> Stack:
    stack = stack_of(a, m, comm)
    if stack.shape:
        raise ValueError("expected one square matrix, but got a stack; gbqd.solve takes those")
    return stack


def check_word(name: str, word: Any, allowed: Iterable[str]) -> None:
    if word not in tuple(allowed):
        raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {word!r}")


def shift_of(sigma: Any) -> complex:
    number = np.asarray(sigma).item() if np.size(sigma) == 1 else None
    if not isinstance(number, numbers.Complex) or not cmath.isfinite(number):
        raise ValueError(f"sigma must be a finite number, not {sigma!r}")
    return complex(number)


def nearest(point: complex, count: int) -> str:
    return f"nearest:{float(point.real)!r},{float(point.imag)!r}:{count}"


def _key(which: str, sigma: complex | None, part: str | None, in_pairs: bool) -> Key:
    """ARPACK's, which does not part conjugate pairs where its operator is real."""
    def key(values: NDArray[Any]) -> Any:
        with np.errstate(all="ignore"):
            shifted = values if sigma is None else 1 / (values - sigma)
            if sigma is not None and part:
                mirrored = 1 / (values - sigma.conjugate())
                shifted = (shifted + mirrored) / 2 if part == "r" else (shifted - mirrored) / 2j
        measure = {"M": np.abs(shifted), "R": shifted.real,
                   "I": np.abs(shifted.imag) if in_pairs else shifted.imag}[which[1]]
        measure = np.where(np.isfinite(shifted), measure, np.inf)  # sigma is an eigenvalue
        return -measure if which[0] == "L" else measure
    return key


def _best(key: Key, values: NDArray[Any], k: int) -> NDArray[Any]:
    finite = np.flatnonzero(np.isfinite(values))
    return np.take(finite, np.argsort(key(values[finite]), kind="stable")[:k])


def _outermost_pairs(stack: Stack, k: int, has_vectors: bool,
                     options: dict[str, Any]) -> tuple[Any, Any]:
    """Of a real problem, by the modulus of the imaginary part: the topmost and their conjugates."""
    result = result_of(stack, has_vectors, select=f"topmost:{(k + 1) // 2}", **options)
    if not (result.values.imag > 0).all():
        result = result_of(stack, has_vectors, select=f"topmost:{k}", **options)
    heights = result.values.imag
    places = np.repeat(np.arange(len(heights)), 1 + np.sign(heights).astype(int))
    places = places[np.argsort(-heights[places], kind="stable")[:k]]
    is_mirrored = np.diff(places, prepend=-1) == 0

    def completed(found: Any) -> Any:
        return np.where(is_mirrored, found[..., places].conj(), found[..., places])
    return completed(result.values), completed(result.vectors) if has_vectors else None


def _vectors_at(stack: Stack, whole: Result, places: NDArray[Any], options: dict[str, Any]) -> Any:
    """One search for each eigenvalue; its copies share it, and so get independent vectors."""
    values, errors = whole.values[places], whole.errors[places]
    columns: dict[int, Any] = {}
    for first, value in enumerate(values):
        if first not in columns:
            is_copy = np.abs(values - value) <= SAME_ERRORS * np.minimum(errors, errors[first])
            copies = [j for j in np.flatnonzero(is_copy).tolist() if j not in columns]
            found: Any = result_of(stack, True, select=nearest(value, len(copies)), **options)
            columns.update(zip(copies, found.vectors.T))
    return np.reshape([columns[j] for j in range(len(values))],
                      (len(values), -1 if columns else stack.order)).T


def _scaled_by_mass(vectors: Any, mass: Any) -> Any:
    """To v^H M v = 1, as ARPACK's are, unless they show that M is not positive definite."""
    weighted = mass @ vectors
    squares = np.sum(vectors.conj() * weighted, axis=0)
    noise = NEGLIGIBLE * np.linalg.norm(weighted, axis=0)
    is_positive = (squares.real > noise) & (np.abs(squares.imag) <= noise)
    return vectors / np.sqrt(squares.real) if is_positive.all() else vectors


def _kept_rows(vectors: Any, rows: Any) -> Any:
    words = rows_text(rows)
    if words is None or words.strip() == "all":
        return vectors
    try:
        return vectors[[int(row) for row in words.split(",")]]
    except (IndexError, ValueError):
        raise ValueError(f"vector_rows must list rows of the matrix, not {rows!r}") from None


def _part_of(part: Any, shift: complex | None, stack: Stack) -> str | None:
    """None where the shifted values are 1 / (w - sigma)."""
    if part is None:
        return None
    if shift is None or stack.is_complex:
        raise ValueError("OPpart needs a sigma and a real matrix")
    word = str(part).lower()
    check_word("OPpart", word, "ri")
    if word == "i" and shift.imag == 0:
        raise ValueError("OPpart cannot be 'i' if sigma is real")
    return word if shift.imag != 0 else None


def eigs(A: Any, k: int = 6, M: Any = None, sigma: Any = None, which: str = "LM", v0: Any = None,
         ncv: int | None = None, maxiter: int | None = None, tol: float = 0,
         return_eigenvectors: bool = True, Minv: Any = None, OPinv: Any = None,
         OPpart: str | None = None, **options: Any) -> Any:
    """k eigenvalues of A, or of the pencil A x = w M x, and their vectors; none is missed.

    The arguments are those of `scipy.sparse.linalg.eigs`, and the options those of `solve`. `v0`,
    `ncv`, `maxiter`, `tol`, `Minv` and `OPinv` have no effect. M may be any matrix.

    `which` is "LM", "SM", "LR", "SR", "LI" or "SI": the largest or smallest modulus, real part or
    imaginary part. For a real problem, the last goes by its modulus. With `sigma` they refer to
    1 / (w - sigma), so "LM" gives the nearest. That holds for a real A and a complex sigma too;
    SciPy's default there is had with ``OPpart="r"``.

    The time is linear in the order, except that the whole spectrum is found for "SI" of a real
    problem, for a `sigma` with another `which` than "LM", and for `OPpart`.

    The most wanted eigenvalue comes first. The vectors are columns of length 1, or with
    v^H M v = 1 for a positive definite M. If fewer than k eigenvalues are finite, it returns those.

    >>> import gbqd, scipy.sparse
    >>> chain = scipy.sparse.diags([1.05, 0.95], [-1, 1], (20000, 20000))
    >>> w, v = gbqd.eigs(chain, k=2, which="LR")
    >>> w.real.round(8), v.shape
    (array([1.99749841, 1.99749834]), (20000, 2))
    """
    stack = one_problem(A, M, options.get("comm"))
    k = whole_number(k, "k")
    check_word("which", which, RULES)
    shift = None if sigma is None else shift_of(sigma)
    part = _part_of(OPpart, shift, stack)
    in_pairs = not stack.is_complex and (shift is None or shift.imag == 0 or part is not None)
    key = _key(which, shift, part, in_pairs)
    has_vectors, has_mass = bool(return_eigenvectors), len(stack.given) > 1
    rows = options.pop("vector_rows", None) if has_mass else None  # the scaling needs them all
    if shift is None:
        select = None if which == "SI" and in_pairs else f"{RULES[which]}:{k}"
    else:
        select = nearest(shift, k) if which == "LM" and part is None else None
    if shift is None and which == "LI" and in_pairs:
        values, vectors = _outermost_pairs(stack, k, has_vectors, options)
    elif select:
        result = result_of(stack, has_vectors, select=select,
                           arrange=lambda found: _best(key, found, k), **options)
        values, vectors = result.values, result.vectors
    else:
        whole = result_of(stack, None, False, **{**options, "vector_rows": None})
        places = _best(key, whole.values, k)
        values = whole.values[places]
        vectors = _vectors_at(stack, whole, places, options) if has_vectors else None
    values = values.astype(stack.complex_type, copy=False)
    if not has_vectors:
        return values
    if has_mass:
        vectors = _kept_rows(_scaled_by_mass(vectors, stack.given[1]), rows)
    return values, vectors.astype(stack.complex_type, copy=False)
