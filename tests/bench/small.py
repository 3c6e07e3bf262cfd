"""The Python package on many small matrices. It runs itself as a process of its own, so that
OpenBLAS starts with its best kernels and all cores."""
import resource
import sys
import time
from statistics import median

import numpy as np

from measure import best_kernel, program, show, timed


def tridiagonals(order, count):
    return [program.random_band(order, 1, seed, complex).toarray() for seed in range(count)]


def seconds_a_call(function, matrices):
    started = time.perf_counter()
    for matrix in matrices:
        function(matrix)
    return (time.perf_counter() - started) / len(matrices)


def measure_here():
    sys.path.insert(0, str(program.BUILD / "python"))
    import gbqd
    for order, count, least in (50, 200, 1), (200, 20, 10):
        matrices = tridiagonals(order, count)
        runs = [(seconds_a_call(np.linalg.eigvals, matrices),
                 seconds_a_call(gbqd.eigvals, matrices)) for _ in range(5)]
        theirs, mine = np.median(runs, axis=0) * 1e3
        show(f"order {order}", median(a / b for a, b in runs), least=least,
             note=f"NumPy {theirs:.2f} ms, gbqd {mine:.2f} ms")
    peaks = []
    for calls in 5000, 100000:
        seconds_a_call(gbqd.eigvals, tridiagonals(8, 100) * (calls // 100))
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
    show("growth of the memory in 100,000 calls", peaks[1] - peaks[0], "MB", most=2)


def python():
    """Speed-up of gbqd.eigvals over NumPy's, in a loop over dense complex tridiagonal matrices."""
    print(timed([sys.executable, "-B", __file__], threads=2, kernel=best_kernel()).out, end="")


if __name__ == "__main__":
    measure_here()
