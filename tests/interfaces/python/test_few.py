"""A few eigenvalues: select, count, eigs, eigsh and the subsets of eigh."""
import dataclasses

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

import gbqd
from gbqd._solver import Solver
from program import random_band

pytestmark = pytest.mark.filterwarnings("error::gbqd.IllConditionedWarning")

LONG, SHORT = 5999, 24
STRING = scipy.sparse.diags([-1.0, 2, -1], [-1, 0, 1], (LONG, LONG))
MASS = scipy.sparse.diags([1.0, 4, 1], [-1, 0, 1], (LONG, LONG))
CHAIN = scipy.sparse.diags([1.05, 0.95], [-1, 1], (LONG, LONG))
ANGLES = np.arange(1, LONG + 1) * np.pi / (LONG + 1)
TONES = 4 * np.sin(ANGLES / 2) ** 2
CHAIN_VALUES = 2 * np.sqrt(1.05 * 0.95) * np.cos(ANGLES)


@pytest.fixture
def searched(monkeypatch):
    """Insists that every solve of the test takes the route search."""
    routes, result = set(), Solver.result
    monkeypatch.setattr(Solver, "result", lambda solver, form: (routes.add(solver.text("route")),
                                                                result(solver, form))[1])
    yield
    assert routes == {"search"}


def general(kind=float, seed=1):
    return random_band(SHORT, 2, seed, kind).toarray()


def hermitian(kind=float, seed=1):
    return general(kind, seed) + general(kind, seed).conj().T


def definite(kind=float):
    return hermitian(kind, 2) / 20 + np.eye(SHORT)


def assert_close(mine, theirs, bound=1e-10):
    assert np.shape(mine) == np.shape(theirs)
    np.testing.assert_allclose(mine, theirs, rtol=bound, atol=bound)


def assert_pairs(a, m, w, v, orthonormal=False):
    weighted = v if m is None else m @ v
    assert_close(a @ v, weighted * w)
    gram = v.conj().T @ weighted
    assert_close(gram if orthonormal else np.diag(np.diag(gram)), np.eye(len(w)))


def test_a_selection_comes_with_its_region_and_chosen_vectors(searched):
    result = gbqd.solve(CHAIN, select="rightmost:4", vectors="leftmost:1")
    assert_close(result.values, CHAIN_VALUES[:4], 1e-13)
    assert result.vector_index.tolist() == [3] and result.vectors.shape == (LONG, 1)
    start, end = map(float, result.region.removeprefix("interval:").split(","))
    assert CHAIN_VALUES[4] < start < CHAIN_VALUES[3] and end == np.inf


def test_the_region_is_the_last_field_and_all_by_default():
    assert [field.name for field in dataclasses.fields(gbqd.Result)][-2:] == [
        "left_vector_errors", "region"]
    assert gbqd.solve(np.eye(2)).region == "all"


def test_a_selection_may_be_empty(searched):
    result = gbqd.solve(STRING, select="interval:5,6", left=True)
    assert result.values.shape == result.residuals.shape == (0,) and "0 eigenvalues" in repr(result)
    assert result.vectors.shape == result.left_vectors.shape == (LONG, 0)
    assert "counted region" in result.plot("empty.png").axes[0].get_legend_handles_labels()[1]


def test_a_stack_must_have_equal_counts_unless_it_is_only_counted():
    stack = np.array([np.diag([1.0, 2, 3]) * factor for factor in (1, 2)])
    result = gbqd.solve(stack, select="smallest:2", vectors=True)
    assert_close(result.values, [[2, 1], [4, 2]])
    assert result.vectors.shape == (2, 3, 2) and result.region == ""
    with pytest.raises(ValueError, match="different counts .* from 1 to 3"):
        gbqd.solve(stack, select="interval:0,3.5")
    counts = gbqd.count(stack, select="interval:0,3.5")
    assert counts.tolist() == [3, 1] and counts.dtype.kind == "i"


@pytest.mark.parametrize("select, count", [("all", 3), ("largest:2", 2), ("index:1,1", 1)])
def test_no_matrix_and_no_row_keep_their_shapes(select, count):
    result = gbqd.solve(np.zeros((0, 3, 3)), select=select, vectors=True)
    assert result.values.shape == (0, count) and result.vectors.shape == (0, 3, count)
    assert gbqd.solve(np.zeros((0, 0)), select=select, vectors=True).vectors.shape == (0, 0)
    assert gbqd.count(np.zeros((0, 0)), select=select) == 0
    assert gbqd.count(np.zeros((0, 3, 3)), select=select).shape == (0,)


def test_counts_are_those_of_the_closed_forms(searched):
    count = gbqd.count(STRING, MASS, "interval:0.4,inf")
    assert type(count) is int and count == sum(TONES / (6 - TONES) > 0.4)
    assert gbqd.count(CHAIN, select="disc:1,0,0.25") == sum(abs(CHAIN_VALUES - 1) < 0.25)


def test_progress_names_the_stages_of_a_search(monkeypatch):
    monkeypatch.setattr("gbqd._waiting.SECONDS_BETWEEN_REPORTS", 1e-3)
    stages = set()
    a = random_band(20000, 1, 1, complex)
    # Reports are samples, and on a busy machine one call may show a short stage in none.
    for _ in range(20):
        gbqd.eigs(a, 10, sigma=0, return_eigenvectors=False, workers=1,
                  progress=lambda stage, *_: stages.add(stage.split(",")[0]))
        if "count" in stages:
            break
    assert {"search", "count"} <= stages


@pytest.mark.parametrize("keys, places", [
    (dict(which="SA"), [0, 1, 2]), (dict(which="SM"), [0, 1, 2]), ({}, [-3, -2, -1]),
    (dict(which="BE"), [0, -2, -1]), (dict(sigma=1), [1998, 1999, 2000]),
    (dict(sigma=1, which="LA"), [2000, 2001, 2002]),
    (dict(sigma=1, which="SA"), [1997, 1998, 1999]),
    (dict(sigma=1, which="SM"), [-3, -2, -1]), (dict(sigma=1, mode="cayley"), [1998, 1999, 2000])],
    ids=str)
def test_eigsh_searches_a_long_string(searched, keys, places):
    """1 is the eigenvalue number 1999."""
    w, v = gbqd.eigsh(STRING, 3, **keys)
    np.testing.assert_allclose(w, TONES[places], rtol=1e-11)
    assert_pairs(STRING, None, w, v, orthonormal=True)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "lil"])
def test_the_lowest_modes_of_a_rod_in_any_format(searched, form):
    a, m = STRING.asformat(form), MASS.asformat(form)
    for w, v in gbqd.eigsh(a, 3, m, sigma=0), gbqd.eigh(a, m, subset_by_index=(0, 2)):
        np.testing.assert_allclose(w, (TONES / (6 - TONES))[:3], rtol=1e-11)
        assert_pairs(a, m, w, v, orthonormal=True)


def test_the_subsets_of_bands_are_searched(searched):
    d, e = STRING.diagonal(), STRING.diagonal(1)
    assert_close(gbqd.eigh_tridiagonal(d, e, select="i", select_range=(5, 7))[0], TONES[5:8])
    assert_close(gbqd.eigvalsh_tridiagonal(d, e, "v", (0, 3e-6)), TONES[:3])
    assert_close(gbqd.eigvalsh(STRING, subset_by_value=(TONES[-3] - 1e-9, np.inf)), TONES[-3:])
    w, v = gbqd.eig_banded([d, d / 2], True, select="v", select_range=(5, 6))
    assert (w.shape, v.shape, v.dtype) == ((0,), (LONG, 0), float)


def test_the_open_end_of_an_interval_is_left_out_before_a_stack_is_joined():
    w, v = gbqd.eigh([np.diag([1.0, 2, 5]), np.diag([3.0, 0, 5])], subset_by_value=(1, 3))
    assert_close(w, [[2], [3]])
    assert_close(abs(v[..., 0]), [[0, 1, 0], [1, 0, 0]])


@pytest.mark.parametrize("offsets", [[0], [1, -1], [2, 1], [-7, 0, 1, 2, 3], [0, 5], [0, 1, 9]])
@pytest.mark.parametrize("stored", [4, 6, 8])
def test_only_the_entries_of_diagonal_storage_within_the_matrix_count(offsets, stored):
    data = np.random.default_rng(1).normal(size=(len(offsets), stored, 2)) @ [1, 1j]
    a = scipy.sparse.dia_matrix((data, offsets), (6, 6))
    assert np.array_equal(gbqd.eigvals(a), gbqd.eigvals(a.toarray()))
    for lower in True, False:
        assert_close(gbqd.eigvalsh(a, lower=lower), scipy.linalg.eigvalsh(a.toarray(), lower=lower))


@pytest.mark.parametrize("which", ["LM", "SM", "LA", "SA", "BE"])
@pytest.mark.parametrize("sigma, mode", [(None, "normal"), (0.7, "normal"), (-50, "normal"), *(
    (sigma, mode) for sigma in (0.7, -0.7) for mode in ("buckling", "cayley"))])
def test_eigsh_returns_what_scipy_does(which, sigma, mode):
    a, m = (definite(), hermitian()) if mode == "buckling" else (hermitian(), definite())
    for has_vectors in False, True:
        arguments = a, 5, m, sigma, which, np.ones(SHORT), SHORT, 1000, 0, has_vectors
        mine, theirs = (module.eigsh(*arguments, None, None, mode)
                        for module in (gbqd, scipy.sparse.linalg))
        if has_vectors:
            assert mine[1].dtype == theirs[1].dtype
            assert_close(abs(mine[1]), abs(theirs[1]), 1e-8)
            mine, theirs = mine[0], theirs[0]
        assert_close(mine, theirs)


def test_eigsh_takes_complex_matrices_and_any_k():
    a, m = hermitian(complex), definite(complex)
    for k, which in (3, "SA"), (SHORT, "BE"), (SHORT + 1, "LM"):
        w, v = gbqd.eigsh(a, k, m, which=which)
        assert_close(w, scipy.linalg.eigvalsh(a, m)[:k])
        assert_pairs(a, m, w, v, orthonormal=True)


def test_both_ends_of_one_multiple_eigenvalue_get_orthogonal_vectors():
    assert_pairs(definite(), definite(), *gbqd.eigsh(definite(), 4, definite(), which="BE"), True)


def test_eigsh_forgives_rounding():
    a, m = hermitian(), definite()
    expected = scipy.linalg.eigvalsh(a)[:2], scipy.linalg.eigvalsh(a, m)[:2]
    a[0, 1], m[2, 1] = np.nextafter(a[0, 1], 9), np.nextafter(m[2, 1], 9)
    assert_close([gbqd.eigsh(a, 2, mass, which="SA")[0] for mass in (None, m)], expected)


def test_eigs_searches_a_long_chain(searched):
    w, v = gbqd.eigs(CHAIN, 3, which="LR")
    assert_close(w, CHAIN_VALUES[:3], 1e-13)
    assert_pairs(CHAIN, None, w, v)
    assert_close(gbqd.eigs(CHAIN, 2, sigma=3 + 1j, return_eigenvectors=False), CHAIN_VALUES[:2])
    skew = scipy.sparse.diags([-1.0, 1], [-1, 1], (LONG, LONG))
    assert_close(gbqd.eigs(skew, 3, which="LI")[0], [2j, -2j, 2j] * np.cos(ANGLES[[0, 0, 1]]))


@pytest.mark.parametrize("which", ["LM", "SM", "LR", "SR", "LI", "SI"])
@pytest.mark.parametrize("kind, sigma, part", [
    (float, None, None), (complex, None, None), (float, 0.3, None), (complex, 0.3 + 1j, None),
    (float, 0.3 + 1j, "r"), (float, 0.3 + 1j, "i")])
def test_eigs_takes_the_best_by_scipys_definition(which, kind, sigma, part):
    def merit(w):
        shifted = w if sigma is None else 1 / (w - sigma)
        if part:
            other = 1 / (w - np.conj(sigma))
            shifted = (shifted + other) / 2 if part == "r" else (shifted - other) / 2j
        height = abs(shifted.imag) if kind is float else shifted.imag
        return {"M": abs(shifted), "R": shifted.real, "I": height}[which[1]] * (
            1 if which[0] == "S" else -1)

    a, m = general(kind), definite(kind)
    w, v = gbqd.eigs(a, 5, m, sigma, which, OPpart=part)
    assert_close(merit(w), np.sort(merit(scipy.linalg.eigvals(a, m)))[:5])
    assert_pairs(a, m, w, v)
    assert np.linalg.matrix_rank(v) == 5


@pytest.mark.parametrize("sigma", [None, 0.3])
def test_eigs_scales_its_vectors_as_scipy_does(sigma):
    arguments = general(complex), 3, 5 * definite(complex), sigma
    (w, v), (z, x) = gbqd.eigs(*arguments), scipy.sparse.linalg.eigs(*arguments, v0=np.ones(SHORT))
    assert_close(abs(v[:, np.argsort(w)]), abs(x[:, np.argsort(z)]), 1e-8)
    assert_close(gbqd.eigs(*arguments, vector_rows=[0, -1])[1], v[[0, -1]])


def test_eigs_keeps_length_one_where_m_gives_no_norm():
    w, v = gbqd.eigs([[0, 1], [1, 0]], 2, np.diag([1, -1]))
    assert_close([w, np.linalg.norm(v, axis=0)], [[1j, -1j], [1, 1]])


def test_eigs_with_multiple_real_and_infinite_eigenvalues():
    a = scipy.linalg.block_diag([[0, 1], [-1, 0]], 2 * np.eye(3))
    for which, expected in ("LI", [1j, -1j, 2, 2]), ("SI", [2, 2, 2, 1j]):
        w, v = gbqd.eigs(a, 4, which=which)
        assert_close(w, expected)
        assert np.linalg.matrix_rank(v) == 4
    for which in "LM", "SI":
        assert_close(gbqd.eigs(np.diag([1, 2, 3]), 3, np.diag([1, 0, 1]), which=which)[0], [3, 1])


@pytest.mark.parametrize("kind", [np.float32, np.complex64, float, complex])
@pytest.mark.parametrize("name", ["eigs", "eigsh"])
def test_shapes_and_types_are_scipys(kind, name):
    a = hermitian().astype(kind)
    mine, theirs = (getattr(module, name)(a) for module in (gbqd, scipy.sparse.linalg))
    assert [(x.shape, x.dtype) for x in mine] == [(x.shape, x.dtype) for x in theirs]
    assert [x.shape for x in getattr(gbqd, name)(a[:0, :0])] == [(0,), (0, 0)]


OPERATOR = scipy.sparse.linalg.aslinearoperator(np.eye(SHORT))
INDEFINITE = np.linalg.LinAlgError, "^M is not positive definite"


@pytest.mark.parametrize("name, a, keys, kind, message", [
    ("eigs", OPERATOR, {}, TypeError, "without entries"),
    ("eigsh", hermitian(), dict(M=OPERATOR), TypeError, "without entries"),
    ("eigs", general(), dict(k=0), ValueError, "k must be"),
    ("eigs", general(), dict(which="LA"), ValueError, "which must be"),
    ("eigs", general(), dict(sigma=np.nan), ValueError, "finite number"),
    ("eigs", general(), dict(OPpart="r"), ValueError, "needs a sigma"),
    ("eigs", general(), dict(sigma=1, OPpart="i"), ValueError, "cannot be 'i'"),
    ("eigs", np.ones((2, 3, 3)), {}, ValueError, "stack"),
    ("eigsh", CHAIN, {}, ValueError, "^A is not Hermitian"),
    ("eigsh", np.eye(SHORT) + 1e-12 * general(), {}, ValueError, "^A is not Hermitian"),
    ("eigsh", hermitian() * np.nan, {}, ValueError, "NaN"),
    ("eigsh", hermitian(), dict(M=general()), ValueError, "^M is not Hermitian"),
    ("eigsh", hermitian(), dict(M=hermitian(seed=2)), *INDEFINITE),
    ("eigsh", hermitian(), dict(M=-np.eye(SHORT), sigma=1, which="LA"), *INDEFINITE),
    ("eigsh", hermitian(), dict(sigma=1, mode="buckling"), INDEFINITE[0], "^A is not positive"),
    ("eigsh", hermitian(), dict(sigma=1j), ValueError, "must be real"),
    ("eigsh", hermitian(), dict(sigma=0, mode="cayley"), ValueError, "must not be 0"),
    ("eigsh", hermitian(), dict(mode="fast"), ValueError, "mode must be"),
    ("count", general(), dict(select="index:0,1"), ValueError, "Hermitian"),
    ("count", general(), dict(select="box:1,0,0,1"), ValueError, "is empty")])
def test_a_bad_request_gets_one_clear_error(name, a, keys, kind, message):
    with pytest.raises(kind, match=message) as caught:
        getattr(gbqd, name)(a, **keys)
    assert caught.value.__context__ is None or caught.value.__suppress_context__
