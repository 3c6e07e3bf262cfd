"""Builds that would give wrong answers, or none, are refused at once."""
import subprocess
from pathlib import Path

import pytest

from program import ROOT


def make(*words):
    return subprocess.run(["make", "-C", ROOT, f"BUILD={Path.cwd()}", *words], text=True,
                          capture_output=True, env={"PATH": "/usr/bin:/bin"})


def compiled(name, *words):
    return make(f"{Path.cwd()}/src/{name}.o", *words)


@pytest.mark.parametrize("flags", ["CFLAGS=-Ofast", "LDFLAGS=-ffast-math", "CPPFLAGS=-ffast-math",
                                   "CFLAGS=-ffinite-math-only"])
def test_fast_math(flags):
    done = compiled("base/elementary", flags)
    assert done.returncode != 0 and "needs IEEE arithmetic" in done.stderr


def test_serial_hdf5():
    Path("hdf5.h").touch()
    done = compiled("io/hdf5/hdf5_file", f"HDF5_CFLAGS=-I{Path.cwd()}")
    assert done.returncode != 0 and "needs parallel HDF5" in done.stderr


def test_wide_lapack_integers():
    done = compiled("base/block/blas_ready", "CPPFLAGS=-DLAPACK_ILP64")
    assert done.returncode != 0 and "32-bit integers" in done.stderr


def test_the_compiler_and_not_the_machine_decides_on_the_kernels():
    compiler = Path("cross-gcc").absolute()
    compiler.write_text("#!/bin/sh\necho aarch64-linux-gnu\n")
    compiler.chmod(0o755)
    planned = make("-n", f"CC={compiler}", f"{Path.cwd()}/libgbqd-core.so").stdout
    assert "SIMD_portable" in planned and "avx" not in planned
