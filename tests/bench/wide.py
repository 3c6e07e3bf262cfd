"""The benchmarks on wide bands and on public matrices, with the dry run's forecast beside each."""
import re
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import scipy.io
import scipy.sparse

from measure import alternate, name_of, ours, peer, program, ratio, route_of, seconds, show

LARGE = ["dw2048", "cry2500", "pde2961", "rdb3200l", "olm5000"]
FORECASTS = []


def forecast_of(problem, run):
    """The time taken over the dry run's, both without start-up and reading."""
    words = ["--dry-run"] + ([problem] if isinstance(problem, Path) else [])
    keys = {} if isinstance(problem, Path) else program.generated(*problem)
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


def complex_strip(p, n):
    """The generator `disordered` with complex draws."""
    rng = np.random.default_rng(1)
    order = p * n
    across, along = 0.5 * rng.normal(size=(2, order, 2)) @ [1, 1j]
    inside = np.arange(1, order) % p > 0
    diagonals = [-1.05 - along[p:], (-0.7 - across[1:]) * inside, 4 + rng.random(order),
                 (-1.3 + across[1:]) * inside, -0.95 + along[p:]]
    return scipy.sparse.diags(diagonals, [-p, -1, 0, 1, p])


def wide():
    """Speed-up of 2 ranks over LAPACK on 2 threads on wide bands of order 4096, whole process."""
    with tempfile.TemporaryDirectory() as folder:
        path = program.write_matrix(Path(folder, "a.mtx"), complex_strip(32, 128))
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
    values = np.loadtxt(theirs.out.splitlines()) @ [1, 1j]
    gap = max(abs(values - value).min() for value in mine.values) / abs(values).max()
    show("farthest from any of dgeev's values", gap, "rho")


def matrices():
    """Seconds on the nonsymmetric public matrices; the limit is twice LAPACK's time and 0.5 s."""
    gains = {}
    for path in sorted([*program.MATRICES.glob("*.mtx"), *program.CORPUS.glob("*.mtx.gz")]):
        name, matrix = path.name.split(".")[0], scipy.io.mmread(path)
        is_pencil = name.endswith(("62a", "62b", "1280a", "_b"))
        if is_pencil or abs(matrix - matrix.conj().T).max() == 0:
            continue
        solver = "zgeev" if np.iscomplexobj(matrix) else "dgeev"
        theirs, mine = alternate(lambda: peer(solver, path), lambda: ours(path))
        gains[name] = ratio(theirs, mine)
        note = (f"{solver} {seconds(theirs):.2f} s, {route_of(mine[0]).split(',')[0]}, error "
                f"{program.error_of(mine[0].values, program.reference(path)):.0e}, "
                f"{forecast_of(path, mine[0])}")
        if "will be refined" in mine[0].out or "precision:" in mine[0].out:
            note += (f"; {ours(path, solver__max_bits=53).seconds:.2f} s in 53 bits, "
                     f"{ours(path, solver__tolerance=1e-3).seconds:.2f} s to 1e-3")
        show(name, seconds(mine), "s", most=2 * seconds(theirs) + 0.5, note=note)
    if set(LARGE) <= set(gains):
        show("the five large ones, mean speed-up", geometric_mean(map(gains.get, LARGE)), least=2.5)
    if gains:
        show_forecasts()
