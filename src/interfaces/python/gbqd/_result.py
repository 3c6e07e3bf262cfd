"""What a solve returns."""
from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray


class IllConditionedWarning(scipy.linalg.LinAlgWarning):  # type: ignore[misc]
    """Some eigenvalues miss the tolerance, or some eigenvectors have a large residual."""


@dataclass(eq=False)
class Result:
    """A spectrum that has been checked against its matrix.

    For a stack of matrices each array has the stack's axes in front, `status` and `bits` are the
    worst of all, and `route` names all that were taken.

    Attributes
    ----------
    values : (N,) complex array
        In descending modulus. A pencil's infinite eigenvalues come first.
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
        Columns of length 1, if they were asked for.
    vector_index : (K,) int array or None
        The place in `values` of each vector's eigenvalue.
    residuals : (K,) array or None
        Of the right vectors, over the Frobenius norm of the matrix.
    notes : list of str
        What the program gbqd_mpi would print as warnings.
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

    def __repr__(self) -> str:
        return (f"<Result: {self.values.size} eigenvalues, {self.status}, largest error "
                f"{self.errors.max(initial=0):.0e}>")

    def plot(self, path: str | os.PathLike[str] | None = None, *, log: bool = False,
             title: str | None = None) -> Any:
        """Draws the eigenvalues, coloured by their errors, and returns matplotlib's figure.

        With a `path` the picture is saved there. Otherwise it belongs to pyplot, so a notebook
        shows it, and a script does with `pyplot.show()`. `log` is for moduli of many decades.

        >>> import gbqd
        >>> figure = gbqd.solve([[0, 1], [-1, 0]]).plot("spectrum.png")
        """
        from matplotlib import figure, pyplot

        from .plot.spectrum import INCHES, Spectrum, draw_spectrum

        canvas = (pyplot.figure if path is None else figure.Figure)(figsize=INCHES,
                                                                    layout="constrained")
        with np.errstate(all="ignore"):
            caption = draw_spectrum(
                canvas, Spectrum(self.values.ravel(), self.errors.ravel(), self.status), log)
        canvas.suptitle(caption if title is None else title)
        if path is not None:
            canvas.savefig(path)
        return canvas


def empty_result(shape: tuple[int, ...], order: int, vectors: int | None, left: bool) -> Result:
    """With room for a stack of that shape, and for so many vectors of each matrix."""
    result = Result(np.zeros((*shape, order), complex), np.zeros((*shape, order)),
                    np.zeros((*shape, order)))
    if vectors is not None:
        result.vectors = np.zeros((*shape, vectors, order), complex).swapaxes(-1, -2)
        result.left_vectors = np.zeros_like(result.vectors) if left else None
        result.vector_index = np.zeros((*shape, vectors), np.int64)
        result.residuals = np.zeros((*shape, vectors))
    return result
