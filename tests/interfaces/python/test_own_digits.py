"""Small eigenvalues, components and probabilities are right to their own digits."""
import decimal
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import scipy.sparse.linalg

import gbqd
from program import CORPUS, EPS, REPORTED, public_files, reference

pytestmark = pytest.mark.filterwarnings("error::gbqd.IllConditionedWarning")

VALUES = 1e-12
WEIGHTS = 1e-10
decimals = np.frompyfunc(Decimal, 1, 1)


def public(name):
    files = public_files(name) or pytest.skip(f"{name} is absent")
    return [scipy.io.mmread(str(path)).tocsr() for path in files]


def tridiagonal(d, e):
    return scipy.sparse.diags([e, d, e], [-1, 0, 1], format="csr", dtype=float)


def assert_own_digits(found, exact, bound):
    np.testing.assert_allclose(found, np.array(exact, float), rtol=bound, atol=0, equal_nan=False)


def ascending(result):
    """The values and their errors, of a real spectrum."""
    assert result.status == "converged" and not result.values.imag.any()
    order = np.argsort(result.values.real)
    return result.values.real[order], result.errors[order]


def graded(corner):
    """A matrix, and its ascending values and their vectors from 60 digits."""
    a = [[corner, 1, 0], [1, 1, 0.1], [0, 0.1, 2]]
    with mpmath.workdps(60):
        values, vectors = mpmath.eigsy(mpmath.matrix(a))
    return a, np.array(list(values), float), np.array(vectors.tolist(), float)


def test_a_huge_entry_leaves_the_small_values_apart():
    a, exact, _ = graded(1e16)
    assert_own_digits(np.sort(gbqd.eigvals(a)), exact, VALUES)


def test_a_huge_entry_leaves_each_component_right():
    a, _, exact = graded(1e14)
    values, vectors = gbqd.eig(a)
    vectors = vectors[:, np.argsort(values)]
    assert_own_digits(vectors * np.sign(vectors[1].real * exact[1]), exact, WEIGHTS)


def test_the_levels_of_the_reported_well():
    values, _ = ascending(gbqd.solve(*public("walls")))
    assert_own_digits(values, np.sort(reference(REPORTED / "walls.mtx").real), VALUES)


@pytest.mark.parametrize("height", [1e16, 1e30])
def test_the_levels_between_high_walls_are_those_of_a_box(height):
    """The walls move a level by 1 / height at most."""
    d = 2 + np.repeat([height, 0, height], [12, 36, 12])
    values, _ = ascending(gbqd.solve(tridiagonal(d, -np.ones(59))))
    box = 4 * np.sin(np.arange(1, 37) * np.pi / 74) ** 2
    assert_own_digits(values, [*box, *[height] * 24], VALUES)


def stationary(matrix, choice):
    """With a barrier the last digits of the diagonal decide, which deserves a warning."""
    with pytest.warns(gbqd.IllConditionedWarning, match="depend on their last digits"):
        vector = gbqd.solve(matrix, vectors=choice, left=True).left_vectors[:, 0]
    return vector / vector.sum()


def test_the_distribution_of_two_states_that_seldom_change():
    a, b = 2.0 ** -48, 2.0 ** -50
    assert_own_digits(stationary([[1 - a, a], [b, 1 - b]], "rightmost:1"), [0.2, 0.8], WEIGHTS)


def test_the_distribution_of_the_reported_barrier_chain():
    found = stationary(*public("barrier_chain"), "smallest:1")
    assert_own_digits(found, np.loadtxt(REPORTED / "barrier_chain.left"), WEIGHTS)


def test_a_walk_between_two_wells_is_in_detailed_balance():
    """The rates are powers of 2, so that each row sums to exactly 0."""
    up = np.repeat([4, 0.25, 4, 0.25], [20, 26, 25, 20])
    generator = np.diag(up, 1) + np.eye(len(up) + 1, k=-1)
    generator -= np.diag(generator.sum(axis=1))
    weights = np.cumprod([Fraction(1), *map(Fraction, up)])
    assert_own_digits(stationary(generator, "smallest:1"), weights / weights.sum(), WEIGHTS)


def laguerre_rule(order, starts):
    """Newton's method on the recurrence of the polynomials; a weight is 1 / (x L'(x)^2)."""
    with decimal.localcontext(decimal.Context(prec=60)):
        x = decimals(starts)
        for _ in range(4):
            before, last = 0, 1
            for k in range(order):
                before, last = last, ((2 * k + 1 - x) * last - k * before) / (k + 1)
            slope = order * (last - before) / x
            x = x - last / slope
        return x, 1 / (x * slope ** 2)


@pytest.mark.parametrize("rows", [None, [0]])
def test_all_gauss_laguerre_weights(rows):
    nodes, weights = laguerre_rule(100, np.polynomial.laguerre.laggauss(100)[0])
    assert 3.2e-162 < weights[-1] < 3.3e-162
    values, vectors = gbqd.eigh_tridiagonal(2 * np.arange(100) + 1, np.arange(1, 100),
                                            vector_rows=rows)
    assert_own_digits(values, nodes, VALUES)
    assert_own_digits(vectors[0] ** 2, weights, WEIGHTS)


def assert_modes_of_a_free_body(stiffness, mass, lowest, rigid):
    result = gbqd.solve(stiffness, mass)
    values, errors = (part[:len(lowest)] for part in ascending(result))
    assert np.all(abs(values - lowest) <= errors + EPS * abs(lowest))
    assert_own_digits(values[rigid:], lowest[rigid:], VALUES)
    _, modes = gbqd.eigh(stiffness, mass)
    assert abs(modes.T @ (mass @ modes) - np.eye(len(modes))).max() < 1e-12


def test_the_modes_of_the_reported_free_beam():
    stiffness, mass = public("free_beam")
    assert_modes_of_a_free_body(stiffness, mass, np.loadtxt(REPORTED / "free_beam_a.lowest")[:, 0],
                                rigid=2)


def test_the_modes_of_a_free_rod():
    """Linear elements with a consistent mass, whose modes are cosines."""
    ends, ones = np.r_[1, np.full(199, 2), 1], np.ones(200)
    with mpmath.workdps(40):
        cosines = [mpmath.cospi(mpmath.mpf(k) / 200) for k in range(201)]
        exact = np.array([(1 - c) / (2 + c) for c in cosines], float)
    assert_modes_of_a_free_body(tridiagonal(ends, -ones), tridiagonal(2 * ends, ones), exact,
                                rigid=1)


def counts_below(matrix, shifts, widened):
    """Sturm's counts for a symmetric tridiagonal, in the arithmetic that `widened` leads to."""
    shifts, pivots, counts = widened(shifts), 1, 0
    for d, e in zip(widened(matrix.diagonal()), widened(np.r_[0, matrix.diagonal(1)])):
        pivots = d - shifts - e * e / pivots
        counts = counts + (pivots < 0)
    return counts


def assert_bracketed(matrix, values):
    """Eigenvalue k lies within VALUES of values[k]. The small ones need more than long double."""
    is_small = abs(values) * VALUES < 10 * np.finfo(np.longdouble).eps * abs(values).max()
    with decimal.localcontext(decimal.Context(prec=38)):
        for chosen, widened in (is_small, decimals), (~is_small, np.longdouble):
            own, places = values[chosen], np.flatnonzero(chosen)
            assert np.all(counts_below(matrix, own - VALUES * abs(own), widened) <= places)
            assert np.all(counts_below(matrix, own + VALUES * abs(own), widened) > places)


def assert_all_pairs_of_a_tridiagonal(matrix):
    result = gbqd.solve(matrix, vectors=True)
    assert_bracketed(matrix, ascending(result)[0])
    assert result.bits <= 106 and not result.vectors.imag.any()
    values, vectors = result.values.real[result.vector_index], result.vectors.real.copy()
    misfits = np.linalg.norm(matrix @ vectors - vectors * values, axis=0)
    assert misfits.max() < 1e-13 * abs(values).max()
    assert np.all(misfits / scipy.sparse.linalg.norm(matrix) <= 2 * result.residuals + EPS)
    vectors[abs(vectors) < 1e-100] = 0  # products that underflow are slow
    assert abs(vectors.T @ vectors - np.eye(len(values))).max() < 1e-12


@pytest.mark.parametrize("name", ["T_W21_g_1e-02", "T_W21_g_1e-10", "T_bcsstkm10_2", "Lipshitz_3"])
def test_public_tridiagonals_with_clusters(name):
    assert_all_pairs_of_a_tridiagonal(*public(name))


@pytest.mark.parametrize("glue", [1e-2, 1e-10, 1e-14])
def test_glued_wilkinson_matrices(glue):
    d, e = np.tile(abs(np.arange(-10, 11)), 12), np.tile([*[1] * 20, glue], 12)
    assert_all_pairs_of_a_tridiagonal(tridiagonal(d, e[:-1]))


def quadratic_form(matrix, vector):
    entries, x = matrix.tocoo(), decimals(vector)
    return (x[entries.row] * decimals(entries.data) * x[entries.col]).sum()


@pytest.fixture(scope="module")
def structure():
    """The values of bcsstk11 with its mass, their errors, and the lowest from Rayleigh quotients in
    38 digits, which square the error of ARPACK's vectors."""
    [stiffness], [mass] = public("bcsstk11"), public("bcsstm11")
    values, errors = ascending(gbqd.solve(stiffness, mass))
    _, modes = scipy.sparse.linalg.eigsh(stiffness, 12, mass, sigma=0, v0=np.ones(len(values)))
    with decimal.localcontext(decimal.Context(prec=38)):
        lowest = sorted(quadratic_form(stiffness, x) / quadratic_form(mass, x) for x in modes.T)
    return values, errors, np.array(lowest, float)


def test_a_public_stiffness_and_mass_meet_the_tolerance_and_the_estimates(structure):
    values, errors, lowest = structure
    exact = np.sort(reference(CORPUS / "bcsstk11.mtx.gz").real)
    assert abs(values - exact).max() < VALUES * exact[-1]
    assert np.all(abs(values[:len(lowest)] - lowest) <= errors[:len(lowest)] + EPS * lowest)


def test_the_lowest_modes_of_a_public_stiffness_and_mass(structure):
    values, _, lowest = structure
    assert_own_digits(values[:len(lowest)], lowest, VALUES)
