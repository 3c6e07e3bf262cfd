"""The Python package, installed with pip into new environments; `make test-install` runs this."""
import shutil
import sys
from pathlib import Path

import pytest

from check_install import IS_CLONE, NEW_USER, unpack_dist
from manual import commands, shell
from program import CASES, ROOT

USE = """
import numpy as np, scipy.sparse, gbqd
assert "site-packages" in gbqd.__file__
lines = [line.split("#")[0].split() for line in open("example1.lattice")]
blocks = np.array([line for line in lines if line and not line[0].isalpha()], float)
blocks = blocks.reshape(-1, 3, 3)
found = gbqd.solve(gbqd.Lattice(blocks[:5], blocks[5:].reshape(2, 4, 3, 3)), method="qd").values
exact = np.loadtxt("example1.eig") @ [1, 1j]
assert abs(found[:, None] - exact).min(axis=0).max() < 1e-10
found = gbqd.eigvals(scipy.sparse.diags([1, 5j, 4], [-1, 0, 1], (99, 99)))
exact = 5j + 4 * np.cos(np.arange(1, 100) * np.pi / 100)
assert abs(found[:, None] - exact).min(axis=0).max() < 1e-11
assert not any(name in open("/proc/self/maps").read() for name in ("libmpi", "hdf5"))
"""
# As on a machine without MPI.
WITHOUT_MPI = {**NEW_USER, "MPICC": "absent", "HDF5_CFLAGS": "", "HDF5_LIBS": ""}


def create_environment(name):
    shell(f"'{sys.executable}' -m venv --system-site-packages {name}", NEW_USER)


def assert_solves(environment):
    for ending in "lattice", "eig":
        shutil.copy(CASES / f"example1.{ending}", ".")
    Path("use.py").write_text(USE)
    shell(f"{environment}/bin/python use.py", NEW_USER)


def assert_works(environment, has_mpi):
    assert_solves(environment)
    package, = Path(environment).glob("lib/*/site-packages/gbqd")
    assert "--log" in shell(f"{environment}/bin/gbqd-plot --help", NEW_USER)
    assert (package / "py.typed").exists() and (package / "libgbqd.so").exists() == has_mpi


def test_from_a_folder_as_the_manual_says():
    source = unpack_dist(ROOT, Path.cwd())
    for line in commands("python.md", "/usr/bin/python3", r"\S*pip"):
        shell(line, {**WITHOUT_MPI, "HOME": str(Path.cwd())}, source)
    shutil.rmtree(source)
    assert_works("gbqd-env", False)


def test_from_an_sdist_and_from_the_wheel_that_it_makes():
    source = unpack_dist(ROOT, Path.cwd())
    shell(f"'{sys.executable}' -m build --sdist --no-isolation -o ../packed", NEW_USER, source)
    shutil.rmtree(source)
    create_environment("first")
    shell("first/bin/pip install --no-index --no-build-isolation packed/*.tar.gz", WITHOUT_MPI)
    shell("first/bin/pip wheel --no-index --no-deps -w packed packed/*.tar.gz", NEW_USER)
    create_environment("second")
    shell("second/bin/pip install --no-index packed/*.whl", NEW_USER)
    shutil.rmtree("packed")
    assert_works("first", False)
    assert_works("second", True)


@pytest.mark.skipif(not IS_CLONE, reason="this source is not a git repository")
def test_from_a_git_url():
    shell(f"git clone '{ROOT.as_uri()}' source", NEW_USER)
    create_environment("env")
    shell(f"env/bin/pip install --no-index --no-build-isolation 'git+{Path.cwd().as_uri()}/source'",
          WITHOUT_MPI)
    shutil.rmtree("source")
    assert_works("env", False)
