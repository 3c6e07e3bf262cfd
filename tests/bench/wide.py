"""The benchmarks on wide bands and on public matrices, with the dry run's forecast beside each."""
import re
import tempfile
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse

from kinds import values_of
from measure import alternate, name_of, ours, peer, program, ratio, route_of, seconds, show

LARGE = ["dw2048", "cry2500", "pde2961", "rdb3200l", "olm5000"]
FORECASTS = []


def forecast_of(problem, run):
    """The time taken over the dry run's, both without start-up and reading."""
    words = ["--dry-run"] + (problem if isinstance(problem, list) else [])
    keys = {} if isinstance(problem, list) else program.generated(*problem)
    planned = re.search(r"estimated time: \D*(\S+)", program.gbqd(*words, ranks=2, **keys).out)[1]
    FORECASTS.append((run.figure("seconds.total") - run.figure("seconds.reading")) / float(planned))
    return f"{FORECASTS[-1]:.2g} x the forecast"


def show_forecasts():
    near = [1 / 3 <= factor <= 3 for factor in FORECASTS]
    show(f"of {len(near)} forecasts, within a factor of 3", 100 * np.mean(near), "%", least=90)


def show_speed_up(label, problem, solver, least, runs):
    theirs, mine = runs
    show(label, ratio(theirs, mine), least=least,
         note=f"{solver} {seconds(theirs):.1f} s, gbqd {seconds(mine):.2f} s, "
              f"{route_of(mine[0]).split(',')[0]}, {forecast_of(problem, mine[0])}")


def strip(p, n, unit=1j):
    """The generator `disordered`, with draws that are complex unless `unit` is 0."""
    rng = np.random.default_rng(1)
    order = p * n
    across, along = 0.5 * rng.normal(size=(2, order, 2)) @ [1, unit]
    inside = np.arange(1, order) % p > 0
    diagonals = [-1.05 - along[p:], (-0.7 - across[1:]) * inside, 4 + rng.random(order),
                 (-1.3 + across[1:]) * inside, -0.95 + along[p:]]
    return scipy.sparse.diags(diagonals, [-p, -1, 0, 1, p])


def wide():
    """Speed-up of 2 ranks over LAPACK on 2 threads on wide bands of order 4096, whole process."""
    with tempfile.TemporaryDirectory() as folder:
        path = [program.write_matrix(Path(folder, "a.mtx"), strip(32, 128))]
        for problem, solver, least in [(("disordered", 256, 16, 1), "dgeev", 10),
                                       (("disordered", 128, 32, 1), "dgeev", 5),
                                       (("disordered", 64, 64, 1), "dgeev", 3),
                                       (("nonnormal", 128, 32, 2), "dgeev", 3), (path, "zgeev", 5)]:
            label = "complex strip, p=32" if problem is path else name_of(problem)
            show_speed_up(label, problem, solver, least,
                          alternate(lambda: peer(solver, problem), lambda: ours(problem)))


def grid():
    """The same for one run on the 128 x 128 grid."""
    problem = ("disordered", 128, 128, 1)
    mine, theirs = ours(problem), peer("dgeev", problem)
    show_speed_up(name_of(problem), problem, "dgeev", 6, ([theirs], [mine]))
    show("memory a rank", mine.figure("counts.peak_MB"), "MB", most=300)
    values = values_of(theirs)
    gap = max(abs(values - value).min() for value in mine.values) / abs(values).max()
    show("farthest from any of dgeev's values", gap, "rho")


def solver_for(files):
    """LAPACK's driver for them. The files that SciPy cannot read are real and not symmetric."""
    given = [scipy.io.mmread(path) for path in files if ".mtx" in path.name]
    is_complex = any(map(np.iscomplexobj, given))
    is_symmetric = given and not is_complex and all(abs(a - a.T).max() == 0 for a in given)
    if len(files) == 1:
        return "zgeev" if is_complex else "dsbev" if is_symmetric else "dgeev"
    is_definite = is_symmetric and np.linalg.eigvalsh(given[1].toarray())[0] > 0
    return "zggev3" if is_complex else "dsygv" if is_definite else "dggev3"


def worst_miss(values, run, is_pencil):
    """How far LAPACK's values are from gbqd's, in the unit of the tolerance."""
    exact = run.values[np.isfinite(run.values)]
    units = np.maximum(abs(exact), np.median(abs(exact)) if is_pencil else abs(exact).max())
    return max(np.nanmin(abs(values - value)) / unit for value, unit in zip(exact, units))


def show_against_limit(name, files):
    """Returns the speed-up."""
    solver = solver_for(files)
    theirs, mine = alternate(lambda: peer(solver, files), lambda: ours(files))
    limit = 2 * seconds(theirs) + 0.5
    miss = worst_miss(values_of(theirs[0]), mine[0], len(files) > 1)
    note = (f"{solver} {seconds(theirs):.2f} s and off by {miss:.0e}, "
            f"{route_of(mine[0]).split(',')[0]}, {forecast_of(files, mine[0])}")
    if seconds(mine) > limit:
        [plain] = alternate(lambda: ours(files, solver__max_bits=53, codes=(0, 3)))
        note += f"; {seconds(plain):.2f} s in 53 bits"
    show(name, seconds(mine), "s", most=limit, note=note)
    return ratio(theirs, mine)


def matrices(names=None):
    """Seconds on the shared matrices and pencils; the limit is twice LAPACK's time and 0.5 s."""
    gains = {name: show_against_limit(name, files)
             for name, files in program.shared_problems().items()
             if files[0].suffix != ".lattice" and (not names or name in names)}
    if set(LARGE) <= set(gains):
        show("the five large ones, mean speed-up", geometric_mean(map(gains.get, LARGE)), least=4)
    if gains:
        show_forecasts()


def large_matrices():
    """The same for the five large nonsymmetric ones."""
    matrices(LARGE)


def wide_pencil():
    """The 48 x 64 strip with a bilinear mass matrix, over dgeev alone on the quotient."""
    a = strip(48, 64, 0)
    b = scipy.sparse.kron(*(scipy.sparse.diags([1, 4, 1], [-1, 0, 1], (size, size)) / 6
                            for size in (64, 48)), "csr")
    with tempfile.TemporaryDirectory() as folder:
        files = [program.write_matrix(Path(folder, name), matrix)
                 for name, matrix in (("a.mtx", a), ("b.mtx", b))]
        np.save(Path(folder, "c.npy"), scipy.linalg.solve(b.toarray(), a.toarray()))
        theirs, mine, plain = alternate(lambda: peer("dgeev", Path(folder, "c.npy")),
                                        lambda: ours(files), lambda: ours(files[0]))
    alone = median(run.figure("seconds.total") for run in theirs)
    show("speed-up", alone / seconds(mine), least=1,
         note=f"dgeev {alone:.1f} s, gbqd {seconds(mine):.1f} s, {route_of(mine[0])}; "
              f"{seconds(plain):.1f} s without B")


def quadratic():
    """A random tridiagonal quadratic of order 1000, over one run of QZ on its companion pencil."""
    order = 1000
    a0, a1, a2 = (program.random_band(order, 1, seed) for seed in range(3))
    unit = scipy.sparse.eye(order)
    pencil = scipy.sparse.bmat([[a0, a1], [None, unit]]), \
        scipy.sparse.bmat([[None, -a2], [unit, None]])
    with tempfile.TemporaryDirectory() as folder:
        files = [program.write_matrix(Path(folder, f"{k}.mtx"), matrix)
                 for k, matrix in enumerate([a0, a1, a2, *pencil])]
        theirs, [mine] = peer("dggev3", files[3:]), alternate(lambda: ours(files[:3]))
    show("speed-up", theirs.seconds / seconds(mine), least=100,
         note=f"dggev3 {theirs.seconds:.0f} s, gbqd {seconds(mine):.2f} s, of which "
              f"{mine[0].figure('seconds.total'):.2f} s after the start of MPI")
