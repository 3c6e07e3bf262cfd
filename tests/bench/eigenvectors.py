"""All eigenvectors through the Python package, beside LAPACK through SciPy. Each part is a process
of its own, so that OpenBLAS starts with its best kernels and the peak memory is that part's."""
import argparse
import sys
import time
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.sparse

import measure
from measure import alternate, best_kernel, program, ratio, seconds, show, timed

sys.path.insert(0, str(program.BUILD / "python"))

CORES = 2


class Call:
    """Times `solver`, and judges its values and vectors once the clock has stopped."""

    def __init__(self, solver, matrix, is_symmetric=True):
        started = time.perf_counter()
        self.values, vectors = solver()
        self.seconds = time.perf_counter() - started
        assert vectors.shape == matrix.shape
        misfits = np.linalg.norm(matrix @ vectors - vectors * self.values, axis=0)
        self.residual = (misfits / np.linalg.norm(vectors, axis=0)).max() / abs(self.values).max()
        self.overlap = abs(vectors.T @ vectors - np.eye(len(vectors))).max() if is_symmetric else 0


def compare_calls(label, solver, theirs, mine, least):
    show(f"{label}, order {len(mine[0].values)}", seconds(theirs) / seconds(mine)
         if len(theirs) < len(mine) else ratio(theirs, mine), least=least,
         note=f"{solver} {seconds(theirs):.2f} s, gbqd {seconds(mine):.2f} s")
    show("  distance of the values", program.error_of(mine[0].values, theirs[0].values), "",
         most=1e-12)
    for name, most in ("residual", 1e-13), ("overlap", 1e-12):
        if worst := np.max([getattr(call, name) for call in mine]):
            show(f"  largest {name}", worst, "", most=most,
                 note=f"{solver} {getattr(theirs[0], name):.0e}")


def legendre(order):
    k = np.arange(1.0, order)
    return np.zeros(order), k / np.sqrt(4 * k * k - 1)


def tridiagonals(gbqd, order):
    d, e = np.random.default_rng(1).normal(size=(2, order))
    for label, (d, e) in ("random tridiagonal", (d, e[1:])), ("Legendre", legendre(order)):
        matrix = scipy.sparse.diags([e, d, e], [-1, 0, 1], format="csr")
        compare_calls(label, "dstemr", *alternate(
            lambda: Call(lambda: scipy.linalg.eigh_tridiagonal(d, e, lapack_driver="stemr"),
                         matrix),
            lambda: Call(lambda: gbqd.eigh_tridiagonal(d, e, workers=CORES), matrix)), least=3)


def band(gbqd, order):
    half = program.random_band(order, 4, 1)
    matrix = (half + half.T).tocsr()
    dense = matrix.toarray()
    compare_calls("half-bandwidth 4", "dsyevd", *alternate(
        lambda: Call(lambda: scipy.linalg.eigh(dense, driver="evd"), matrix),
        lambda: Call(lambda: gbqd.eigh(matrix, workers=CORES), matrix)), least=3)


def complex_tridiagonal(gbqd, order):
    """zgeev is slow, and runs once."""
    matrix = program.random_band(order, 1, 1, complex).tocsr()
    dense = matrix.toarray()
    theirs = Call(lambda: scipy.linalg.eig(dense), matrix, False)
    [mine] = alternate(lambda: Call(lambda: gbqd.eig(matrix, workers=CORES), matrix, False))
    compare_calls("complex tridiagonal", "zgeev", [theirs], mine, least=30)


def peak_megabytes():
    """The peak is the whole interpreter's. ru_maxrss would start from that of its parent."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def gauss_weights(gbqd, order):
    started = time.perf_counter()
    nodes, [first] = gbqd.eigh_tridiagonal(*legendre(order), vector_rows=[0], workers=CORES)
    spent = time.perf_counter() - started
    show(f"peak for {order:,} Gauss weights", peak_megabytes(), "MB", most=200,
         note=f"{spent:.1f} s")
    show("  error of the integrals of x^0 to x^20",
         np.max([abs((k + 1) * first ** 2 @ nodes ** k - 1) for k in range(0, 21, 2)]), "",
         most=1e-10)


ORDERS = {tridiagonals: 6000, band: 4000, complex_tridiagonal: 2000, gauss_weights: 50000}


def eigenvectors():
    """All vectors on 2 cores: speed-up over LAPACK, errors, and the memory with one row kept."""
    for part, order in ORDERS.items():
        line = [sys.executable, "-B", __file__, part.__name__, str(order),
                "--repeats", str(measure.REPEATS)]
        print(timed(line, threads=CORES, kernel=best_kernel()).out, end="", flush=True)


def measure_here():
    import gbqd
    parts = {part.__name__: part for part in ORDERS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("order", type=int)
    parser.add_argument("--repeats", type=int, default=measure.REPEATS)
    options = parser.parse_args()
    measure.REPEATS = options.repeats
    parts[options.part](gbqd, options.order)


if __name__ == "__main__":
    measure_here()
