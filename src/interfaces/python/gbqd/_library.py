"""The C libraries, as include/gbqd/core.h declares them."""
from __future__ import annotations

import ctypes
import functools
import sys
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_void_p
from pathlib import Path
from typing import Any

OK, ERROR_SYSTEM, ERROR_INPUT, UNFINISHED = range(4)
CAUSE_OTHER, CAUSE_MEMORY, CAUSE_STOPPED, CAUSE_REFUSED = range(4)
PROGRESS = 0
REAL, COMPLEX = 1, 2
RIGHT, LEFT = 0, 1


class Error(ctypes.Structure):
    _fields_ = [("status", c_int), ("message", ctypes.c_char * 2048)]


class Spectrum(ctypes.Structure):
    _fields_ = [("real", c_void_p), ("imag", c_void_p), ("error", c_void_p)]


class Entries(ctypes.Structure):
    _fields_ = [("order", c_int64), ("count", c_int64), ("rows", c_void_p), ("columns", c_void_p),
                ("values", c_void_p)]


class Band(ctypes.Structure):
    _fields_ = [("order", c_int64), ("lower", c_int64), ("upper", c_int64), ("entries", c_void_p),
                ("stride", c_int64)]


class Coefficient(ctypes.Structure):
    _fields_ = [("band", POINTER(Band)), ("entries", POINTER(Entries)), ("field", c_int)]


class Factors(ctypes.Structure):
    _fields_ = [("theta", c_int64), ("n", c_int64), ("p", c_int64), ("q", c_void_p),
                ("e", c_void_p), ("b", c_void_p)]


class Vector(ctypes.Structure):
    _fields_ = [("field", c_int), ("numbers", c_void_p), ("residual", c_void_p),
                ("error", c_void_p)]


class Event(ctypes.Structure):
    _fields_ = [("kind", c_int), ("text", c_char_p), ("done", c_double), ("total", c_double)]


Monitor = ctypes.CFUNCTYPE(c_int, c_void_p, POINTER(Event))

# After the solver: the result, and the further arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "destroy": (None,),
    "set": (c_int, c_char_p, c_char_p, POINTER(Error)),
    "set_entries": (c_int, POINTER(Entries), POINTER(Error)),
    "set_complex_entries": (c_int, POINTER(Entries), POINTER(Error)),
    "set_b_entries": (c_int, POINTER(Entries), c_int, POINTER(Error)),
    "set_band": (c_int, POINTER(Band), POINTER(Error)),
    "set_complex_band": (c_int, POINTER(Band), POINTER(Error)),
    "set_b_band": (c_int, POINTER(Band), c_int, POINTER(Error)),
    "set_coefficients": (c_int, POINTER(Coefficient), c_int64, POINTER(Error)),
    "set_lattice": (c_int, POINTER(Factors), c_int64, c_int64, POINTER(Error)),
    "set_complex_lattice": (c_int, POINTER(Factors), c_int64, c_int64, POINTER(Error)),
    "set_monitor": (None, Monitor, c_void_p),
    "solve": (c_int, POINTER(Error)),
    "text": (c_char_p, c_char_p),
    "number": (c_double, c_char_p),
    "eigenvalues": (c_int64, POINTER(Spectrum)),
    "sensitivities": (c_int64, c_void_p),
    "vector": (c_int64, c_int, c_int64, POINTER(Vector)),
}


def _load(name: str) -> ctypes.CDLL:
    """The copy in the package, or else the conda environment's, or else the system's."""
    places = Path(__file__).with_name(name), Path(sys.base_prefix, "lib", f"{name}.1")
    library = ctypes.CDLL(next((str(path) for path in places if path.exists()), f"{name}.1"))
    library.gbqd_version.restype = c_char_p
    for call, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, f"gbqd_solver_{call}")
        function.restype, function.argtypes = result, [c_void_p, *arguments]
    return library


CORE = _load("libgbqd-core.so")


@functools.lru_cache(maxsize=None)
def with_mpi() -> ctypes.CDLL:
    try:
        return _load("libgbqd.so")
    except OSError as cause:
        raise ImportError("comm= needs libgbqd: install the package where mpicc, ScaLAPACK and "
                          f"HDF5 are at hand, or put that library on the path ({cause})") from None
