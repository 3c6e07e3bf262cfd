%GBQD_EIG  Eigenvalues of a band matrix or pencil, checked against it.
%   E = GBQD_EIG(A) and E = GBQD_EIG(A, B) return a column in descending modulus.
%   A and B are square, full or sparse, real or complex.
%
%   E = GBQD_EIG(A0, A1, A2, ...) and E = GBQD_EIG({A0, A1, ...}) solve
%   (A0 + E*A1 + E^2*A2 + ...)*X = 0, as POLYEIG does.
%
%   [V, D] = GBQD_EIG(...) and [V, D, W] = GBQD_EIG(...) are as for EIG:
%   A*V = B*V*D and W'*A = D*W'*B. The vectors have length 1.
%
%   GBQD_EIG(..., 'select', WORDS) returns only some eigenvalues, with none
%   missing, in a time that is linear in the order. The K best are 'largest:K' or
%   'smallest:K' by modulus, 'rightmost:K', 'leftmost:K', 'topmost:K',
%   'bottommost:K' and 'nearest:RE,IM:K'. Those in a region, which may hold none,
%   are 'interval:A,B' by real part, 'box:RE0,RE1,IM0,IM1', 'disc:RE,IM,R' and
%   'outside:RE,IM,R'. 'index:I,J' counts those of a Hermitian problem upwards
%   from 0, not from 1, with both ends.
%
%   N = GBQD_EIG(..., 'select', WORDS, 'count') says how many they are, without
%   finding them.
%
%   [E, ERR, SENS] = GBQD_EIG(..., 'errors') gives, in place of the vectors,
%   the estimated errors, and how far the last digits of the entries move E.
%
%   [V, D, VERR] = GBQD_EIG(..., 'vector_errors') estimates for each vector the
%   sine of its angle to the true one, or to the invariant subspace of a multiple
%   eigenvalue. [V, D, VERR, W, WERR] adds the left vectors and their errors.
%
%   GBQD_EIG(..., 'hermitian') needs A = A', and B = B' positive definite. The
%   eigenvalues are then real and ascending, and V'*B*V is the identity.
%
%   [V, D] = GBQD_EIG(..., 'rows', R) returns only V(R, :), and W(R, :), without
%   the memory for the other rows. D is then sparse.
%
%   GBQD_EIG(..., NAME, VALUE) sets 'tol', 'relative', 'max_bits', 'method' or
%   'workers'.
%
%   The identifiers of errors are gbqd:input, gbqd:unchecked and gbqd:system.
%   The warning gbqd:illConditioned says that eigenvalues miss the tolerance, or
%   that vectors may be wrong by more than 1e-6, depend that much on the last
%   digits of the entries, or have a residual above 1e-10. It counts eigenvalues
%   from 0 in descending modulus, also under 'hermitian'.
%
%   This file holds only the help; the function is the MEX file beside it.
