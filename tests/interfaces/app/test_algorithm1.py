"""method = qd, end to end."""
import h5py
import numpy as np
import pytest

from program import CASES, ROOT, error_of, gbqd, generated, reference, relative_error_of

LAYOUTS = [(1, 1), (2, 1), (3, 1), (2, 2), (4, 2), (5, 4)]


@pytest.mark.parametrize("name", ["example1", "example2"])
@pytest.mark.parametrize("ranks, group_size", LAYOUTS)
def test_the_papers_examples_are_reproduced(name, ranks, group_size):
    run = gbqd(ROOT / "configs" / f"{name}.ini", ranks=ranks, parallel__group_size=group_size)
    assert relative_error_of(run.values, reference(CASES / name)) <= 1e-12
    assert ("scalapack" in run.out) == (group_size > 1)


@pytest.mark.slow
@pytest.mark.parametrize("name, method, group_size", [
    pytest.param("example1", "qd", 4, marks=pytest.mark.campaign),
    ("example2", "qd", 1), ("example1", "auto", 1)])
def test_the_examples_run_on_64_ranks(name, method, group_size):
    run = gbqd(CASES / f"{name}.lattice", ranks=64, solver__method=method,
               parallel__group_size=group_size)
    assert relative_error_of(run.values, reference(CASES / name)) <= 1e-12


@pytest.mark.parametrize("check", ["each", "probes"])
def test_threefold_eigenvalues_pass(check):
    run = gbqd(CASES / "repeated.lattice", ranks=2, solver__method="qd", solver__check=check)
    assert relative_error_of(run.values, reference(CASES / "repeated")) <= 1e-11
    assert f"checked: {check}" in run.out


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_pair_across_a_boundary_is_named_and_estimates_are_still_written(ranks):
    run = gbqd(CASES / "straddle.lattice", ranks=ranks, code=3, solver__method="qd",
               output__hdf5="result.h5")
    [message] = run.complaints
    assert "block row 1 " in message and "conjugate pair" in message and "method = auto" in message
    with h5py.File("result.h5") as result:
        assert result.attrs["status"] == "not_converged"
        assert result["eigenvalues"].shape == (6,)
        assert result["error"][:].max() > 1e-3


@pytest.mark.parametrize("ranks, group_size", [(1, 1), (3, 1), (4, 2)])
def test_a_singular_q_is_named(ranks, group_size):
    run = gbqd(CASES / "breakdown.lattice", ranks=ranks, code=3, solver__method="qd",
               parallel__group_size=group_size)
    [message] = run.complaints
    assert "sweep 1 at block row 1" in message and "singular" in message
    assert "# status: breakdown" in run.out


def write_lattice(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file[name] = values


def read_lattice(path, *names):
    with h5py.File(path) as file:
        return [file[name][:] for name in names]


def algorithm1(q, e, sweeps):
    q, e = q.copy(), e.copy()
    for _ in range(sweeps):
        for below in e:
            q[0] += below[0]
            for m in range(1, len(q)):
                below[m - 1] = q[m] @ below[m - 1] @ np.linalg.inv(q[m - 1])
                q[m] += (below[m] if m < len(below) else 0) - below[m - 1]
    return q, e


@pytest.mark.parametrize("ranks, keys", [
    (1, dict(solver__backend="simd")), (3, dict(solver__backend="lapack")),
    (2, dict(parallel__group_size=2, parallel__grid_block=3)),
    (4, dict(parallel__group_size=4, parallel__grid_block=2))])
def test_the_checkpoint_holds_the_papers_own_blocks(ranks, keys):
    random = np.random.default_rng(1)
    q, e = 30 * np.eye(7) + random.normal(size=(5, 7, 7)), random.normal(size=(2, 4, 7, 7))
    write_lattice("start.h5", q=q, e=e)
    gbqd("start.h5", ranks=ranks, code=3, solver__method="qd", solver__max_sweeps=6,
         checkpoint__file="saved.h5", **keys)
    for found, expected in zip(read_lattice("saved.h5", "q", "e"), algorithm1(q, e, 6)):
        assert np.abs(found - expected).max() <= 1e-12 * np.abs(expected).max()
    with h5py.File("saved.h5") as saved:
        assert saved.attrs["sweep"] == 6


@pytest.mark.parametrize("ranks, group_size", [(1, 1), (3, 1), (4, 2)])
def test_a_restart_gives_the_same_bits_and_agrees_on_another_layout(ranks, group_size):
    case = CASES / "example1.lattice"
    same = dict(ranks=ranks, solver__method="qd", parallel__group_size=group_size)
    unbroken = gbqd(case, **same)
    first = gbqd(case, code=3, solver__max_sweeps=37, checkpoint__file="saved.h5", **same)
    restarted = gbqd(case, "--restart", "saved.h5", **same)
    assert np.array_equal(restarted.table, unbroken.table)
    assert restarted.figure("counts.sweeps") == unbroken.figure("counts.sweeps")
    steps = [run.figure("counts.row_steps") for run in (first, restarted, unbroken)]
    assert steps[0] + steps[1] == steps[2]
    other = gbqd(case, "--restart", "saved.h5", ranks=2, solver__method="qd")
    assert error_of(other.values, unbroken.values) <= 1e-13


@pytest.mark.parametrize("ranks, group_size", [(1, 1), (3, 1), (4, 2)])
def test_toda_one_evolves_by_its_own_equations(ranks, group_size):
    random = np.random.default_rng(2)
    omega = 9 * np.eye(3) + random.normal(size=(2, 4, 3, 3))
    epsilon = random.normal(size=(3, 3, 3))
    write_lattice("start.h5", omega=omega, epsilon=epsilon)
    gbqd("start.h5", ranks=ranks, code=3, solver__method="qd", solver__max_sweeps=3,
         checkpoint__file="saved.h5", parallel__group_size=group_size)
    for i in [0, 1] * 3:
        omega[i], (epsilon,) = algorithm1(omega[i], epsilon[None], 1)
    for found, expected in zip(read_lattice("saved.h5", "omega", "epsilon"), (omega, epsilon)):
        assert np.abs(found - expected).max() <= 1e-12 * np.abs(expected).max()


def test_a_matrix_given_by_entries_is_factored_and_swept():
    # Order 7 in blocks of 2 needs a filler row.
    matrix = np.diag(2.0 ** np.arange(7, 0, -1)) + np.eye(7, k=1) + np.eye(7, k=-2)
    with open("band.mtx", "w") as file:
        print("%%MatrixMarket matrix array real general\n7 7", *matrix.T.ravel(), sep="\n",
              file=file)
    run = gbqd("band.mtx", ranks=2, solver__method="qd", problem__block_size=2)
    assert "n = 4, p = 2" in run.out
    assert error_of(run.values, np.linalg.eigvals(matrix)) <= 1e-12


def test_the_history_starts_at_the_input_and_is_thinned_on_long_runs():
    gbqd(CASES / "example1.lattice", ranks=3, solver__method="qd", output__history="norms.csv")
    norms = np.genfromtxt("norms.csv", delimiter=",", names=True)
    assert norms["q"][0] == pytest.approx(np.sqrt(218))
    last = norms[norms["sweep"] == norms["sweep"].max()]
    assert list(last["m"]) == [1, 2, 3, 4, 5] and not last["e0"][:4].any()
    gbqd(CASES / "straddle.lattice", code=3, solver__method="qd", output__history="long.csv")
    sweeps = np.unique(np.genfromtxt("long.csv", delimiter=",", names=True)["sweep"])
    assert 400 < len(sweeps) <= 1025 and sweeps[-1] > 10000


def test_large_blocks_are_checked_by_probes():
    keys = generated("separated", 6, 96, 2)
    run = gbqd(ranks=2, solver__method="qd", **keys)
    assert "checked: probes" in run.out
    assert error_of(run.values, gbqd(solver__method="dense", **keys).values) <= 1e-12
