"""Taking the examples out of the manual, and running them as a reader would."""
import contextlib
import io
import os
import re
import subprocess
from pathlib import Path

import numpy as np

from program import BUILD, ENVIRONMENT, ROOT

ON_PATH = {**ENVIRONMENT, "PATH": f"{BUILD}{os.pathsep}{os.environ['PATH']}"}

GALLERY = sorted(f"gallery/{path.name}" for path in (ROOT / "docs" / "gallery").glob("*.md"))


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def listings(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), re.MULTILINE | re.DOTALL)


def run_python(name):
    """Runs a page's listings here. Returns their names, what they print, and their figures."""
    import matplotlib.pyplot as plt  # Not every user of this module has it.

    plt.switch_backend("agg")
    names = {}
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        for listing in listings(name, "python"):
            if "mpi4py" not in listing:
                exec(listing, names)
    figures = [plt.figure(number) for number in plt.get_fignums()]
    plt.close("all")
    return names, printed.getvalue(), figures


def pictures(name):
    """The files that a page shows."""
    folder = (ROOT / "docs" / name).parent
    return [folder / file for file in re.findall(r"!\[.*?\]\((.*?)\)", page(name))]


def commands(name, *programs):
    """The indented lines that call one of the programs; a synopsis, with its [, is none."""
    return re.findall(rf"^    ((?:{'|'.join(programs)}) [^[\n]*)$", page(name), re.MULTILINE)


def shell(line, environment=ON_PATH, folder=None):
    """Insists on success, and returns the standard output."""
    done = subprocess.run(["bash", "-ec", line], env=environment, cwd=folder, text=True,
                          stdin=subprocess.DEVNULL, capture_output=True, timeout=900)
    assert done.returncode == 0, f"{line}\n{done.stdout[-3000:]}{done.stderr[-3000:]}"
    return done.stdout


def check_library_examples(compile_line, environment):
    """`compile_line` makes prog of prog.c."""
    one_call, parallel = listings("library.md", "c")
    Path("prog.c").write_text(one_call)
    table = np.loadtxt(shell(f"{compile_line}; ./prog", environment).splitlines())
    assert np.abs(table[:, 0] - 5 - 4 * np.cos(np.arange(1, 5) * np.pi / 5)).max() < 1e-11
    assert not table[:, 1].any() and table[:, 2].max() < 1e-11
    Path("prog.c").write_text(parallel)
    printed = shell(f"{compile_line}; mpirun --oversubscribe -n 3 ./prog", environment)
    value, residual = map(float, printed.split())
    assert abs(value - 4 * np.cos(np.pi / 201) ** 2) < 1e-11 and residual < 1e-10
