"""The examples of docs/interop.md, as they stand on the page."""
import numpy as np
import pytest
import scipy.linalg

from manual import ON_PATH, listings
from program import error_of

TOEPLITZ = 5 + 4 * np.cos(np.arange(1, 301) * np.pi / 301)


def test_h5py_examples(monkeypatch):
    for name, value in ON_PATH.items():
        monkeypatch.setenv(name, value)
    names = {}
    for listing in listings("interop.md", "python"):
        exec(listing, names)
    assert error_of(names["values"], TOEPLITZ) < 1e-12
    matrix, vectors = names["A"], names["X"]
    assert vectors.shape == (300, 3) and np.linalg.norm(vectors, axis=0) == pytest.approx(1)
    assert np.linalg.norm(matrix @ vectors - vectors * TOEPLITZ[:3]) < 1e-9

    order, p = names["n"] * names["p"], names["p"]
    lowers = [np.eye(order) + np.pad(scipy.linalg.block_diag(*blocks), ((p, 0), (0, p)))
              for blocks in names["e"]]
    upper = scipy.linalg.block_diag(*names["q"]) + np.eye(order, k=p)
    exact = np.linalg.eigvals(np.linalg.multi_dot([*lowers, upper]))
    assert error_of(names["real"] + 1j * names["imag"], exact) < 1e-10
