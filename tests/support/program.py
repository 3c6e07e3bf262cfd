"""Running gbqd_mpi as a user does, and judging what it returns."""
import io
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from scipy.optimize import linear_sum_assignment

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GBQD_BUILD", ROOT / "build"))
PROGRAM = BUILD / "gbqd_mpi"
CASES = ROOT / "tests" / "cases"
FIXTURES = ROOT / "tests" / "fixtures"
# Public matrices with reference spectra, which are not ours to ship.
MATRICES = Path(os.environ.get("GBQD_MATRICES", ROOT.parent / "shared" / "matrices"))
REPORTED = MATRICES.parent / "reported"
CORPUS = MATRICES.parent / "corpus"
EPS = np.finfo(float).eps

# Tests run side by side, and two of mpirun race for a folder that they share.
MPI_FOLDER = tempfile.TemporaryDirectory(prefix="gbqd-mpi-", ignore_cleanup_errors=True)
ENVIRONMENT = {
    **os.environ,
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_orte_tmpdir_base": MPI_FOLDER.name,
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    # Otherwise mpirun waits a second or two after every exit code other than 0.
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OPENBLAS_NUM_THREADS": "1",
}


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def table(self):
        return np.loadtxt(io.StringIO(self.out), ndmin=2)

    @property
    def values(self):
        return self.table[:, 0] + 1j * self.table[:, 1]

    @property
    def errors(self):
        return self.table[:, 2]

    @property
    def complaints(self):
        return [line for line in self.err.splitlines() if line.startswith("gbqd: error: ")]

    def figure(self, name):
        """A number from the timings and counts; those that are zero are not printed."""
        for line in self.err.splitlines():
            if line.startswith(("gbqd: seconds: ", "gbqd: counts: ", "peer: seconds: ",
                                "path: seconds: ")):
                kind, items = line.split(": ")[1:]
                for item in items.split(", "):
                    if f"{kind}.{item.split()[0]}" == name:
                        return float(item.split()[1])
        return 0.0


def command(*words, ranks=1, **keys):
    """A key such as solver__method="qd" becomes --set solver.method=qd."""
    line = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    line += [str(PROGRAM), *map(str, words)]
    for key, value in keys.items():
        line += ["--set", f"{key.replace('__', '.')}={value}"]
    return line


def gbqd(*words, ranks=1, code=0, **keys):
    """Runs the program and insists on the exit code, unless that is None."""
    done = subprocess.run(command(*words, ranks=ranks, **keys), env=ENVIRONMENT, text=True,
                          stdin=subprocess.DEVNULL, capture_output=True, timeout=600)
    assert code is None or done.returncode == code, done.stdout[:2000] + done.stderr
    return Run(done.returncode, done.stdout, done.stderr)


def generated(name, n, p=1, theta=1, seed=1):
    """The keys of a built-in problem."""
    return dict(problem__generator=name, problem__n=n, problem__p=p, problem__theta=theta,
                problem__seed=seed)


def write_matrix(path, matrix):
    scipy.io.mmwrite(str(path), scipy.sparse.coo_matrix(matrix), precision=17, symmetry="general")
    return Path(path)


def solve_matrix(matrix, b=None, **keys):
    files = [write_matrix("matrix.mtx", matrix)] + ([] if b is None else [write_matrix("b.mtx", b)])
    return gbqd(*files, **keys)


def public_files(name):
    """The matrix of that name, or the two of a pencil; nothing if they are absent."""
    for folder, packing in (REPORTED, ""), (CORPUS, ".gz"):
        for endings in [""], ["_a", "_b"], ["a", "b"]:
            paths = [folder / f"{name}{ending}.mtx{packing}" for ending in endings]
            if all(path.exists() for path in paths):
                return paths
    return []


def shared_problems():
    """The files of each matrix, lattice or pencil that is at hand, by its name."""
    files = {path.name.split(".")[0]: path for folder in (MATRICES.parent / "cases", REPORTED,
                                                          MATRICES, CORPUS)
             for path in sorted(folder.glob("*"))
             if path.name.endswith((".lattice", ".mtx", ".mtx.gz", ".rua"))}
    pencils = {"bfw62a": "bfw62b", "lund_a": "lund_b", "bcsstk11": "bcsstm11",
               "mhd1280a": "mhd1280b", "damped_beam_0": "damped_beam_2",
               **{f"{stem}_a": f"{stem}_b"
                  for stem in ("boundary_rows", "free_beam", "orr_sommerfeld")}}
    return {name: [path] + ([files[pencils[name]]] if name in pencils else [])
            for name, path in files.items() if name not in set(pencils.values()) - {"mhd1280b"}}


def random_band(order, width, seed, kind=float):
    parts = np.random.default_rng(seed).normal(size=(2, 2 * width + 1, order))
    diagonals = parts[0] + 1j * parts[1] if kind is complex else parts[0]
    return scipy.sparse.spdiags(diagonals, range(-width, width + 1), order, order)


def reference(path):
    table = np.loadtxt(Path(str(path).removesuffix(".gz")).with_suffix(".eig"), ndmin=2)
    return table[:, 0] + 1j * table[:, 1]


def matched(found, exact, scale=1.0):
    """`exact`, reordered to match `found` one to one; distances count in units of `scale`."""
    assert len(found) == len(exact)
    distances = np.abs(found[:, None] - exact[None, :]) / np.reshape(scale, (-1, 1))
    return exact[linear_sum_assignment(np.minimum(distances, 1e150) ** 2)[1]]


def error_of(found, exact):
    """The largest error over the spectral radius."""
    radius = np.abs(exact).max() or 1.0
    return np.abs(found - matched(found, exact, radius)).max() / radius


def assert_right_and_honest(run, exact, bound=1e-12, pencil=False, slack=4 * EPS):
    """`slack` allows for the error of `exact`."""
    finite = np.isfinite(run.values)
    found, errors, exact = run.values[finite], run.errors[finite], exact[np.isfinite(exact)]
    assert list(finite) == sorted(finite)
    scale = np.maximum(abs(found), np.median(abs(exact)) if pencil else abs(exact).max())
    true = np.abs(found - matched(found, exact, scale))
    assert np.all(true <= bound * scale)
    assert np.all(true <= 10 * errors + slack * scale)
    assert np.median(errors / scale) < 1e-12


def relative_error_of(found, exact):
    """The largest error over each eigenvalue's own modulus."""
    paired = matched(found, exact, np.abs(found))
    return (np.abs(found - paired) / np.abs(paired)).max()


def cosine_spectrum(n, p):
    """The closed form for the generator `cosine`."""
    block = 1 + np.exp(2j * np.pi * np.arange(p) / p) / 4
    return np.outer(block, 4 * np.cos(np.arange(1, n + 1) * np.pi / (2 * n + 1)) ** 2).ravel()
