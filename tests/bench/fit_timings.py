"""Fits src/base/timing_constants.h to what time_kernels measures; `make timings` runs this.

Each formula is linear in its constants, so with one of them 1 and the others 0 it gives a column of
the least-squares problem. The formulas themselves are those of timings.c, compiled.

Not fitted:
- seconds_eigenvector, seconds_symmetric_band and seconds_modular_products;
- what is no single kernel: seconds_secular_of_check, seconds_secular_of_halving,
  seconds_bookkeeping, seconds_chase_messages, seconds_between_stages and seconds_of_any_route;
- the ratios: every *_factor and *_fraction, and those within a formula, such as complex over real.
"""
import argparse
import ctypes
import re
import subprocess
from pathlib import Path

import numpy as np
from scipy.optimize import nnls

HEADER = Path(__file__).resolve().parents[2] / "src/base/timing_constants.h"
CONSTANT = re.compile(r"^FITTED (\w+) = (\S+);", re.MULTILINE)


def terms_of(library, names, formula, words):
    """What multiplies each constant in one call of a formula."""
    function = library[formula]
    function.restype = ctypes.c_double
    arguments = [ctypes.c_double(float(word)) if "." in word else ctypes.c_int64(int(word))
                 for word in words]
    terms = []
    for chosen in names:
        for name in names:
            ctypes.c_double.in_dll(library, name).value = name == chosen
        terms.append(function(*arguments))
    return np.array(terms)


def fit(formula, rows, old):
    """A row has the terms over the measured time, so the model is right where they sum to 1."""
    used = rows.any(axis=0)
    names, rows = np.array(list(old))[used], rows[:, used]
    scales = rows.max(axis=0)
    before = np.array([old[name] for name in names])
    after = nnls(rows / scales, np.ones(len(rows)))[0] / scales
    errors = [np.sqrt(np.mean((rows @ values - 1) ** 2)) for values in (before, after)]
    print(f"{formula}: rms error {errors[0]:.0%} -> {errors[1]:.0%} in {len(rows)} cases")
    for name, was, now in zip(names, before, after):
        print(f"    {name:<24}{was:9.3g} -> {now:.3g}")
    return dict(zip(names, after))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("time_kernels", type=Path)
    parser.add_argument("formulas", type=Path)
    parser.add_argument("--write", action="store_true", help=f"rewrite {HEADER.name}")
    given = parser.parse_args()
    library = ctypes.CDLL(str(given.formulas.resolve()))
    old = {name: float(value) for name, value in CONSTANT.findall(HEADER.read_text())}
    cases, new = {}, {}
    for line in subprocess.check_output([given.time_kernels], text=True).splitlines():
        seconds, formula, *words = line.split()
        cases.setdefault(formula, []).append(
            terms_of(library, old, formula, words) / float(seconds))
    for formula, rows in cases.items():
        new.update(fit(formula, np.array(rows), old))
    assert set(new) == set(old), f"nothing measures {set(old) - set(new)}"
    if given.write:
        HEADER.write_text(CONSTANT.sub(lambda found: f"FITTED {found[1]} = {new[found[1]]:.3g};",
                                       HEADER.read_text()))


if __name__ == "__main__":
    main()
