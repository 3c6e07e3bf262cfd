"""Left and right eigenvectors of matrices and pencils, judged on the input."""
import h5py
import numpy as np
import pytest

from program import random_band, solve_matrix


def vectors_of(a, b, **keys):
    solve_matrix(a, b, output__hdf5="result.h5", output__eigenvectors="all",
                 output__left_eigenvectors="true", **keys)
    with h5py.File("result.h5") as file:
        assert list(file["eigenvector_index"]) == list(range(len(a)))
        return [file[name][:] for name in ("eigenvalues", "eigenvectors", "left_eigenvectors")]


@pytest.mark.parametrize("kind, ranks", [(float, 1), (complex, 1), (complex, 3)])
@pytest.mark.parametrize("b_kind", [None, "band", "singular"])
def test_residuals_are_small_on_both_sides(kind, ranks, b_kind):
    grading = np.outer(1.1 ** np.arange(90), 1.1 ** -np.arange(90))
    a = random_band(90, 3, 1, kind).toarray() * grading
    b = random_band(90, 2, 2, kind).toarray() if b_kind else np.eye(90)
    if b_kind == "singular":
        b[::7] = 0
    values, right, left = vectors_of(a, b if b_kind else None, ranks=ranks)
    assert np.isinf(values).sum() == (13 if b_kind == "singular" else 0)
    for value, x, y in zip(values, right, left):
        shifted = b if np.isinf(value) else a - value * b
        size = np.linalg.norm(b) if np.isinf(value) else (
            np.linalg.norm(a) + bool(b_kind) * abs(value) * np.linalg.norm(b))
        assert np.linalg.norm([x, y], axis=1) == pytest.approx(1)
        assert np.linalg.norm(shifted @ x) <= 1e-10 * size
        assert np.linalg.norm(y.conj() @ shifted) <= 1e-10 * size
