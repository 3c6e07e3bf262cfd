"""Small matrix polynomials, drawn from a seed, and their eigenpairs from an exact determinant."""
import mpmath
import numpy as np

EXACT_BITS = 8000  # in which no product of the entries is rounded
BITS = 400
SETTLED = mpmath.mpf(2) ** -90


def _coefficient(rng, order, is_complex, kind):
    def draw(*shape):
        parts = rng.integers(-3, 4, (2, *shape)) if kind != "full" else rng.normal(size=(2, *shape))
        return parts[0] + 1j * parts[1] if is_complex else parts[0] * 1.0

    if kind == "low rank":
        rank = rng.integers(order)
        return draw(order, rank) @ draw(rank, order)
    return draw(order, order) * (rng.random((order, order)) < (0.4 if kind == "sparse" else 1))


def draw_polynomial(seed):
    """The coefficients may be singular or zero, graded, decades apart, or of two equal blocks."""
    rng = np.random.default_rng(seed)
    order, degree, is_complex = rng.integers(1, 7), rng.choice([1, 2, 2, 2, 3, 4]), seed % 3 == 0
    twins = order <= 3 and rng.random() < 0.25
    width = rng.integers(1, order + 1)
    near = abs(np.subtract.outer(range(order), range(order))) <= width
    grading = 2.0 ** (rng.integers(-30, 31, (2, order)) * (rng.random() < 0.3))
    unit, spread = rng.choice([0, 0, 30]) * rng.normal(), rng.choice([0, 10, 30])
    coefficients = []
    for power in range(degree + 1):
        kind = rng.choice(["full", "full", "whole", "sparse", "low rank"])
        matrix = _coefficient(rng, order, is_complex, kind) * (near if kind == "full" else 1)
        matrix = matrix * np.outer(*grading) * 2.0 ** round(power * unit + spread * rng.normal())
        coefficients.append(np.kron(matrix, np.eye(2)) if twins else matrix)
    return coefficients


def determinant(coefficients):
    """Its coefficients from the constant on, to the last that is not zero. By minors."""
    order = len(coefficients[0])
    with mpmath.workprec(EXACT_BITS):
        minors = {(): [mpmath.mpc(1)]}
        for i in range(order):
            larger = {}
            for columns, minor in minors.items():
                for j in set(range(order)) - set(columns):
                    total = larger.setdefault(tuple(sorted((*columns, j))),
                                              [0] * (len(minor) + len(coefficients) - 1))
                    sign = (-1) ** sum(other > j for other in columns)
                    for power in np.flatnonzero([matrix[i, j] for matrix in coefficients]):
                        entry = sign * mpmath.mpc(coefficients[power][i, j])
                        for k, term in enumerate(minor):
                            total[power + k] += entry * term
            minors = larger
    [terms] = minors.values()
    while terms and terms[-1] == 0:
        terms.pop()
    return terms


def roots_of(terms, guesses):
    """By Weierstrass's iteration, which settles only on all of them, whatever the guesses are."""
    zeros = next(k for k, term in enumerate(terms) if term != 0)
    falling = terms[zeros:][::-1]
    guesses = sorted(guesses, key=abs)[zeros:]
    with mpmath.workprec(4 * BITS):
        roots = [(guess or 1e-30) * (1 + 1e-13 * mpmath.expj(k)) for k, guess in enumerate(guesses)]
        for _ in range(2000):
            largest = 0
            for k, z in enumerate(roots):
                others = mpmath.fprod(z - other for j, other in enumerate(roots) if j != k)
                step = mpmath.polyval(falling, z) / (falling[0] * others)
                roots[k], largest = z - step, max(largest, abs(step / z))
            if largest < SETTLED:
                return roots + [mpmath.mpc(0)] * zeros
    raise AssertionError("the judge has not found the roots")


def angle_to_null_vector(coefficients, z, x, left):
    """The sine, for a simple eigenvalue z."""
    with mpmath.workprec(BITS):
        z = z * (1 + mpmath.mpf(2) ** -150) if z else mpmath.mpf(2) ** -250
        matrix = sum((mpmath.matrix(a.tolist()) * z ** k for k, a in enumerate(coefficients)),
                     mpmath.zeros(len(x)))
    with mpmath.workprec(4 * BITS):
        true = mpmath.lu_solve(matrix.H if left else matrix,
                               mpmath.matrix([mpmath.expj(k * k + 1) for k in range(len(x))]))
        true, x = true / mpmath.norm(true), mpmath.matrix(x.tolist())
        return float(mpmath.norm(x - true * (true.H * x)[0]) / mpmath.norm(x))
