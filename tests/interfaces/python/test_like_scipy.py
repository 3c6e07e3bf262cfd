"""eig and eigvals beside SciPy's."""
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import gbqd
from program import error_of, matched, random_band

TYPES = [bool, np.int8, np.uint16, np.int32, np.int64, np.float16, np.float32, np.float64,
         np.longdouble, np.complex64, np.complex128]
GENERAL = np.array([[0, 2, 0, 0], [0, 1, 3, 0], [0, 0, 1, 4], [5, 0, 0, 1]])
SYMMETRIC = np.array([[2, 1, 0], [1, 3, 1], [0, 1, 0]])


def assert_same_form(mine, theirs):
    assert type(mine) is type(theirs)
    for a, b in zip(mine, theirs) if isinstance(mine, tuple) else [(mine, theirs)]:
        assert (a.shape, a.dtype) == (b.shape, b.dtype)
    assert len(mine) == len(theirs)


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("matrix", [GENERAL, SYMMETRIC, np.array([[3]])], ids=len)
def test_shapes_and_types(kind, matrix):
    a = matrix.astype(kind)
    b = np.eye(len(a), dtype=kind)
    for operands in [a], [a, b]:
        assert_same_form(gbqd.eigvals(*operands), scipy.linalg.eigvals(*operands))
        assert error_of(gbqd.eigvals(*operands), scipy.linalg.eigvals(a.astype(complex))) < 1e-6
        for keys in {}, dict(left=True), dict(left=True, right=False), dict(right=False):
            assert_same_form(gbqd.eig(*operands, **keys), scipy.linalg.eig(*operands, **keys))
    assert_same_form(gbqd.eigvals(a, homogeneous_eigvals=True),
                     scipy.linalg.eigvals(a, homogeneous_eigvals=True))


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("is_pencil", [False, True])
def test_vectors_are_scipys_up_to_a_phase(kind, is_pencil):
    a = random_band(24, 2, 1, kind).toarray()
    b = random_band(24, 1, 2, kind).toarray() if is_pencil else None
    w, *mine = gbqd.eig(a, b, left=True)
    exact, *theirs = scipy.linalg.eig(a, b, left=True)
    order = [np.flatnonzero(exact == value)[0] for value in matched(w, exact)]
    assert np.allclose(w, exact[order], 1e-9)
    for found, expected in zip(mine, theirs):
        expected = expected[:, order] / np.linalg.norm(expected[:, order], axis=0)
        assert np.allclose(np.linalg.norm(found, axis=0), 1, 0, 1e-14)
        assert np.allclose(abs(np.sum(found.conj() * expected, axis=0)), 1, 0, 1e-9)


def test_infinite_eigenvalues():
    a, b = np.diag([1.0, 2.0]), np.diag([0.0, 4.0])
    assert list(gbqd.eigvals(a, b)) == list(scipy.linalg.eigvals(a, b))
    assert gbqd.eigvals(a, b, homogeneous_eigvals=True).tolist() == [[1, 0.5], [0, 1]]


@pytest.mark.parametrize("operands", [
    [np.ones((2, 3))], [np.ones(3)], [1.0], [[[1, np.nan], [0, 1]]], [[[np.inf]]],
    [np.eye(2), np.eye(3)], [np.eye(2), np.full((2, 2), np.nan)], [[["a", "b"], ["c", "d"]]],
    [np.ma.masked_equal(np.eye(2), 0)], [None]], ids=repr)
def test_bad_input_is_a_value_error_as_in_scipy(operands):
    for module in gbqd, scipy.linalg:
        for function in module.eig, module.eigvals:
            with pytest.raises(ValueError if module is gbqd else (ValueError, TypeError)):
                function(*operands)


def test_an_empty_matrix_has_no_eigenvalues():
    """As in NumPy, and in SciPy from 1.14 on."""
    empty = np.zeros((0, 0))
    w, vl, vr = gbqd.eig(empty, left=True)
    assert w.shape == np.linalg.eigvals(empty).shape == gbqd.eigvals(empty, empty).shape
    assert vl.shape == vr.shape == np.linalg.eig(empty)[1].shape
    assert gbqd.eigvals(np.zeros((0, 3, 3))).shape == (0, 3)


@pytest.mark.parametrize("form", [
    np.asfortranarray, np.ndarray.tolist, lambda a: a.astype(">f8"), lambda a: a.view(np.matrix),
    lambda a: np.repeat(a, 2, axis=1)[:, ::2], lambda a: np.vectorize(Fraction, "O")(a),
    *(getattr(scipy.sparse, f"{name}_{what}") for what in ("matrix", "array")
      for name in ("csr", "csc", "coo", "dia", "lil", "dok", "bsr"))])
def test_every_form_of_a_matrix_gives_the_same_bits(form):
    a = random_band(12, 2, 3).toarray()
    for mine, plain in zip(gbqd.eig(form(a)), gbqd.eig(a)):
        assert np.array_equal(mine, plain) and type(mine) is np.ndarray


def test_a_stack_gives_a_stack():
    a = np.array([random_band(9, 1, seed).toarray() for seed in range(6)]).reshape(2, 3, 9, 9)
    b = random_band(9, 1, 9).toarray()
    kept = a.copy()
    w, vr = gbqd.eig(a, b, workers=3)
    assert w.shape == (2, 3, 9) and np.allclose(a @ vr, b @ vr * w[..., None, :], 0, 1e-9)
    assert np.array_equal(w[1, 2], gbqd.eigvals(a[1, 2], b)) and np.array_equal(a, kept)
    a[1, 0, 0, 0] = np.nan
    with pytest.raises(ValueError, match=r"matrix \[1, 0\].*NaN"):
        gbqd.eigvals(a)


def test_a_band_is_stored_as_for_solve_banded():
    ab = np.random.default_rng(1).normal(size=(4, 10))
    inverse = scipy.linalg.solve_banded((2, 1), ab, np.eye(10))
    ab[0, 0] = ab[3, -1] = np.nan
    assert error_of(gbqd.eigvals_banded((2, 1), ab), 1 / np.linalg.eigvals(inverse)) < 1e-11
    for sides in (1, 1), (-1, 4), 3, (1.5, 1.5):
        with pytest.raises(ValueError):
            gbqd.eigvals_banded(sides, ab)


@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("kind", [np.float32, float, complex])
def test_a_hermitian_band_is_given_as_to_scipy(kind, lower):
    band = np.random.default_rng(1).normal(size=(2, 7)).astype(kind)
    band[int(lower)] *= 1j if kind is complex else 1
    for rest in (), (False, "i", (1, 3)), (False, "v", (0, 9), False):
        mine, theirs = (module.eigvals_banded(band, lower, *rest)
                        for module in (gbqd, scipy.linalg))
        assert_same_form(mine, theirs)
        assert np.allclose(mine, theirs, 0, 1e-5)


def test_both_forms_of_a_band_by_name():
    assert np.allclose(gbqd.eigvals_banded(a_band=[[2, 2], [1, 0]], lower=True), [1, 3])
    assert np.allclose(gbqd.eigvals_banded(l_and_u=(1, 0), ab=[[2, 3], [1, 0]]), [3, 2])


@pytest.mark.filterwarnings("error")
def test_the_flags_of_eigvals_in_both_of_scipys_orders(monkeypatch):
    def is_homogeneous(*flags, **keys):
        return gbqd.eigvals(SYMMETRIC, None, *flags, **keys).ndim == 2

    monkeypatch.setattr(scipy, "__version__", "1.17.1")
    assert is_homogeneous(False, True, True)
    monkeypatch.setattr(scipy, "__version__", "1.18.0")
    with pytest.warns(UserWarning, match="pass it by name"):
        assert is_homogeneous(False, True, True)
    assert is_homogeneous(False, False, False, True) and not is_homogeneous(True, True, True, False)
    assert not is_homogeneous(True, True, False) and not is_homogeneous(True, overwrite_b=True)
    assert not is_homogeneous(True, True, True, homogeneous_eigvals=False)
    with pytest.raises(TypeError):
        is_homogeneous(True, True, True, True, True)


@pytest.mark.parametrize("kind", [bool, np.int8, float])
def test_repeated_entries_add_up_as_in_scipy(kind):
    data, places = np.array([100, 100, 1]).astype(kind), [0, 0, 1]
    for a in (scipy.sparse.coo_matrix((data, (places, places))),
              scipy.sparse.csr_matrix((data, places, [0, 2, 3]))):
        exact = sorted(a.toarray().diagonal())
        assert sorted(gbqd.eigvals(a).real) == list(gbqd.eigvalsh(a)) == exact and a.nnz == 3
