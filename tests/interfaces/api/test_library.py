"""The built libraries against their manual."""
import re

import pytest

from manual import ON_PATH, check_library_examples, listings, page, shell
from program import BUILD, FIXTURES, ROOT

SANITIZED = "libasan" in shell(f"ldd '{BUILD}/gbqd_mpi'")
FLAGS = (f"-Wall -Wextra -Wpedantic -Werror -I'{ROOT}/include' -L'{BUILD}' -Wl,-rpath,'{BUILD}' "
         f"-lgbqd {'-fsanitize=address,undefined' * SANITIZED} -o prog")


def documented_functions():
    solvers = re.findall(r"^\| `(gbqd_\w+)\(", page("library.md"), re.MULTILINE)
    paper = page("paper.md").replace("…_", "gbqd_polynomial_")
    headers = "".join(path.read_text() for path in (ROOT / "include" / "gbqd").iterdir())
    types = re.findall(r"(gbqd_\w+);", headers)
    return {*solvers, *re.findall(r"(gbqd_\w+)[`(]", paper)} - {*types, "gbqd_mpi"}


@pytest.mark.parametrize("library", ["--dynamic libgbqd.so", "--extern-only libgbqd.a",
                                     "--dynamic libgbqd-core.so"])
def test_exports_are_the_documented_functions(library):
    listed = shell(f"nm --defined-only --just-symbols {library}", folder=BUILD).split()
    exports = {name for name in listed if not (SANITIZED and name.startswith("__odr_asan"))}
    assert exports == documented_functions() - {"gbqd_solver_create" * ("core" in library)}


def test_the_core_loads_no_mpi_scalapack_or_hdf5():
    assert not re.search("libmpi|scalapack|hdf5", shell(f"ldd -r '{BUILD}/libgbqd-core.so'"))
    assert "undefined" not in shell(f"ldd -r '{BUILD}/libgbqd-core.so'") or SANITIZED


def test_programs_compiled_against_the_headers_of_the_first_release_work():
    headers = FIXTURES / "headers_1.0"
    check_library_examples(f"mpicc -I'{headers}' prog.c {FLAGS}", ON_PATH)
    declared = re.findall(r"GBQD_API[^;(]*?(\w+)\(",
                          "".join(path.read_text() for path in headers.glob("gbqd/*.h")))
    assert {name for name in declared if name.startswith("gbqd_")} <= documented_functions()


@pytest.mark.parametrize("compiler", ["mpicc -std=c99", "mpicxx -x c++ -std=c++11"])
def test_programs_of_the_manual_work(compiler):
    check_library_examples(f"{compiler} prog.c {FLAGS}", ON_PATH)


def test_polynomial_program_of_the_manual_works(tmp_path):
    (tmp_path / "prog.c").write_text(listings("paper.md", "c")[0])
    assert shell(f"mpicc prog.c {FLAGS}; ./prog") == "-0.333333 + 0 x + 1 x^2\n"


def test_names_of_texts_and_numbers_are_those_documented():
    def documented(heading):
        table = page("library.md").split(f"### {heading}\n")[1].split("###")[0]
        return set(re.findall(r"`(.*?)`", "".join(re.findall(r"^\|(.*?)\|", table, re.MULTILINE))))

    source = (ROOT / "src" / "interfaces" / "api" / "handle.c").read_text()
    texts, numbers = source.split("*gbqd_solver_text(")[1].split(" gbqd_solver_number(")
    assert set(re.findall(r'(?:\{|name, )"([\w.]+)"', texts)) == documented("Texts")
    assert set(re.findall(r'\{"([\w.]+)"', numbers)) == documented("Numbers")
