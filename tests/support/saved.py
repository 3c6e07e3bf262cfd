"""What the tests of the file formats share."""
import h5py
import numpy as np
import scipy.sparse

from program import error_of, gbqd, random_band

# Multiples of 1/8, which every format and every precision holds exactly.
MATRICES = {kind: np.round(random_band(6, 2, 1, kind).toarray() * 8) / 8
            for kind in (float, complex)}


def sparse_of(a, form):
    if form == "bsr":
        return scipy.sparse.bsr_matrix(a, blocksize=(2, 3))
    return scipy.sparse.coo_matrix(a).asformat(form)


def assert_holds(path, a, **keys):
    """The vectors tell a matrix from its transpose."""
    gbqd(path, output__hdf5="result.h5", output__eigenvectors="all", **keys)
    with h5py.File("result.h5") as file:
        values, vectors = file["eigenvalues"][:], file["eigenvectors"][:].T
    assert error_of(values, np.linalg.eigvals(a)) < 1e-12
    assert np.allclose(a @ vectors, vectors * values, 0, 1e-11)


def refusal(path, **keys):
    complaint, = gbqd(path, code=2, **keys).complaints
    return complaint
