"""One matrix, as NumPy, SciPy, h5py and Octave save it."""
import gzip
import pickle
import time
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from manual import shell
from program import CORPUS, error_of, gbqd, random_band, reference
from saved import MATRICES, assert_holds, refusal, sparse_of

REAL = MATRICES[float]


def save_hdf5(a, **options):
    with h5py.File("saved", "w") as file:
        file.create_dataset("run 1/H", data=a, **options)
        file["time"], file["omega"], file["label"], file["wide"] = 1.5, 2.0, "text", np.ones((2, 3))


def save_matlab_73(a):
    """Dense as D, and sparse as S and Problem.A, laid out as MATLAB does it."""
    def stored(values):
        if np.isrealobj(values):
            return values
        return np.ascontiguousarray(values).view([("real", float), ("imag", float)])

    compressed = scipy.sparse.csc_matrix(a)
    with h5py.File("saved", "w", userblock_size=512) as file:
        file.create_dataset("D", data=stored(a.T), compression="gzip")
        file["S/data"] = stored(compressed.data)
        file["S/ir"], file["S/jc"] = compressed.indices.astype("u8"), compressed.indptr.astype("u8")
        file["S"].attrs["MATLAB_sparse"] = np.uint64(len(a))
        for name in "DS":
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        file.copy("S", "Problem/A")
        file["text"] = np.full((2, 2), ord("a"), "u2")
        for name, kind in ("Problem", "struct"), ("text", "char"):
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    with open("saved", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(8) + b"\0\2IM")


def save_npy(a, opener=open, version=None):
    with opener("saved", "wb") as file:
        np.lib.format.write_array(file, a, version)


def by_name(function):
    def save(a):
        with open("saved", "wb") as file:
            function(file, a)
    return save


SAVERS = {
    "npy": save_npy,
    "npy by columns": lambda a: save_npy(np.asfortranarray(a), version=(2, 0)),
    "npy big-endian": lambda a: save_npy(a.astype(a.dtype.newbyteorder(">")), version=(3, 0)),
    "npy long": lambda a: save_npy(a * np.ones(1, np.longdouble)),
    "npy single, gzip": lambda a: save_npy(a.astype("c8"), gzip.open),
    "savez": by_name(lambda file, a: np.savez(file, x=np.ones(3), H=a, one=[[1]], name="H",
                                              seed=None, options=dict(n=6))),
    "savez_compressed": by_name(np.savez_compressed),
    **{f"npz {form}": by_name(lambda file, a, form=form: scipy.sparse.save_npz(
        file, sparse_of(a, form), compressed=form != "csc"))
       for form in ("csr", "csc", "coo", "dia", "bsr")},
    "mat": by_name(lambda file, a: scipy.io.savemat(file, dict(n=6, A=a, note="text"))),
    "mat sparse": by_name(lambda file, a: scipy.io.savemat(file, dict(A=sparse_of(a, "csc")),
                                                           do_compression=True)),
    "mat struct": by_name(lambda file, a: scipy.io.savemat(
        file, dict(Problem=dict(name="HB/a", A=sparse_of(a, "csc"), aux=dict(b=np.ones(6)))),
        do_compression=True)),
    "hdf5": save_hdf5,
    "hdf5 in chunks": lambda a: save_hdf5(a, chunks=(4, 5), compression="gzip"),
}


@pytest.mark.parametrize("kind", MATRICES)
@pytest.mark.parametrize("saver", SAVERS)
def test_as_python_saves_it(saver, kind):
    SAVERS[saver](MATRICES[kind])
    assert_holds("saved", MATRICES[kind])


@pytest.mark.parametrize("kind", MATRICES)
def test_as_matlab_saves_version_73(kind):
    save_matlab_73(MATRICES[kind])
    for name, ranks in ("D", 2), ("S", 2), ("Problem.A", 1):
        assert_holds("saved", MATRICES[kind], ranks=ranks, problem__variable=name)
    assert "matrices: D, Problem.A, S;" in refusal("saved")


@pytest.mark.parametrize("kind", MATRICES)
def test_as_octave_saves_it(kind):
    scipy.io.savemat("given.mat", dict(A=MATRICES[kind]))
    Path("script.m").write_text("""
load given.mat; S = sparse(A); n = 6; c = {A}; [i, j, v] = find(S);
for option = {'-v6', '-v7', '-hdf5'}
  save(option{1}, ['dense' option{1} '.out'], 'n', 'A', 'c');
  save(option{1}, ['sparse' option{1} '.out'], 'S', 'n');
end
save dense.out A; save sparse.out S; save two.txt S A
dlmwrite('table.out', A, 'precision', 17);
T = [i j real(v) imag(v)]; save -ascii -double triplets.out T
""")
    shell("octave-cli --norc --no-history script.m")
    assert len(files := sorted(Path().glob("*.out"))) == 10
    for path in files:
        assert_holds(path, MATRICES[kind])
    assert "several square matrices: S, A" in refusal("two.txt")


def test_each_type_of_octaves():
    Path("script.m").write_text("""
tol = Inf; text = ["ab"; "cd"]; trap = "a\\n# name: X\\n"; A = [1 2; 0 3]; f = @(x) A * x; r = 1:3;
c = {A, {A}}; cube = ones(2, 2, 2); many = struct('A', {A, A}); P.bad = NaN(2); P.in.A = A';
save all.txt; save -hdf5 all.h5 tol text A c cube many P; save -binary own.bin A
D = diag([1i 2]); I = int8(A); L = A > 0; F = single(A / 10); Q = eye(3)(:, [2 3 1]); S = sparse(L);
save kinds.txt D I L F Q S; S = sparse([1 2 3], [1 2 3], 1, 4, 3); save tall.txt S
""")
    shell("octave-cli --norc --no-history script.m")
    a = np.array([[1, 2], [0, 3]])
    for path in "all.txt", "all.h5":
        assert_holds(path, a)
        assert_holds(path, a.T, problem__variable="P.in.A")
        assert "not a matrix of numbers" in refusal(path, problem__variable="text")
    kinds = dict(D=np.diag([1j, 2]), I=a, L=np.sign(a), F=(a / 10).astype("f4").astype(float),
                 Q=np.eye(3)[:, [1, 2, 0]], S=np.sign(a))
    for name, matrix in kinds.items():
        assert_holds("kinds.txt", matrix, problem__variable=name)
    assert "rectangular, 4 by 3" in refusal("tall.txt") and "save -v7" in refusal("own.bin")


@pytest.mark.parametrize("kind", ["?", "i1", "u1", "i2", ">i4", "u8", "i8", "f2", "f4"])
def test_each_type_of_number(kind):
    a = (np.rint(REAL * 4) if "u" not in kind else abs(np.rint(REAL * 4))).astype(kind)
    save_npy(a)
    assert_holds("saved", a.astype(float))


@pytest.mark.parametrize("ending", ["npz", "mat", "h5"])
def test_several_matrices_need_a_name(ending):
    arrays = dict(K=REAL, M=np.diag(np.arange(1.0, 7)))
    path = f"two.{ending}"
    if ending == "h5":
        with h5py.File(path, "w") as file:
            file.update(arrays)
    else:
        np.savez(path, **arrays) if ending == "npz" else scipy.io.savemat(path, arrays)
    assert "K, " in refusal(path) and "problem.variable" in refusal(path)
    assert "no array has that name" in refusal(path, problem__variable="k")
    assert_holds(path, REAL, problem__variable="K")
    exact = np.linalg.eigvals(np.linalg.solve(arrays["M"], REAL))
    for words, keys in ([path], dict(problem__variable="K")), ([path], {}), ([path, path], {}):
        assert error_of(gbqd(*words, problem__b_variable="M", **keys).values, exact) < 1e-12


@pytest.mark.parametrize("packed", [False, True])
def test_a_field_of_a_struct_yields_to_a_variable(packed):
    large = random_band(80, 79, 1).toarray()  # matio reads only small fields ahead
    variables = dict(s=dict(K=large, inner=dict(M=REAL.T)), A=REAL, t=dict(Z=REAL))
    scipy.io.savemat("saved.mat", variables, do_compression=packed)
    assert "# input: the array A\n" in gbqd("saved.mat", ranks=1 + packed).out
    assert_holds("saved.mat", large, problem__variable="s.K")
    assert_holds("saved.mat", REAL.T, problem__variable="s.inner.M")


def test_repeated_entries_add_up_in_their_own_type():
    places = [0, 0, 1]
    data = np.array([100, 100, 1])
    scipy.sparse.save_npz("a.npz", scipy.sparse.coo_matrix((data > 0, (places, places))))
    assert_holds("a.npz", np.eye(2))
    scipy.sparse.save_npz("a.npz", scipy.sparse.csr_matrix((data.astype("u1"), places, [0, 2, 3])))
    assert_holds("a.npz", np.diag([200, 1]))
    scipy.sparse.save_npz("a.npz", scipy.sparse.csr_matrix((data.astype("i1"), places, [0, 2, 3])))
    assert "add up to 200" in refusal("a.npz")


def test_booleans_in_hdf5():
    mask = np.triu(np.ones((3, 3), bool))[::-1] ^ np.eye(3, k=1, dtype=bool)
    save_hdf5(mask)
    assert_holds("saved", mask.astype(float))
    with h5py.File("saved", "r+") as file:
        bits = h5py.h5d.create(file.id, b"bits", h5py.h5t.STD_B8LE, h5py.h5s.create_simple((3, 3)))
        bits.write(h5py.h5s.ALL, h5py.h5s.ALL, mask.astype("u1"), h5py.h5t.STD_B8LE)
        file["A"] = REAL
    assert_holds("saved", mask.astype(float), problem__variable="bits")
    assert_holds("saved", REAL)


def test_what_this_hdf5_cannot_read_is_named():
    save_hdf5(np.eye(20), compression="lzf")
    assert "filter 32000 (lzf)" in refusal("saved")
    with h5py.File("saved", "w") as file:
        file["A"] = REAL
        layout = b"\3\1" + file["A"].id.get_offset().to_bytes(8, "little")
    Path("saved").write_bytes(Path("saved").read_bytes().replace(layout, b"\x63" + layout[1:]))
    assert "newer HDF5" in refusal("saved")


@pytest.mark.parametrize("fill", [0, 0.5])
def test_chunks_that_were_never_written(fill):
    with h5py.File("saved", "w") as file:
        a = file.create_dataset("A", (7, 7), float, chunks=(1, 2), fillvalue=fill)
        for k in range(7):
            a[k, k] = k + 2
        a[0, 6], a[6, 2], a[2, 0] = 1, 2, 3
        expected = a[:]
    assert_holds("saved", expected)


def test_a_large_band_in_chunks_is_read_at_once():
    with h5py.File("saved", "w") as file:
        a = file.create_dataset("A", (80000, 80000), float, chunks=(10, 10))
        a[0, 0] = a[79999, 79999] = a[0, 79999] = 1
    started = time.monotonic()
    assert "order 80000 with 3 entries" in gbqd("saved", "--dry-run").out
    assert time.monotonic() - started < 10


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("loaded").absolute(),)


def test_pickled_data_is_refused_and_not_loaded():
    np.save("object.npy", np.array([Trap()]))
    np.savez("object.npz", A=scipy.sparse.eye(3))
    np.savez("beside.npz", A=scipy.sparse.eye(3), B=np.eye(3))
    assert "several square matrices: A, B" in refusal("beside.npz")
    Path("object.pickle").write_bytes(pickle.dumps(Trap()))
    for path in "object.npy", "object.npz", "object.pickle":
        assert "pickled" in refusal(path)
    assert not Path("loaded").exists()


@pytest.mark.parametrize("array, phrase", [
    (np.ones((2, 3)), "rectangular, 2 by 3"), (np.ones((2, 2, 2)), "3 dimensions"),
    (np.array([[1, np.nan], [0, 1]]), "row 1, column 2"), (np.array([["a"]]), "not numbers"),
    (np.ones((0, 0)), "0 rows")], ids=lambda value: value if isinstance(value, str) else "")
def test_an_array_that_is_no_matrix(array, phrase):
    save_npy(array)
    assert phrase in refusal("saved")


@pytest.mark.parametrize("saver", ["npy", "npy single, gzip", "npz csr", "npz csc", "mat",
                                   "mat sparse", "hdf5"])
def test_a_file_that_is_cut_short(saver):
    SAVERS[saver](REAL)
    content = Path("saved").read_bytes()
    Path("saved").write_bytes(content[:len(content) * 3 // 4])
    assert "saved: " in refusal("saved")


def test_a_changed_byte_under_a_checksum():
    a = random_band(30, 29, 1).toarray()
    for save in (by_name(np.savez),
                 by_name(lambda file, a: scipy.io.savemat(file, dict(A=a), do_compression=True))):
        save(a)
        content = bytearray(Path("saved").read_bytes())
        content[len(content) // 2] ^= 1
        Path("saved").write_bytes(content)
        assert "damaged" in refusal("saved")


def test_the_limits_hold_for_what_a_file_unpacks_to():
    def header(shape):
        text = f"{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}".encode()
        return b"\x93NUMPY\1\0" + len(text).to_bytes(2, "little") + text

    Path("huge.npy").write_bytes(gzip.compress(header((10 ** 6, 10 ** 6))))
    assert "limit of 64 GiB" in refusal("huge.npy")
    scipy.sparse.save_npz("small.npz", sparse_of(REAL, "coo"))
    with zipfile.ZipFile("small.npz") as small, zipfile.ZipFile("huge.npz", "w") as huge:
        for name in small.namelist():
            huge.writestr(name, header((10 ** 12,)) if name == "row.npy" else small.read(name))
    assert "limit of 64 GiB" in refusal("huge.npz")
    with h5py.File("huge.h5", "w") as file:
        file.create_dataset("A", (10 ** 6, 10 ** 6), float, chunks=True, compression="gzip")
    assert "limit of 64 GiB" in refusal("huge.h5")


def test_a_zip_archive_of_other_things_and_a_name_without_arrays():
    with zipfile.ZipFile("sheet.xlsx", "w") as file:
        file.writestr("xl/workbook.xml", "")
    assert "save it as CSV" in refusal("sheet.xlsx")
    save_npy(REAL)
    assert "no named arrays" in refusal("saved", problem__variable="A")


def test_sherman4():
    path = CORPUS / "sherman4.rua"
    if not path.exists():
        pytest.skip("the matrix is absent")
    assert error_of(gbqd(path).values, reference(path)) < 1e-12
