"""solver.select through the program, against closed forms."""
import os
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse

from choices import (BY_IMAGINARY_PARTS, SEARCH, chain, count_of, disagreement, miscount, parsed,
                     requests_for, searched)
from program import EPS, cosine_spectrum, gbqd, generated, write_matrix

ORDER = 40
RESULT = dict(output__hdf5="result.h5")
CLOSED_FORM = 16 * EPS  # its error, over the spectral radius


def real_matrix():
    """A square of a chain is added, to bend its spectrum off the imaginary axis."""
    a, z = chain(ORDER, 1, 0, -1)
    return [a + a @ a / 4], z + z * z / 4


def complex_matrix():
    a, z = chain(ORDER, 1 + 0.5j, 0.25 - 0.5j, 1)
    return [a], z


def singular_pencil():
    """Two boundary rows, which are zero in B, make two eigenvalues infinite."""
    a, z = chain(ORDER, 1 + 0.5j, 0.25, 1)
    a = scipy.sparse.block_diag([[[1]], a, [[1]]], "lil")
    a[1, 0] = a[0, 1] = a[-2, -1] = 1
    a[1, 1] += 1
    return [a, scipy.sparse.diags([0] + [2.0] * ORDER + [0])], z / 2


def definite_pencil():
    (stiffness, k), (mass, m) = chain(ORDER, -1, 2, -1), chain(ORDER, 1, 4, 1)
    return [stiffness, mass], k[::-1] / m


def reducible_matrix():
    """Two equal blocks, another, and a single entry, each coupled to the next one way."""
    (a, z), (b, w) = chain(12, 1, 0.5, -1), chain(15)
    whole = scipy.sparse.block_diag([a, b, a, [[3]]], "lil")
    whole[11, 12] = whole[26, 27] = whole[38, 39] = 1
    return [whole], np.concatenate([z, w, z, [3]])


def written(problem):
    """The keys that name a problem, and its finite eigenvalues."""
    if problem is lattice:
        return lattice()
    matrices, exact = problem()
    return {key: write_matrix(f"{key}.mtx", matrix)
            for key, matrix in zip(("problem__file", "problem__b_file"), matrices)}, exact


def lattice():
    return generated("cosine", 14, 3), cosine_spectrum(14, 3)


def convection():
    a, z = chain(ORDER)
    return [a], z


def clement():
    """Its eigenvalues are the odd numbers from -19 to 19."""
    k = np.arange(1.0, 20)
    return [scipy.sparse.diags([k, k[::-1]], [-1, 1])], np.arange(-19, 20, 2) + 0j


def search(problem, request, **more):
    keys, exact = written(problem)
    run = gbqd(**{"parallel__threads": 1, **keys, **SEARCH, **more}, solver__select=request)
    assert searched(run), run.out
    assert disagreement(request, run, exact, CLOSED_FORM * abs(exact).max()) is None, request
    return run


@pytest.mark.parametrize("problem", [real_matrix, complex_matrix, singular_pencil, definite_pencil,
                                     lattice, reducible_matrix])
def test_the_search_answers_every_kind_of_request(problem):
    exact = written(problem)[1]
    for request in requests_for(exact, 3):
        if parsed(request)[0] not in (BY_IMAGINARY_PARTS if problem is definite_pencil
                                      else ["index"]):
            assert search(problem, request).errors.max() <= 1e-12 * abs(exact).max()


def test_the_judge_of_these_tests_notices_a_value_that_is_dropped_doubled_or_not_wanted():
    exact = clement()[1]
    run = search(clement, "interval:0,6")
    *head, five, three, one = run.out.splitlines()
    for rows in [five, three], [five, three, three], [five, three, "7 0 1e-14"]:
        run.out = "\n".join(head + rows).replace("3 selected", f"{len(rows)} selected")
        assert disagreement("interval:0,6", run, exact, 0)


@pytest.mark.parametrize("problem", [complex_matrix, definite_pencil])
def test_ranks_and_threads_change_no_bit(problem):
    first, *others = (search(problem, "nearest:0.5,0:12", ranks=ranks, parallel__threads=threads)
                      for ranks, threads in [(1, 1), (1, 2), (2, 2), (3, 1)])
    for run in others:
        assert np.array_equal(run.table, first.table) and count_of(run) == count_of(first)


@pytest.mark.parametrize("problem", [real_matrix, convection])
def test_an_empty_region_is_a_result(problem):
    run = search(problem, "disc:9,0,1", **RESULT, output__csv="values.csv",
                 output__eigenvectors="all")
    assert count_of(run)[:2] == (0, 0) and "# status: converged" in run.out
    assert Path("values.csv").read_text() == "real,imag,error\n"
    with h5py.File("result.h5") as result:
        assert result["eigenvalues"].shape == (0,) and result.attrs["in_region"] == 0


def test_all_finite_eigenvalues_are_returned_if_there_are_fewer_than_asked_for():
    assert len(search(singular_pencil, f"smallest:{ORDER + 1}").values) == ORDER


@pytest.mark.parametrize("problem", [complex_matrix, singular_pencil, definite_pencil])
def test_the_result_names_the_region_and_has_vectors_among_the_selected(problem):
    run = search(problem, "leftmost:6", **RESULT, output__eigenvectors="rightmost:2",
                 output__left_eigenvectors="true")
    with h5py.File("result.h5") as result:
        region = np.array(result.attrs["region"]).astype(str)
        assert (6, result.attrs["in_region"], region) == count_of(run)
        assert np.array_equal(result["eigenvalues"][:], run.values)
        index = result["eigenvector_index"][:]
        right, left = result["eigenvectors"][:].T, result["left_eigenvectors"][:].conj()
    assert list(index) == sorted(np.argsort(run.values.real)[-2:])
    a, b, *_ = *problem()[0], scipy.sparse.eye(ORDER)
    values = run.values[index]
    assert abs(a @ right - b @ right * values).max() < 1e-13
    assert abs(left @ a - values[:, None] * (left @ b)).max() < 1e-13
    assert np.allclose(np.linalg.norm([*right.T, *left], axis=1), 1)


@pytest.mark.parametrize("problem, request_, count, note", [
    (clement, "largest:3", 3, "a tie"), (clement, "largest:4", 4, None),
    (real_matrix, "rightmost:1", 1, "a tie"), (real_matrix, "rightmost:2", 2, None),
    (clement, "interval:1,5", 3, "the edge"), (reducible_matrix, "disc:4,0,1", 1, "the edge")])
def test_a_note_tells_of_a_tie_or_an_edge(problem, request_, count, note):
    run = search(problem, request_)
    assert len(run.values) == count
    assert re.findall("^# note: .*(a tie|the edge)", run.out, re.M) == ([note] if note else [])


def skew_chain():
    a, z = chain(41, 1, 0.5, -1)
    return [a], z


@pytest.mark.parametrize("problem, shift", [(clement, 3), (skew_chain, 0.5), (reducible_matrix, 3)])
def test_a_shift_may_be_an_eigenvalue(problem, shift):
    assert abs(search(problem, f"nearest:{shift},0:3").values - shift).min() < 1e-14


@pytest.mark.parametrize("problem, request_, cause", [
    (real_matrix, "index:0,2", "needs a Hermitian matrix"),
    (definite_pencil, f"index:0,{ORDER}", f"from 0 to {ORDER - 1}"),
    (real_matrix, "leftmost:0", "K from 1"), (real_matrix, "box:1,0,0,1", "is empty"),
    (real_matrix, "none", "nothing to find")])
def test_a_request_that_makes_no_sense_gets_one_error(problem, request_, cause):
    [complaint] = gbqd(**written(problem)[0], solver__select=request_, code=2).complaints
    assert "solver.select" in complaint and cause in complaint


@pytest.mark.parametrize("problem, region", [
    (convection, "interval:0,inf"), (real_matrix, "box:-inf,0,0.5,inf"),
    (singular_pencil, "outside:0,0,0.5"), (lattice, "disc:1,0,1")])
def test_a_count_alone_gives_no_eigenvalues(problem, region):
    keys, exact = written(problem)
    run = gbqd(**keys, **SEARCH, solver__select=region, solver__only_count="true")
    assert searched(run) and count_of(run)[0] > 0 and miscount(region, run, exact, 0) is None
    assert all(line.startswith("#") for line in run.out.splitlines())


def test_a_count_alone_includes_the_edge():
    run = gbqd(**written(clement)[0], **SEARCH, solver__select="interval:1,5",
               solver__only_count="true")
    assert count_of(run)[0] == 3 and "on the edge" in run.out


@pytest.mark.parametrize("n, is_long", [(6, False), (1500, True)])
def test_only_a_long_problem_is_searched_by_default_and_a_dry_run_says_so(n, is_long):
    keys = dict(generated("cosine", n, 3), solver__select="rightmost:3", parallel__threads=1)
    assert ("# route: search" in gbqd("--dry-run", **keys, **RESULT).out) == is_long
    assert os.listdir() == []
    run = gbqd(**keys)
    assert searched(run) == is_long and "going on by" not in run.out
    assert disagreement("rightmost:3", run, cosine_spectrum(n, 3), 5 * CLOSED_FORM) is None


def test_a_search_that_fails_says_why_and_gives_way():
    """The small eigenvalues of Frank's matrix have no right digit in double precision."""
    k = np.arange(30, 0, -1.0)
    frank = write_matrix("frank.mtx", np.triu(np.minimum.outer(k, k), -1))
    run = gbqd(frank, **SEARCH, solver__select="smallest:3", solver__max_bits=53)
    assert re.search("route search: .* 53 bits; going on by route", run.out)
    assert "# route: search" not in run.out and "# status: ill_conditioned" in run.out
