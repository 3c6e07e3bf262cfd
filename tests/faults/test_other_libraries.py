"""Nodes whose libraries round differently, and libraries that fail."""
import re
import subprocess

import numpy as np
import pytest

from processes import Job, with_fault
from program import (BUILD, CASES, REPORTED, assert_right_and_honest, command, error_of, gbqd,
                     generated, random_band, reference, write_matrix)
from stops import AGREEMENT, AT_ONCE, RESUMING, STOPPED, stop_early

WITHOUT_FMA = ["GLIBC_TUNABLES=glibc.cpu.hwcaps=-FMA,-AVX2,-FMA4", "OPENBLAS_CORETYPE=Sandybridge"]


def run_ranks(environments, *words, code=0, **keys):
    """One rank for each list of variables."""
    line = ["mpirun", "--oversubscribe"]
    for variables in environments:
        line += ["-n", "1", "env", *variables, *command(*words, **keys), ":"]
    with Job(line[:-1]) as job:
        return job.finish(code)


def tied_scales(p=40, n=8):
    """Balancing asks for scales halfway between powers of two, on a band wide enough for dgemm."""
    band = random_band(p * n, p, seed=5).toarray()
    symmetric = band + band.T
    scales = np.sqrt(2) ** (np.arange(p * n) % 2)
    path = write_matrix("tied.mtx", symmetric * scales / scales[:, None])
    return path, np.linalg.eigvalsh(symmetric)


@pytest.mark.parametrize("route", ["halving", "reduction", "split"])
def test_ranks_whose_libraries_round_differently_agree(route):
    path, exact = tied_scales()
    run = run_ranks([[], WITHOUT_FMA, with_fault("libm")], path, solver__route=route,
                    output__eigenvectors="largest:4", output__hdf5="result.h5", output__csv="a.csv")
    assert f"# route: {route}" in run.out
    assert error_of(np.loadtxt("a.csv", delimiter=",", skiprows=1) @ [1, 1j, 0], exact) < 1e-12


@pytest.mark.skipif(not (REPORTED / "tied_scales.mtx").exists(), reason="no reported matrices")
def test_the_reported_matrix_with_tied_scales():
    path = REPORTED / "tied_scales.mtx"
    run = run_ranks([["OPENBLAS_CORETYPE=Haswell"], ["OPENBLAS_CORETYPE=Sandybridge"]], path)
    assert error_of(run.values, gbqd(path).values) <= AGREEMENT


def test_what_all_ranks_repeat_takes_no_rounded_function_from_the_c_library():
    patterns = ["roots/*", "solve/*", "base/*", "base/team/*", "methods/*", "methods/checks/*",
                "methods/halving/*", "methods/reduction/*", "methods/qd/**/*",
                "methods/dense/dense", "methods/dense/leaves", "methods/hermitian/hermitian",
                "methods/vectors/pairs", "methods/vectors/vectors"]
    objects = [path for pattern in patterns for path in BUILD.glob(f"src/{pattern}.o")]
    listed = subprocess.run(["nm", "-uA", *objects], text=True, capture_output=True, check=True)
    rounded = r"c?(log(2|10|1p)?|exp2?|pow|sin|cos|sincos|tan|atan2?|hypot|cbrt)|cabs|carg|csqrt"
    assert len(objects) > 50
    assert not re.findall(rf"^.* U (?:{rounded})$", listed.stdout, re.MULTILINE)


@pytest.mark.parametrize("keys", [generated("nonnormal", 40, 3, 2), generated("disordered", 40, 5)])
def test_a_generators_checkpoint_is_good_on_a_node_that_rounds_otherwise(keys):
    other = [with_fault("libm")] * 2
    stop_early(**keys)
    resumed = run_ranks(other, **keys, **RESUMING)
    assert "# resumed: " in resumed.out
    assert error_of(resumed.values, gbqd(**keys).values) <= AGREEMENT
    assert not np.array_equal(resumed.values, run_ranks(other, **keys).values)
    run_ranks(other, code=STOPPED, **keys, checkpoint__file="state.h5",
              checkpoint__wall_limit=AT_ONCE)
    refused = run_ranks(other, code=2, **{**keys, "problem__seed": 2}, **RESUMING)
    assert "another problem" in refused.complaints[0]


@pytest.mark.parametrize("keys", [dict(solver__method="dense"), dict(solver__route="split"), {}])
def test_values_of_a_qr_iteration_that_has_failed_are_only_starts(keys):
    path = CASES / "example1.lattice"
    run = run_ranks([with_fault("lapack")], path, solver__check="probes", **keys)
    assert "LAPACK's iteration has failed" in run.out and "checked: each" in run.out
    assert_right_and_honest(run, reference(path))


def test_so_are_those_of_the_hermitian_route():
    band = random_band(40, 1, seed=2)
    path = write_matrix("a.mtx", band + band.T)
    run = run_ranks([with_fault("lapack")], path, solver__route="hermitian")
    assert "route: hermitian, 0 sweeps, checked: each" in run.out
    assert error_of(run.values, np.linalg.eigvalsh((band + band.T).toarray())) < 1e-13


def test_a_lapack_with_wide_integers_is_refused():
    run = run_ranks([with_fault("wide")], CASES / "example1.lattice", code=1)
    assert "64-bit integers" in run.complaints[0]


@pytest.mark.parametrize("call", [1, 25, 40, 55, 90, 120])
def test_a_failure_that_mpi_returns_to_one_rank_ends_all_without_a_result(call, tmp_path):
    run = run_ranks([[], with_fault(call)], code=1, **generated("tridiagonal", 600),
                    output__csv="a.csv")
    assert len(run.complaints) == 1 and "MPI failed on rank 1" in run.complaints[0]
    assert not (tmp_path / "a.csv").exists()
