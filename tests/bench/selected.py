"""A few eigenvalues with their vectors, beside ARPACK with a sparse LU; and how a search scales.
Each row is a process of its own, so that OpenBLAS starts with its best kernels."""
import argparse
import functools
import signal
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

import measure
from cluster import traced
from eigenvectors import CORES, peak_megabytes
from measure import alternate, best_kernel, program, route_of, show, timed
from choices import chain, count_of, searched

# Those of ARPACK are good to the rounding of the largest entry, which may be 1e9 times as large.
AGREEMENT = 1e-6
PATIENCE = 30  # seconds for ARPACK where it does not converge


class Call:
    def __init__(self, solver):
        started = time.perf_counter()
        self.values, self.vectors = solver()
        self.seconds = time.perf_counter() - started

    def residual(self, a, b):
        x = self.vectors
        misfits = np.linalg.norm(a @ x - (x if b is None else b @ x) * self.values, axis=0)
        return (misfits / np.linalg.norm(x, axis=0)).max() / abs(a).sum(axis=1).max()


def scaled(order):
    return round(order * measure.SCALE)


def race(label, peer, solvers, a, b=None, shift=0, least=None):
    theirs, mine = (min(calls, key=lambda call: call.seconds) for calls in alternate(
        *(functools.partial(Call, solver) for solver in solvers)))
    show(f"{label}, order {a.shape[0]:,}, K = {len(mine.values)}", theirs.seconds / mine.seconds,
         least=least, note=f"{peer} {theirs.seconds:.3f} s, gbqd {mine.seconds:.3f} s")
    found, expected = mine.values - shift, theirs.values - shift
    if np.isrealobj(a) and np.isreal(shift):  # the cut may pass through a conjugate pair
        found, expected = (z.real + 1j * abs(z.imag) for z in (found, expected))
    show("  distance of the values", program.error_of(found, expected), "", most=AGREEMENT,
         note=f"residuals: {peer} {theirs.residual(a, b):.0e}, gbqd {mine.residual(a, b):.0e}")


def beside_arpack(gbqd, label, name, a, k, sigma, least, b=None):
    """Given a real matrix, SciPy does not look for the eigenvalues nearest to a complex shift."""
    a, b = a.tocsc(), b if b is None else b.tocsc()
    given = a.astype(np.result_type(a.dtype, sigma))
    race(label, "ARPACK", (lambda: getattr(scipy.sparse.linalg, name)(given, k, b, sigma),
                           lambda: getattr(gbqd, name)(a, k, b, sigma, workers=CORES)),
         a, b, sigma, least)


def oscillator(gbqd):
    x, h = np.linspace(-10, 10, scaled(200_000), retstep=True)
    a = chain(len(x), -1, 2, -1)[0] / h ** 2 + scipy.sparse.diags(x * x)
    beside_arpack(gbqd, "oscillator", "eigsh", a, 10, 0.0, least=3)


def rod(gbqd):
    order = scaled(200_000)
    h = 1 / (order + 1)
    beside_arpack(gbqd, "rod", "eigsh", chain(order, -1, 2, -1)[0] / h, 10, 0.0, least=3,
                  b=chain(order, 1, 4, 1)[0] * (h / 6))


def random_complex_diagonal(order):
    diagonal = np.random.default_rng(1).uniform(-1, 1, (order, 2)) @ [1, 1j]
    return (chain(order, 1, 0, 1)[0] + scipy.sparse.diags(diagonal)).tocsr()


def complex_diagonal(gbqd, k, least):
    beside_arpack(gbqd, "complex diagonal", "eigs", random_complex_diagonal(scaled(100_000)), k,
                  0.3 + 0.1j, least)


def band(gbqd, sigma):
    beside_arpack(gbqd, f"band at {sigma}", "eigs", program.random_band(scaled(100_000), 4, 1), 20,
                  sigma, least=1)


def strip(gbqd, is_product):
    """Five points on a grid, with the q of the generator `strip` on the diagonal. The product of
    that generator's factors also has the inverse of the previous q there, which is full."""
    side = round(128 * measure.SCALE ** 0.5)
    line = chain(side, -1, 0, -1)[0]
    blocks = [line + np.diag(4 + u) for u in np.random.default_rng(1).random((side, side))]
    if is_product:
        inverses = [0, *map(np.linalg.inv, blocks)]
        blocks = [q + (inverse + np.transpose(inverse)) / 2 for q, inverse in zip(blocks, inverses)]
    a = (scipy.sparse.block_diag([scipy.sparse.csr_matrix(block) for block in blocks])
         + scipy.sparse.kron(line, scipy.sparse.eye(side), "csr"))
    beside_arpack(gbqd, "strip" if is_product else "five-point strip", "eigsh", a, 20, 0.0, 0.05)


def slepian(gbqd):
    """The first 8 tapers with a time-bandwidth product of 4."""
    order = scaled(200_000)
    k = np.arange(order, dtype=float)
    d, e = ((order - 1) / 2 - k) ** 2 * np.cos(8 * np.pi / order), k[1:] * (order - k[1:]) / 2
    wanted = dict(select="i", select_range=(order - 8, order - 1))
    race("Slepian", "dstebz and dstein",
         (lambda: scipy.linalg.eigh_tridiagonal(d, e, **wanted),
          lambda: gbqd.eigh_tridiagonal(d, e, **wanted, workers=CORES)),
         scipy.sparse.diags([e, d, e], [-1, 0, 1], format="csr"))


def convection(gbqd):
    """The 10 rightmost of a chain whose vectors grow by 5% a row."""
    def give_up(*_):
        raise TimeoutError

    a, exact = chain(scaled(20_000))
    mine = Call(lambda: gbqd.eigs(a, 10, which="LR", workers=CORES))
    show(f"convection, order {len(exact):,}: error", program.error_of(mine.values, exact[:10]), "",
         most=1e-13, note=f"gbqd {mine.seconds:.3f} s")
    signal.signal(signal.SIGALRM, give_up)
    for label, how in ("rightmost", dict(which="LR")), ("shift 2", dict(sigma=2)):
        signal.setitimer(signal.ITIMER_REAL, limit := PATIENCE * measure.SCALE)
        try:
            theirs = Call(lambda: scipy.sparse.linalg.eigs(a.tocsc(), 10, **how))
            outcome = (f"error {program.error_of(theirs.values, exact[:10]):.1e} "
                       f"in {theirs.seconds:.2f} s")
        except TimeoutError:
            outcome = f"no answer in {limit:g} s"
        except RuntimeError as failure:
            outcome = str(failure)
        signal.setitimer(signal.ITIMER_REAL, 0)
        print(f"    ARPACK, {label}: {outcome}")


def measure_chain(gbqd, order):
    """Prints the error, the seconds, and the peak above the idle interpreter, with the matrix."""
    idle = peak_megabytes()
    a, exact = chain(order)
    exact = exact[:10].copy()
    started = time.perf_counter()
    result = gbqd.solve(a, select="rightmost:10", workers=CORES)
    spent = time.perf_counter() - started
    assert result.route == "search", result.route
    print(abs(result.values - program.matched(result.values, exact)).max(), spent,
          peak_megabytes() - idle)


def growth(_):
    before = None
    for order in map(scaled, (10 ** 5, 10 ** 6, 10 ** 7)):
        [runs] = alternate(lambda: in_a_process("--chain", order))
        error, spent, peak = np.min([np.array(run.out.split(), float) for run in runs], axis=0)
        show(f"10 rightmost, order {order:,}: error", error, "", most=1e-13,
             note=f"{spent:.3f} s, {peak:.0f} MB")
        if before:
            show("  time over that of a tenth of the order", spent / before[0], most=13)
            show("  memory over that of a tenth of the order", peak / before[1], most=11)
        before = spent, peak


def on_64_ranks(_, is_complex):
    """By the critical path; one run."""
    order, count = scaled(10 ** 6), max(scaled(2000), 1)
    with tempfile.TemporaryDirectory() as folder:
        if is_complex:
            scipy.sparse.save_npz(path := Path(folder, "a.npz"), random_complex_diagonal(order),
                                  compressed=False)
            keys = dict(problem__file=path, solver__select=f"nearest:0.3,0.1:{count}")
        else:
            keys = dict(program.generated("convection", order),
                        solver__select=f"index:{order // 2},{order // 2 + count - 1}")
        runs = [traced(keys, ranks) for ranks in (1, 64)]
    assert all(searched(run) and count_of(run)[0] == count for run in runs), runs[-1].out
    (one, many), waiting = ([run.figure(f"seconds.{clock}") for run in runs]
                            for clock in ("collectives", "messages"))
    show(f"64 ranks, {count:,} of {order:,}, {'complex' if is_complex else 'real'}", one / many,
         least=40, note=f"{one:.2f} s, {many:.2f} s; with messages {waiting} s; "
                        f"{route_of(runs[-1])}")


ROWS = {
    "oscillator": oscillator, "rod": rod,
    "complex_10": functools.partial(complex_diagonal, k=10, least=5),
    "complex_100": functools.partial(complex_diagonal, k=100, least=10),
    "band_real_shift": functools.partial(band, sigma=0.5),
    "band_complex_shift": functools.partial(band, sigma=0.5 + 1j),
    "strip": functools.partial(strip, is_product=True),
    "five_point": functools.partial(strip, is_product=False),
    "slepian": slepian, "convection": convection, "growth": growth,
    "ranks_real": functools.partial(on_64_ranks, is_complex=False),
    "ranks_complex": functools.partial(on_64_ranks, is_complex=True),
}
SCALING = "growth", "ranks_real", "ranks_complex"


def in_a_process(*words, **how):
    return timed([sys.executable, "-B", __file__, *map(str, words), "--scale", str(measure.SCALE),
                  "--repeats", str(measure.REPEATS)], **how)


def show_rows(rows):
    for row in rows:
        print(in_a_process(row, threads=CORES, kernel=best_kernel()).out, end="", flush=True)


def selected():
    """A few eigenvalues and vectors on 2 cores: speed-up over ARPACK, by the best run of each."""
    show_rows(row for row in ROWS if row not in SCALING)


def selected_scaling():
    """A search on ten times the order, and on 64 ranks with a core each."""
    show_rows(SCALING)


def measure_here():
    import gbqd
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("row", nargs="?", choices=ROWS)
    parser.add_argument("--chain", type=int, metavar="ORDER", help="one run of the row `growth`")
    parser.add_argument("--scale", type=float, default=measure.SCALE)
    parser.add_argument("--repeats", type=int, default=measure.REPEATS)
    options = parser.parse_args()
    measure.REPEATS, measure.SCALE = options.repeats, options.scale
    if options.chain:
        measure_chain(gbqd, options.chain)
    else:
        ROWS[options.row or parser.error("name a row")](gbqd)


if __name__ == "__main__":
    measure_here()
