"""Checkpoints that earlier releases wrote go on where they were."""
import tarfile
from pathlib import Path

import numpy as np
import pytest

from program import CASES, FIXTURES, MATRICES, cosine_spectrum, error_of, gbqd, reference

# Members are named ROUTE-STEP-METHOD-PROBLEM.h5.
ARCHIVES = sorted(FIXTURES.glob("checkpoints_v*.tar.xz"))


def members():
    for archive in ARCHIVES:
        with tarfile.open(archive) as packed:
            yield from (pytest.param(archive, name, id=f"{archive.name[12:14]}-{name[:-3]}")
                        for name in packed.getnames())


@pytest.mark.parametrize("archive, name", members())
def test_every_route_and_step_resumes(archive, name):
    with tarfile.open(archive) as packed:
        Path("saved.h5").write_bytes(packed.extractfile(name).read())
    route, step, method, problem = name[:-3].split("-")
    keys = {} if route == "qd" else dict(solver__route=route)
    run = gbqd("--restart", "saved.h5", solver__method=method, **keys)
    assert "afresh" not in run.out
    # `split` goes on from what `windows` left, and gives way if that lattice is far from split.
    if (route, step) == ("windows", "start"):
        assert "# wavefront: " in run.out and " 0 sweeps" not in run.out
    else:
        assert f"# route: {route.replace('windows', 'split')}," in run.out
        assert "going on by" not in run.out
    if step != "start":
        assert run.figure("seconds.extraction") == run.figure("counts.row_steps") == 0
    if problem == "pencil":
        exact = 1j * (2 - 2 * np.cos(np.arange(1, 31) * np.pi / 31))
        assert np.isinf(run.values[0]) and error_of(run.values[1:], exact) <= 1e-12
    elif problem == "complex":
        assert error_of(run.values, (1 + 2j) * cosine_spectrum(30, 1) / 1.25) <= 1e-12
    elif problem == "companion":
        assert abs(run.values - 1).max() <= 1e-12 and len(run.values) == 3
    elif problem == "defective":
        exact = np.array([1, 1, 6 + np.sqrt(2), 6 - np.sqrt(2)], complex)
        assert error_of(run.values, exact) <= 1e-7
    else:
        exact = cosine_spectrum(40, 2) if problem == "cosine" else reference(CASES / problem)
        assert error_of(run.values, exact) <= 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(MATRICES.parent.glob("released/*.h5")),
                         ids=lambda path: path.stem)
def test_larger_checkpoints_of_the_releases_resume(path):
    resumed = gbqd("--restart", path)
    afresh = gbqd("--restart", path, solver__method="dense")
    assert "afresh" not in resumed.out and "# status: converged" in resumed.out
    assert "# route: dense" in afresh.out
    assert error_of(*(run.values[np.isfinite(run.values)] for run in (resumed, afresh))) <= 2e-12
