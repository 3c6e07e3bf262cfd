"""Checkpoints that earlier releases wrote go on where they were."""
import tarfile
from pathlib import Path

import numpy as np
import pytest

from program import CASES, FIXTURES, cosine_spectrum, error_of, gbqd, reference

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
    assert f"# route: {route}," in run.out
    assert "afresh" not in run.out and "going on by" not in run.out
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
