"""Every kind of request agrees with the whole spectrum, on the shared files that are at hand.

With -s, a line shows each file's time, and each request that went wrong or was not searched."""
import re
import time

import numpy as np
import pytest

from choices import (BY_IMAGINARY_PARTS, REGIONS, SEARCH, disagreement, keys_of, miscount,
                     parsed, requests_for, searched)
from program import gbqd, shared_problems

pytestmark = pytest.mark.slow

SMALL = "example1", "lossy_chain", "walls", "rw136"
COUNT = 5
TIME_LIMIT = 300  # seconds for a request
# By file, the kinds of request for which the search is known to give way.
GIVING_WAY = {
    # Many tie by their imaginary parts, or the edge is long for so small a matrix.
    "frank": BY_IMAGINARY_PARTS, "qc324": ("topmost",), "rdb1250": BY_IMAGINARY_PARTS,
    "dw2048": BY_IMAGINARY_PARTS, "rdb3200l": BY_IMAGINARY_PARTS, "cry2500": BY_IMAGINARY_PARTS,
    "young1c": ("topmost",), "pores_2": BY_IMAGINARY_PARTS,
    # Eigenvalues of a high multiplicity.
    "flat_square": (*BY_IMAGINARY_PARTS, "nearest", "interval", "box", "disc"),
    "gauss_seidel": (*BY_IMAGINARY_PARTS, "leftmost", "nearest", "interval", "box", "disc"),
    # Eigenvalues that differ in their last digits alone.
    "weak_cycle": ("interval", "outside")}

FILES = shared_problems()


def cause_of(run):
    lines = re.findall("^# (route search: .*)", run.out, re.M) or run.complaints
    return lines[0] if lines else f"exit {run.code}"


class Trial:
    """One problem with its whole spectrum, and what has gone wrong so far."""

    def __init__(self, name):
        self.name, self.faults = name, []
        self.files = FILES[name]
        whole = gbqd(*self.files)
        finite = np.isfinite(whole.table[:, 0])
        self.exact, self.slack = whole.values[finite], 10 * whole.errors[finite]
        self.is_hermitian = gbqd(*self.files, "--dry-run", code=None,
                                 solver__select="index:0,0").code == 0

    def report(self, request, text, is_fault=True):
        print(f"\n{self.name} {request}: {text}", end="", flush=True)
        self.faults += [f"{request}: {text}"] * is_fault

    def ask(self, request, judge=disagreement, **keys):
        kind = parsed(request)[0]
        # Real eigenvalues all tie by their imaginary parts, and only the whole spectrum can tell.
        off_axis = keys_of(request, self.exact) < -self.slack
        is_forced = kind not in BY_IMAGINARY_PARTS or off_axis.sum() >= COUNT \
            or not (abs(self.exact.imag) <= self.slack).any()
        run = gbqd(*self.files, code=None, solver__select=request, solver__time_limit=TIME_LIMIT,
                   **keys, **(SEARCH if is_forced else {}))
        label = request + " (count)" * bool(keys)
        if run.code != 0:
            return self.report(label, f"exit {run.code}; {cause_of(run)}")
        if is_forced and not searched(run):
            route = re.search(r"^# route: (\w+)", run.out, re.M)[1]
            self.report(label, f"answered by {route}; {cause_of(run)}",
                        kind not in GIVING_WAY.get(self.name, ()))
        if wrong := judge(request, run, self.exact, self.slack):
            self.report(label, f"DISAGREES: {wrong}")


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[] if name in SMALL else pytest.mark.campaign)
    for name in FILES])
def test_every_kind_of_request_agrees_with_the_whole_spectrum(name):
    started = time.perf_counter()
    trial = Trial(name)
    for request in requests_for(trial.exact, COUNT):
        kind = parsed(request)[0]
        if kind != "index" or trial.is_hermitian:
            trial.ask(request)
        if kind in REGIONS:
            trial.ask(request, miscount, solver__only_count="true")
    print(f"\n{name}: {len(trial.exact)} eigenvalues, {len(trial.faults)} faults, "
          f"{time.perf_counter() - started:.1f} s", end=" ", flush=True)
    assert not trial.faults
