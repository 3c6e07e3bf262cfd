"""All eigenvalues of large band matrices and pencils, checked and with error estimates.

>>> import gbqd
>>> gbqd.eigvals([[2, 1], [0, 3]])
array([3.+0.j, 2.+0.j])

`eig`, `eigh` and their relatives are called as SciPy's are. `solve` also returns the errors.
"""
from ._hermitian import eig_banded, eigh, eigh_tridiagonal, eigvalsh, eigvalsh_tridiagonal
from ._library import CORE
from ._like_scipy import eig, eigvals, eigvals_banded
from ._problem import Lattice
from ._result import IllConditionedWarning, Result
from ._solve import solve

__all__ = ["IllConditionedWarning", "Lattice", "Result", "eig", "eig_banded", "eigh",
           "eigh_tridiagonal", "eigvals", "eigvals_banded", "eigvalsh", "eigvalsh_tridiagonal",
           "solve"]
__version__: str = CORE.gbqd_version().decode()
