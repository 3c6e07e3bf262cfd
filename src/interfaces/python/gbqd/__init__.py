"""All eigenvalues of large band matrices and pencils, or a few: checked, with error estimates.

>>> import gbqd
>>> gbqd.eigvals([[2, 1], [0, 3]])
array([3.+0.j, 2.+0.j])

`eig`, `eigh`, `eigs` and their relatives are called as SciPy's are. `solve` also returns the
errors, and `count` says how many eigenvalues lie in a region.
"""
from ._few import eigs
from ._few_hermitian import eigsh
from ._hermitian import eig_banded, eigh, eigh_tridiagonal, eigvalsh, eigvalsh_tridiagonal
from ._library import CORE
from ._like_scipy import eig, eigvals, eigvals_banded, polyeig
from ._problem import Lattice, Polynomial
from ._result import IllConditionedWarning, Result
from ._solve import count, solve

__all__ = ["IllConditionedWarning", "Lattice", "Polynomial", "Result", "count", "eig", "eig_banded",
           "eigh", "eigh_tridiagonal", "eigs", "eigsh", "eigvals", "eigvals_banded", "eigvalsh",
           "eigvalsh_tridiagonal", "polyeig", "solve"]
__version__: str = CORE.gbqd_version().decode()
