"""The benchmarks on complex, Hermitian, ill-conditioned and clustered problems."""
import io
import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse

from measure import PEER, alternate, ours, peer, program, ratio, route_of, seconds, show, timed

ORDER = 4096
HARD = ["skin", "frank", "gauss_seidel", "bessel", "flat_ribbon", "weak_cycle", "T_339", "Z_297",
        "T_W21_g_1e09", "olm5000", "mhd416a"]


def values_of(run):
    return np.loadtxt(io.StringIO(run.out), ndmin=2).view(complex)[:, 0]


def complex_and_pencils():
    """Speed-up of 2 ranks over one run of LAPACK on 2 threads; 4 diagonals on each side."""
    with tempfile.TemporaryDirectory() as folder:
        z, a, b = (program.write_matrix(Path(folder, f"{seed}.mtx"),
                                        program.random_band(ORDER, 4, seed, kind))
                   for seed, kind in enumerate([complex, float, float]))
        for solver, files, least in ("zgeev", [z], 30), ("dggev3", [a, b], 50):
            theirs, [mine] = peer(solver, files), alternate(lambda: ours(files))
            show(f"over {solver}", theirs.seconds / seconds(mine), least=least,
                 note=f"{solver} {theirs.seconds:.0f} s, gbqd {seconds(mine):.2f} s, "
                      f"{route_of(mine[0])}")


def solving_seconds(run):
    return run.figure("seconds.total") - run.figure("seconds.reading")


def hermitian():
    """Time over LAPACK's on a random symmetric band, without start-up and reading."""
    for solver, width, most in ("dsterf", 1, 1.5), ("dsbev", 8, 1.25), ("dsbev", 64, 1.25):
        half = program.random_band(ORDER, width, 1)
        with tempfile.TemporaryDirectory() as folder:
            path = program.write_matrix(Path(folder, "a.mtx"), half + half.T)
            theirs, *mine = alternate(lambda: peer(solver, path), lambda: ours(path),
                                      lambda: ours(path, 1))
        for runs, cores in zip(mine, ["2 ranks", "1 core"]):
            show(f"width {width}, {cores}", ratio(runs, theirs, solving_seconds), most=most,
                 note=f"{solver} {solving_seconds(theirs[0]):.2f} s, {route_of(runs[0])}")


def hard():
    """Seconds on 2 ranks for ill-conditioned and clustered spectra, and the error."""
    for name in filter(program.public_files, HARD):
        [path] = program.public_files(name)
        [runs] = alternate(lambda: ours(path))
        status = runs[0].out.split("# status: ")[1].split()[0]
        show(name, seconds(runs), "s", most=5,
             note=f"{program.error_of(runs[0].values, program.reference(path)):.0e}, {status}, "
                  f"{route_of(runs[0])}")


def skin_chain(cells):
    """Two coupled chains whose modes pile up at opposite ends, and their spectrum."""
    hop = np.array([[-1, -1], [1, -7]]) / 8
    matrix = sum(scipy.sparse.kron(scipy.sparse.eye(cells, k=side), block)
                 for side, block in ((1, hop), (-1, hop[::-1, ::-1])))
    modes = np.sqrt(0.5) * np.cos(np.arange(1, cells + 1) * np.pi / (cells + 1))
    return matrix, np.tile(modes, 2) + 0j


def precision():
    """The skin chain on one core, against Arb at the fewest bits, in 16s, that reach 1e-12."""
    with tempfile.TemporaryDirectory() as folder:
        matrix, exact = skin_chain(100)
        path = program.write_matrix(Path(folder, "a.mtx"), matrix)
        for bits in range(112, 513, 16):
            theirs = timed([f"{PEER}_arb", str(path), str(bits)])
            if program.error_of(values_of(theirs), exact) <= 1e-12:
                break
        [mine] = alternate(lambda: timed(program.command(path, parallel__threads=1)))
        show("order 200, speed-up", theirs.seconds / seconds(mine), least=20,
             note=f"Arb {theirs.seconds:.1f} s in {bits} bits, gbqd {seconds(mine):.2f} s, "
                  f"error {program.error_of(mine[0].values, exact):.0e}")
        matrix, exact = skin_chain(500)
        run = ours(program.write_matrix(path, matrix))
        show("order 1000, on 2 ranks", run.seconds, "s",
             note=f"error {program.error_of(run.values, exact):.0e}")
