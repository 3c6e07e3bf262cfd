"""eigh and its relatives beside SciPy's; kept rows, errors, notes and the choice of vectors."""
import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import gbqd
from program import EPS, random_band

pytestmark = pytest.mark.filterwarnings("error::gbqd.IllConditionedWarning")

ORDER = 12
SUBSETS = [{}, dict(subset_by_index=(0, 0)), dict(subset_by_index=[3, ORDER - 1]),
           dict(subset_by_value=(-0.3, 2)), dict(subset_by_value=(-np.inf, 0)),
           dict(subset_by_value=(100, np.inf))]
SELECTIONS = [{}, dict(select="i", select_range=(2, 5)), dict(select="v", select_range=(-1, 2)),
              dict(select="index", select_range=(0, 0))]
D, E = np.cos(np.arange(ORDER)), 1 + np.sin(np.arange(1, ORDER)) / 2


def hermitian(kind=float, width=3, seed=1, order=ORDER):
    half = random_band(order, width, seed, kind).toarray()
    return half + half.conj().T


def definite(kind=float):
    return hermitian(kind, 2, 2) + 15 * np.eye(ORDER)


def assert_same(mine, theirs, bound=1e-11):
    """Types, shapes and numbers; a vector may differ by a factor of modulus 1."""
    if isinstance(theirs, tuple):
        assert isinstance(mine, tuple) and mine[1].shape == theirs[1].shape
        phases = np.sum(mine[1].conj() * theirs[1], axis=0)
        assert_same(mine[1] * (phases / abs(phases)), theirs[1], bound)
        mine, theirs = mine[0], theirs[0]
    assert (mine.shape, mine.dtype) == (theirs.shape, theirs.dtype)
    np.testing.assert_allclose(mine, theirs, rtol=bound, atol=bound)


@pytest.mark.parametrize("subset", SUBSETS, ids=str)
@pytest.mark.parametrize("kinds", [[float], [complex], [float, float], [complex, complex],
                                   [float, complex], [complex, float]], ids=str)
def test_matrices_and_pencils(kinds, subset):
    operands = [hermitian(kinds[0]), *map(definite, kinds[1:])]
    assert_same(gbqd.eigh(*operands, **subset), scipy.linalg.eigh(*operands, **subset))
    values = scipy.linalg.eigvalsh(*operands, **subset)
    assert_same(gbqd.eigvalsh(*operands, **subset), values)
    assert_same(gbqd.eigh(*operands, eigvals_only=True, **subset), values)


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("problem_type", [2, 3])
def test_the_other_types_of_pencil(kind, problem_type):
    a, b = hermitian(kind), definite(kind)
    assert_same(gbqd.eigh(a, b, type=problem_type), scipy.linalg.eigh(a, b, type=problem_type))


@pytest.mark.parametrize("kind", [float, complex])
def test_the_vectors_of_multiple_values_are_orthonormal_in_b(kind):
    a, b = (np.kron(block, np.eye(3)) for block in (hermitian(kind), definite(kind)))
    values, vectors = gbqd.eigh(a, b)
    assert abs(vectors.conj().T @ b @ vectors - np.eye(len(a))).max() < 1e-12
    assert abs(a @ vectors - b @ vectors * values).max() < 1e-12


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_matrix, scipy.sparse.coo_array])
@pytest.mark.parametrize("lower", [True, False])
def test_only_one_triangle_is_read(form, lower):
    a = random_band(ORDER, 3, 1, complex).toarray()
    b = random_band(ORDER, 2, 2, complex).toarray() + 15 * np.eye(ORDER)
    given = form(a), form(b)
    assert_same(gbqd.eigh(*given, lower=lower), scipy.linalg.eigh(a, b, lower=lower))
    assert abs(given[0] - a).max() == abs(given[1] - b).max() == 0


@pytest.mark.parametrize("kind", [bool, np.int8, np.int64, np.float32, np.complex64, complex])
@pytest.mark.parametrize("matrix", [[[2, 1, 0], [1, 3, 1], [0, 1, 0]], [[3]]], ids=len)
def test_shapes_and_types(kind, matrix):
    a = np.array(matrix).astype(kind)
    for operands in [a], [a, np.eye(len(a), dtype=kind)]:
        assert_same(gbqd.eigh(*operands), scipy.linalg.eigh(*operands), 1e-5)


def test_a_stack_is_solved_matrix_by_matrix():
    stack = np.array([hermitian(seed=seed) for seed in range(3)])
    for a, *found in zip(stack, *gbqd.eigh(stack, subset_by_index=(1, 4))):
        assert_same(tuple(found), scipy.linalg.eigh(a, subset_by_index=(1, 4)))


def test_an_interval_is_open_below_and_closed_above():
    a = np.diag([3.0, 1, 4, 2])
    assert_same(gbqd.eigh(a, subset_by_value=(1, 3)), (np.array([2.0, 3]), np.eye(4)[:, [3, 0]]))


@pytest.mark.parametrize("selection", SELECTIONS, ids=str)
@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize("kind", [float, complex])
def test_bands(kind, lower, selection):
    """The corner of the storage that lies outside the matrix is not zero."""
    band = random_band(ORDER, 1, 3, kind).data
    band[0 if lower else -1] = D
    for keys in selection, dict(selection, eigvals_only=True):
        assert_same(gbqd.eig_banded(band, lower, **keys),
                    scipy.linalg.eig_banded(band, lower, **keys))


@pytest.mark.parametrize("selection", SELECTIONS, ids=str)
def test_tridiagonals(selection):
    for name in "eigh_tridiagonal", "eigvalsh_tridiagonal":
        assert_same(getattr(gbqd, name)(D, E, **selection),
                    getattr(scipy.linalg, name)(D, E, **selection))


def test_a_tridiagonal_of_order_one():
    assert_same(gbqd.eigh_tridiagonal([3.0], []), (np.array([3.0]), np.ones((1, 1))))


@pytest.mark.parametrize("name, arguments, keys, message", [
    ("eigh", [np.ones((2, 3))], {}, "square"),
    ("eigh", [np.eye(2), np.eye(3)], {}, "shape|order"),
    ("eigh", [[[1, 0], [np.nan, 1]]], {}, "finite|NaN"),
    ("eigvalsh", [np.eye(2), np.diag([1, np.inf])], {}, "finite|NaN"),
    ("eigh", [np.eye(2)], dict(type=4), "type must be"),
    ("eigh", [np.eye(2)], dict(subset_by_index=(0, 2)), r"within \[0, 1\]"),
    ("eigh", [np.eye(2)], dict(subset_by_index=(1, 0)), "must ascend"),
    ("eigh", [np.eye(2)], dict(subset_by_index=(0, 0.5)), "two integers"),
    ("eigh", [np.eye(2)], dict(subset_by_index=(0, 1, 1)), "two integers"),
    ("eigh", [np.eye(2)], dict(subset_by_value=(2, 1)), "must ascend"),
    ("eigh", [np.eye(2)], dict(subset_by_value=(0, np.nan)), "must ascend"),
    ("eigh", [np.eye(2)], dict(subset_by_value=1), "two numbers"),
    ("eigh", [np.eye(2)], dict(subset_by_value=(0, 1, 2)), "two numbers"),
    ("eigh", [np.eye(2)], dict(subset_by_index=(0, 1), subset_by_value=(0, 1)), "not both"),
    ("eigh", [np.eye(2)], dict(vector_rows=[2]), "vector_rows"),
    ("eigh", [np.eye(2)], dict(vector_rows=[-3]), "vector_rows"),
    ("eigh", [np.eye(2)], dict(vector_rows=[0.5]), "whole numbers"),
    ("eig_banded", [D], {}, "a row for each diagonal"),
    ("eig_banded", [[D]], dict(select="x"), "select must be"),
    ("eig_banded", [[D]], dict(select="i"), "select_range"),
    ("eigh_tridiagonal", [D, D], {}, "one shorter"),
    ("eigvalsh_tridiagonal", [D, E], dict(select="i", select_range=(0, ORDER)), "within")])
def test_bad_input_gets_one_clear_error(name, arguments, keys, message, capfd):
    with pytest.raises(ValueError, match=message) as caught:
        getattr(gbqd, name)(*arguments, **keys)
    assert caught.value.__context__ is None or caught.value.__suppress_context__
    assert "\n" not in str(caught.value) and capfd.readouterr() == ("", "")


def test_a_complex_tridiagonal_is_sent_to_eig_banded():
    with pytest.raises(TypeError, match="eig_banded"):
        gbqd.eigh_tridiagonal(D, 1j * E)


@pytest.mark.parametrize("function", [gbqd.eigh, gbqd.eigvalsh])
@pytest.mark.parametrize("method", ["auto", "dense"])
@pytest.mark.parametrize("b", [[[1, 0], [0, -1]], [[1, 2], [2, 1]], [[1, 0], [0, 0]],
                               [[1, 1], [1, 1]], [[-1, 0], [0, -1]], [[0, 0], [0, 0]]], ids=str)
def test_b_must_be_positive_definite(function, method, b):
    with pytest.raises(np.linalg.LinAlgError, match="^b is not positive definite$"):
        function([[1, 3], [3, 2]], b, method=method)


@pytest.mark.parametrize("rows", [[0], [0, -1], [5, 2], np.arange(3)], ids=str)
@pytest.mark.parametrize("operands", [[hermitian(width=1)], [hermitian(complex)],
                                      [hermitian(), definite()]], ids=["chain", "band", "pencil"])
def test_kept_rows_are_those_of_the_whole_vectors(operands, rows):
    assert_same(gbqd.eigh(*operands, vector_rows=rows)[1], gbqd.eigh(*operands)[1][rows])


def test_rows_are_kept_of_left_vectors_too():
    a = random_band(ORDER, 2, 1)
    whole, kept = (gbqd.solve(a, vectors="largest:4", left=True, vector_rows=rows)
                   for rows in (None, [0, -1]))
    assert_same(kept.vectors, whole.vectors[[0, -1]])
    assert_same(kept.left_vectors, whole.left_vectors[[0, -1]])


def sine(found, exact):
    x, y = (v / mpmath.norm(v) for v in (mpmath.matrix(found.tolist()), exact))
    return mpmath.norm(x - y * (y.H * x)[0])


@pytest.mark.parametrize("a", [
    hermitian(order=6), random_band(6, 2, 1).toarray(), random_band(6, 1, 2, complex).toarray(),
    np.array([[1, 1e-8, 0], [2e-8, 1, 1e-9], [0, 1, 3]])], ids=["symmetric", "real", "complex",
                                                                "close"])
def test_the_errors_of_vectors_are_small_and_honest(a):
    result = gbqd.solve(a, left=True)
    with mpmath.workdps(50):
        values, left, right = mpmath.eig(mpmath.matrix(a.tolist()), left=True)
        for k, value in enumerate(result.values[result.vector_index]):
            own = int(np.argmin(abs(np.array(values, complex) - value)))
            assert sine(result.vectors[:, k], right[:, own]) <= 10 * result.vector_errors[k] + EPS
            assert sine(result.left_vectors[:, k], left[own, :].H) <= \
                10 * result.left_vector_errors[k] + EPS
    assert max(*result.vector_errors, *result.left_vector_errors) < 1e-6


def test_a_plain_problem_has_no_notes_and_no_errors_of_absent_vectors():
    result = gbqd.solve(hermitian(), vectors="largest:3")
    assert result.notes == [] and result.vector_errors.shape == (3,)
    assert result.left_vector_errors is None and gbqd.solve(hermitian()).vector_errors is None


def test_a_hermitian_cluster_gets_a_note_and_no_warning():
    [note] = gbqd.solve([[1, 1e-15, 0], [1e-15, 1, 1e-15], [0, 1e-15, 3]], vectors=True).notes
    assert "2 eigenvectors belong to clusters" in note and "orthonormal basis" in note


def test_vectors_that_hang_on_the_last_digits_are_named_in_one_warning():
    with pytest.warns(gbqd.IllConditionedWarning, match="depend on their last digits") as caught:
        result = gbqd.solve([[1, 1e-12, 0], [-3e-12, 1, 1e-20], [0, 1e-20, 3]], vectors=True)
    [warning] = caught
    assert warning.filename == __file__ and result.notes == [str(warning.message)]
    assert result.notes[0].startswith("2 eigenvectors") and result.status == "converged"


def test_vectors_of_values_closer_than_their_errors_are_right_or_called_wrong():
    """The pair is 1 +- 1.7e-14 i, with the vectors (1, +- i sqrt(3), 0)."""
    with pytest.warns(gbqd.IllConditionedWarning):
        result = gbqd.solve([[1, 1e-14, 0], [-3e-14, 1, 1e-20], [0, 1e-20, 3]], vectors=True)
    for vector, error in zip(result.vectors.T[1:], result.vector_errors[1:]):
        angle = min(sine(vector, mpmath.matrix([1, side * 3 ** 0.5, 0])) for side in (1j, -1j))
        assert angle <= 10 * error + EPS
        assert angle <= 1e-6 or "may be wrong by more than 1e-06" in result.notes[0]


def test_a_value_that_is_exactly_zero_gets_no_note():
    assert gbqd.solve([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]).notes == []


SPECTRUM = [5, -4 + 1j, 1 + 3j, 2 - 2j, -1 - 1j, 0.5]


@pytest.mark.parametrize("words, chosen", [
    ("all", SPECTRUM), ("largest:2", [5, -4 + 1j]), ("largest:99", SPECTRUM),
    ("smallest:2", [-1 - 1j, 0.5]), ("rightmost:2", [5, 2 - 2j]),
    ("leftmost:2", [-4 + 1j, -1 - 1j]), ("topmost:2", [-4 + 1j, 1 + 3j]),
    ("bottommost:1", [2 - 2j]), ("nearest:1,-2:2", [2 - 2j, 0.5]),
    (" nearest : 1 , 2 : 1 ", [1 + 3j]), ("interval:0,3", [1 + 3j, 2 - 2j, 0.5]),
    ("interval:-inf,0", [-4 + 1j, -1 - 1j]), ("interval:6,inf", []),
    ("box:-2,3,-inf,-0.5", [2 - 2j, -1 - 1j]), ("disc:0,-1,1.5", [-1 - 1j, 0.5])])
def test_the_words_that_choose_vectors(words, chosen):
    a = np.diag(SPECTRUM) + np.eye(6, k=1)
    result = gbqd.solve(a, vectors=words)
    values = result.values[result.vector_index]
    assert len(result.values) == 6 and result.vectors.shape == (6, len(chosen))
    assert_same(np.sort(values), np.sort(np.array(chosen, complex)))
    assert_same(a @ result.vectors, result.vectors * values)


def test_an_index_counts_upwards_and_needs_a_hermitian_problem():
    result = gbqd.solve(hermitian(), vectors="index:1,3")
    assert_same(np.sort(result.values[result.vector_index].real),
                scipy.linalg.eigvalsh(hermitian())[1:4])
    assert gbqd.solve(hermitian(), vectors="none").vectors is None
    with pytest.raises(ValueError, match="Hermitian"):
        gbqd.solve(np.diag(SPECTRUM), vectors="index:1,3")


@pytest.mark.parametrize("words, message", [
    *((words, "is not one of") for words in (
        "highest:1", "all:1", "largest", "topmost:0", "leftmost:1:2", "nearest:1:2", "index:1",
        "interval:0,nan", "interval:0,1,2", "box:0,1,2", "disc:0,0,inf")),
    ("index:-1,2", "whole numbers"), ("index:0,1.5", "whole numbers"), ("index:2,1", "is empty"),
    ("interval:1,0", "is empty"), ("box:0,1,1,0", "is empty"), ("disc:0,0,-1", "is negative")])
def test_bad_words_are_explained(words, message):
    with pytest.raises(ValueError, match=message):
        gbqd.solve(hermitian(), vectors=words)


@pytest.mark.parametrize("words", ["all", "topmost:2", "interval:0,inf", "box:0,1,0,1"])
def test_a_matrix_of_order_zero_has_no_vectors(words):
    assert gbqd.solve(np.zeros((0, 0)), vectors=words).vectors.shape == (0, 0)
