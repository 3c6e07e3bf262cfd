%GBQD_EIG  All eigenvalues of a band matrix or pencil, checked against it.
%   E = GBQD_EIG(A) and E = GBQD_EIG(A, B) return a column in descending modulus.
%   A and B are square, full or sparse, real or complex.
%
%   [V, D] = GBQD_EIG(...) and [V, D, W] = GBQD_EIG(...) are as for EIG:
%   A*V = B*V*D and W'*A = D*W'*B. The vectors have length 1.
%
%   [E, ERR, SENS] = GBQD_EIG(..., 'errors') gives, in place of the vectors,
%   the estimated errors, and how far the last digits of the entries move E.
%
%   GBQD_EIG(..., NAME, VALUE) sets 'tol', 'relative', 'max_bits', 'method' or
%   'workers'.
%
%   The identifiers of errors are gbqd:input, gbqd:unchecked and gbqd:system.
%   Eigenvalues that miss the tolerance cause the warning gbqd:illConditioned.
%
%   This file holds only the help; the function is the MEX file beside it.
