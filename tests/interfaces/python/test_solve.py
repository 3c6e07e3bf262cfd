"""gbqd.solve, and the examples in the docstrings and the manual."""
import doctest
import importlib
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import gbqd
from manual import commands, run_python, shell
from program import CASES, error_of, random_band, reference


def jordan_like(order):
    """Ill-conditioned, with the spectrum 0, 1, ..., order - 1."""
    mixer = np.eye(order) + np.eye(order, k=-1)
    upper = np.diag(np.arange(order)) + 64 * np.eye(order, k=1)
    return mixer @ upper @ np.rint(np.linalg.inv(mixer))


def paper_example():
    lines = [line.split("#")[0].split() for line in (CASES / "example1.lattice").open()]
    rows = np.array([line for line in lines if line and not line[0].isalpha()], float)
    blocks = rows.reshape(-1, 3, 3)
    return gbqd.Lattice(blocks[:5], blocks[5:].reshape(2, 4, 3, 3))


@pytest.mark.parametrize("name", ["", "._few", "._few_hermitian", "._hermitian", "._like_scipy",
                                  "._problem", "._result", "._solve"])
def test_the_examples_in_the_docstrings(name):
    failed, tried = doctest.testmod(importlib.import_module(f"gbqd{name}"))
    assert failed == 0 and tried > 0


@pytest.mark.parametrize("page", ["python.md", "tutorial.md"])
def test_the_examples_in_the_manual(page):
    names, _, _ = run_python(page)
    assert "gbqd" in names
    if page == "tutorial.md":
        assert error_of(names["result"].values, names["exact"] + 0j) < 1e-12
        for line in commands(page, "gbqd_mpi", "mpirun", "gbqd-plot"):
            shell(line.replace("mpirun", "mpirun --oversubscribe"))
        assert Path("pipe.png").exists()


def test_algorithm_1_on_the_papers_example():
    result = gbqd.solve(paper_example(), method="qd")
    assert (result.status, result.route) == ("converged", "qd")
    assert error_of(result.values, reference(CASES / "example1")) < 1e-12


def test_a_complex_lattice_with_b():
    q, e, b = np.random.default_rng(1).normal(size=(3, 4, 2, 2, 2)) @ [1, 1j]
    lower = np.eye(8) + np.pad(scipy.linalg.block_diag(*e[:3]), ((2, 0), (0, 2)))
    upper = scipy.linalg.block_diag(*q) + np.pad(scipy.linalg.block_diag(*b[:3].real),
                                                 ((0, 2), (2, 0)))
    w, vr = gbqd.eig(gbqd.Lattice(q, e[:3], b[:3].real))
    assert np.allclose(lower @ upper @ vr, vr * w, 0, 1e-11)
    for arrays in (q, e), (q[:, 0], e[:3]), (q, e[:3], b), (q * np.nan, e[:3]):
        with pytest.raises(ValueError):
            gbqd.Lattice(*arrays)


def test_some_vectors_on_both_sides():
    a = random_band(40, 2, 1, complex)
    result = gbqd.solve(a, vectors="rightmost:3", left=True)
    chosen = result.values[result.vector_index]
    assert sorted(chosen.real) == sorted(result.values.real)[-3:]
    assert np.allclose(a @ result.vectors, result.vectors * chosen, 0, 1e-12)
    left = result.left_vectors
    assert np.allclose(a.getH() @ left, left * chosen.conj(), 0, 1e-12)
    assert gbqd.solve(a).vectors is None


def test_more_bits_are_used_and_their_lack_is_a_warning(recwarn):
    a = jordan_like(24)
    result = gbqd.solve(a)
    assert result.bits > 53 and result.sensitivity.max() > 1e-9 and not recwarn
    assert error_of(result.values, np.arange(24) + 0j) < 1e-12
    with pytest.warns(scipy.linalg.LinAlgWarning, match="Raise max_bits") as caught:
        assert gbqd.solve(a, max_bits=53).status == "ill_conditioned"
    assert caught[0].filename == __file__


def test_a_small_problem_that_takes_long_goes_on_under_watch(monkeypatch):
    a = random_band(30, 2, 1)
    brief = gbqd.eigvals(a)
    monkeypatch.setattr("gbqd._solve.BRIEF_SECONDS", "1e-9")
    assert np.array_equal(gbqd.eigvals(a), brief)


def test_no_checked_answer_is_a_linalg_error():
    with pytest.raises(np.linalg.LinAlgError):
        gbqd.solve(gbqd.Lattice([1, 1], [-1]), method="qd")


@pytest.mark.parametrize("options", [dict(tol=2), dict(tol="small"), dict(max_bits=3),
                                     dict(method="fast"), dict(workers=0), dict(workers=1.5),
                                     dict(vectors="some"), dict(comm="world")], ids=str)
def test_a_bad_option_is_a_value_error(options):
    for a in np.eye(2), np.ones((2, 2, 2)):
        with pytest.raises(ValueError):
            gbqd.solve(a, **options)


def test_a_singular_pencil_is_a_value_error():
    with pytest.raises(ValueError, match="singular"):
        gbqd.eigvals(np.diag([1, 0]), np.diag([1, 0]))


def test_the_plot_has_every_finite_eigenvalue():
    result = gbqd.solve(random_band(12, 1, 1, complex), scipy.sparse.diags([0.0] + [1] * 11))
    figure = result.plot("picture.png")
    assert len(figure.axes[0].collections[0].get_offsets()) == 11
    assert "1 not drawn" in figure.texts[0].get_text()
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")
