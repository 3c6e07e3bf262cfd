"""What a solve returns."""
from __future__ import annotations

import os
from dataclasses import dataclass, field, fields
from typing import Any, Callable

import numpy as np
import scipy.linalg
from numpy.typing import NDArray


class IllConditionedWarning(scipy.linalg.LinAlgWarning):  # type: ignore[misc]
    """Some eigenvalues miss the tolerance, or some eigenvectors are not to be trusted."""


@dataclass(eq=False)
class Result:
    """A spectrum that has been checked against its matrix.

    For a stack of matrices each array has the stack's axes in front, `status` and `bits` are the
    worst of all, `route` names all that were taken, and `region` is empty unless all share it.

    Attributes
    ----------
    values : (N,) complex array
        In descending modulus. A pencil's infinite eigenvalues come first. With `select`, only the
        chosen ones.
    errors : (N,) array
        Estimates of the absolute errors, for the entries as they are.
    sensitivity : (N,) array
        How far each eigenvalue moves when the entries change in their last digit.
    status : str
        "converged", or "ill_conditioned" if some errors exceed the tolerance.
    route : str
        The method that gave the values.
    bits : int
        The highest working precision.
    vectors, left_vectors : (N, K) complex array or None
        Columns of length 1, if they were asked for; with `vector_rows`, those rows of them.
    vector_index : (K,) int array or None
        The place in `values` of each vector's eigenvalue.
    residuals : (K,) array or None
        Of the right vectors, over the Frobenius norm of the matrix.
    notes : list of str
        What the program gbqd_mpi would print as warnings, and then as notes.
    vector_errors, left_vector_errors : (K,) array or None
        Estimates of the sine of the angle to the true vector, or for a multiple eigenvalue to its
        invariant subspace.
    region : str
        Where the eigenvalues were counted, to show that none is missing, in the words of `select`:
        "all", or one such as "disc:RE,IM,R". It holds all of `values`, and may hold their ties.
    """

    values: NDArray[np.complex128]
    errors: NDArray[np.float64]
    sensitivity: NDArray[np.float64]
    status: str = "converged"
    route: str = ""
    bits: int = 53
    vectors: NDArray[np.complex128] | None = None
    left_vectors: NDArray[np.complex128] | None = None
    vector_index: NDArray[np.int64] | None = None
    residuals: NDArray[np.float64] | None = None
    notes: list[str] = field(default_factory=list)
    vector_errors: NDArray[np.float64] | None = None
    left_vector_errors: NDArray[np.float64] | None = None
    region: str = "all"

    def __repr__(self) -> str:
        return (f"<Result: {self.values.size} eigenvalues, {self.status}, largest error "
                f"{self.errors.max(initial=0):.0e}>")

    def plot(self, path: str | os.PathLike[str] | None = None, *, log: bool = False,
             title: str | None = None) -> Any:
        """Draws the eigenvalues, coloured by their errors, and the region; returns the figure.

        With a `path` the picture is saved there. Otherwise it belongs to pyplot, so a notebook
        shows it, and a script does with `pyplot.show()`. `log` is for moduli of many decades.

        >>> import gbqd
        >>> figure = gbqd.solve([[0, 1], [-1, 0]]).plot("spectrum.png")
        """
        from matplotlib import figure, pyplot

        from .plot.region import Region
        from .plot.spectrum import INCHES, Spectrum, draw_spectrum

        canvas = (pyplot.figure if path is None else figure.Figure)(figsize=INCHES,
                                                                    layout="constrained")
        content = Spectrum(self.values.ravel(), self.errors.ravel(), self.status,
                           Region.of(self.region))
        with np.errstate(all="ignore"):
            caption = draw_spectrum(canvas, content, log)
        canvas.suptitle(caption if title is None else title)
        if path is not None:
            canvas.savefig(path)
        return canvas


# From the eigenvalues of one problem to the places of those to return, in the order to return them.
Arrangement = Callable[[NDArray[np.complex128]], NDArray[Any]]


@dataclass(frozen=True)
class Form:
    """What is to be returned of a solve."""

    vectors: bool
    left: bool
    compact: bool  # real vectors where they all are
    arrange: Arrangement | None
    hermitian: bool  # a Refusal unless the problem is so exactly


def empty_result(values: int, vectors: tuple[int, int] | None, left: bool) -> Result:
    """Zeros, with vectors of that shape."""
    result = Result(np.zeros(values, complex), np.zeros(values), np.zeros(values))
    if vectors is not None:
        count = vectors[1]
        result.vectors, result.vector_index = np.zeros(vectors, complex), np.zeros(count, np.int64)
        result.residuals, result.vector_errors = np.zeros((2, count))
        if left:
            result.left_vectors = np.zeros(vectors, complex)
            result.left_vector_errors = np.zeros(count)
    return result


def stacked(results: list[Result], shape: tuple[int, ...]) -> Result:
    """One for each place of a stack; for a stack with no place, one that has the shapes."""
    whole = results[0]
    counts = sorted({len(result.values) for result in results})
    if len(counts) > 1:
        raise ValueError("the matrices of a stack have different counts of selected eigenvalues, "
                         f"from {counts[0]} to {counts[-1]}; solve them one by one")
    for name in (member.name for member in fields(Result)):
        arrays = [getattr(result, name) for result in results]
        if isinstance(arrays[0], np.ndarray) and shape:
            if len({array.shape for array in arrays}) > 1:
                raise ValueError("the matrices of a stack have different counts of eigenvectors")
            joined = np.stack(arrays)[:len(arrays) if all(shape) else 0]
            setattr(whole, name, joined.reshape(shape + arrays[0].shape))
    statuses = {result.status for result in results}
    whole.status = "ill_conditioned" if "ill_conditioned" in statuses else "converged"
    whole.route = ", ".join(sorted({result.route for result in results}))
    whole.region = whole.region if len({result.region for result in results}) == 1 else ""
    whole.bits = max(result.bits for result in results)
    whole.notes = list(dict.fromkeys(note for result in results for note in result.notes))
    return whole
