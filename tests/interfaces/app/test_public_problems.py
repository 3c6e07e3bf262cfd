"""Problems from public questions and collections, where they are at hand."""
import pytest

from program import (CORPUS, EPS, assert_right_and_honest, error_of, gbqd, matched, public_files,
                     reference, relative_error_of)

pytestmark = pytest.mark.slow

COMPLEX = ["liouvillian", "lossy_chain", "rotor", "flat_square", "young1c", "qc324", "mhd1280b"]
PENCILS = ["orr_sommerfeld", "boundary_rows", "bfw62", "lund"]
HARD = ["skin", "frank", "gauss_seidel", "bessel", "flat_ribbon", "weak_cycle", "T_339", "Z_297",
        "T_W21_g_1e09", "olm5000", "mhd416a", "hill"]


def solve(name, **keys):
    files = public_files(name)
    if not files:
        pytest.skip(f"{name} is absent")
    run, exact = gbqd(*files, **keys), reference(files[0])
    # The collections' references are LAPACK's, and good to 1e-13.
    slack = 1e-13 if CORPUS in files[0].parents and len(files) == 1 else 4 * EPS
    assert_right_and_honest(run, exact, pencil=len(files) == 2, slack=slack)
    assert "# status: converged" in run.out and "going on by" not in run.out
    return run, exact


@pytest.mark.parametrize("name", COMPLEX + PENCILS)
@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_complex_matrices_and_pencils(name, ranks):
    solve(name, ranks=ranks)


@pytest.mark.parametrize("name", HARD)
def test_ill_conditioned_and_clustered_spectra(name):
    run, _ = solve(name, ranks=2)
    assert name not in ("flat_ribbon", "weak_cycle", "olm5000") or "route: dense" not in run.out


@pytest.mark.parametrize("name, bound", [
    ("rdb1250", 1e-12), ("dw2048", 1e-12), ("cry2500", 2e-12),
    pytest.param("pde2961", 1e-9, marks=pytest.mark.campaign),
    pytest.param("rdb3200l", 1e-12, marks=pytest.mark.campaign)])
def test_wide_bands_are_reduced(name, bound):
    """The bounds are those of the references."""
    files = public_files(name) or pytest.skip(f"{name} is absent")
    run = gbqd(*files, ranks=2)
    assert "# route: reduction" in run.out and "# status: converged" in run.out
    assert error_of(run.values, reference(files[0])) <= bound


def test_the_drift_of_dense_qr_puts_no_eigenvalue_in_doubt():
    run, _ = solve("dw2048", solver__method="dense", solver__check="probes")
    assert "in doubt" not in run.out


def test_the_probes_bound_the_errors_of_dense_qr_on_a_ring():
    run, _ = solve("ring", solver__method="dense", solver__check="probes")
    assert "checked: probes" in run.out


def test_the_errors_hold_where_algorithm_1_fails():
    files = public_files("T_W21_g_1e09") or pytest.skip("the matrix is absent")
    run, exact = gbqd(*files, code=3, solver__method="qd"), reference(files[0])
    true = abs(run.values - matched(run.values, exact, abs(exact).max()))
    assert all(true <= 10 * run.errors + 1e-13 * abs(exact).max())


def test_frank_to_the_last_digits_of_each_eigenvalue():
    run, exact = solve("frank", solver__relative="true")
    assert relative_error_of(run.values, exact) <= 1e-12
