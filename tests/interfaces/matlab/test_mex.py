"""gbqd_eig under Octave."""
from pathlib import Path

from manual import listings, shell
from program import BUILD


def octave(code):
    Path("script.m").write_text(f"addpath('{BUILD}');\n{code}\n")
    return shell("octave-cli --norc --no-history script.m")


def expect_refusals(code):
    """`code` sets `calls`, with rows of a count of outputs, arguments, and perhaps a message."""
    octave(code + """
for k = 1:rows(calls)
  outputs = cell(1, calls{k, 1});
  try
    [outputs{:}] = gbqd_eig(calls{k, 2}{:});
    error('call %d was taken', k);
  catch failure
    assert(strcmp(failure.identifier, 'gbqd:input'), failure.message);
    assert(columns(calls) < 3 || !isempty(strfind(failure.message, calls{k, 3})), failure.message);
  end
end
""")


def test_a_polynomial_has_the_eigenpairs_of_polyeig():
    octave("""
randn('seed', 2);
A = {randn(6), sparse(1i * randn(6)), randn(6), eye(6)};
[X, L] = gbqd_eig(A{:});
e = diag(L);
assert(size(X), [6 18]);
assert(max(min(abs(e - polyeig(A{1}, full(A{2}), A{3:4}).'))) < 1e-10);
assert(norm(A{1} * X + A{2} * X * L + A{3} * X * L ^ 2 + X * L ^ 3) < 1e-11);
assert(gbqd_eig(A, 'select', 'largest:2'), e(1:2), 1e-12);
assert([gbqd_eig({6, 2}); gbqd_eig(6, 2, 0)], [-3; Inf; -3]);
""")
    expect_refusals("""
calls = {1, {{eye(2)}}, 'two coefficients'; 1, {eye(2), eye(2), eye(3)}, 'one size';
         1, {{1, 'a'}}, 'square matrices'; 1, {1, 2, 3, 'hermitian'}, 'not for a polynomial'};
""")


def test_values_and_vectors_are_those_of_eig():
    octave("""
randn('seed', 1);
for unit = [0 1i]
  A = spdiags(randn(20, 5) + unit * randn(20, 5), -2:2, 20, 20);
  B = spdiags(randn(20, 3), -1:1, 20, 20);
  e = gbqd_eig(A);
  assert(size(e), [20 1]);
  assert(max(min(abs(e - eig(full(A)).'))) < 1e-11);
  assert(gbqd_eig(full(A), []), e);
  [V, D, W] = gbqd_eig(A, B);
  assert(norm(A * V - B * V * D) < 1e-9 && norm(W' * A - D * W' * B) < 1e-9);
  assert(vecnorm(V), ones(1, 20), 1e-14);
  [V, D] = gbqd_eig(A, 'workers', 1, 'tol', 1e-10);
  assert(norm(A * V - V * D) < 1e-9);
  [f, err, sens] = gbqd_eig(A, 'errors');
  assert(isequal(f, e) && all(err > 0 & err < 1e-11 & sens < 1e-11));
end
for kind = {@int8, @single, @logical, @(x) sparse(logical(x))}
  assert(gbqd_eig(kind{1}([1 1; 1 1])), [2; 0], 1e-14);
end
assert(isreal(gbqd_eig([2 1; 1 2])) && isempty(gbqd_eig([])) && gbqd_eig(3) == 3);
assert(gbqd_eig(eye(2), diag([0 2])), [Inf; 0.5]);
assert(gbqd_eig(sparse(3, 3)), zeros(3, 1));
""")


def test_bad_input_is_an_error_and_poor_condition_a_warning():
    octave("""
calls = {{}, {ones(2, 3)}, {[1 NaN; 0 1]}, {'text'}, {{1}}, {eye(2), eye(3)}, {eye(2), 'tol'}, ...
         {eye(2), 'tol', 5}, {eye(2), 'colour', 1}, {zeros(2), zeros(2)}, {ones(2, 2, 2)}};
for k = 1:numel(calls)
  try
    gbqd_eig(calls{k}{:});
    error('call %d was taken', k);
  catch failure
    assert(failure.identifier, 'gbqd:input');
  end
end
gbqd_eig(gallery('frank', 30), 'max_bits', 53);
[~, identifier] = lastwarn();
assert(identifier, 'gbqd:illConditioned');
""")


def test_hermitian_gives_ascending_values_and_vectors_orthonormal_in_b():
    octave("""
randn('seed', 2);
for unit = [0 1i]
  A = spdiags(randn(20, 3) + unit * randn(20, 3), 0:2, 20, 20);
  A = A + A';
  B = spdiags(ones(20, 1) * [1 4 1], -1:1, 20, 20);
  [V, D, W] = gbqd_eig(A, B, 'hermitian');
  assert(isreal(D) && isreal(V) == (unit == 0));
  assert(diag(D), sort(real(eig(full(A), full(B)))), 1e-11);
  assert(norm(A * V - B * V * D) < 1e-11 && norm(V' * B * V - eye(20)) < 1e-11);
  assert(norm(W' * A - D * W' * B) < 1e-11 && norm(W' * B * W - eye(20)) < 1e-11);
  [e, err, sens] = gbqd_eig(A, 'errors');
  [e, place] = sort(e);
  [f, f_err, f_sens] = gbqd_eig(A, [], 'hermitian', 'errors');
  assert([f f_err f_sens], [e err(place) sens(place)]);
  assert(gbqd_eig(A, 'hermitian', 'method', 'dense'), sort(eig(full(A))), 1e-11);
end
assert(gbqd_eig(int8(diag([2 -3 1])), 'hermitian'), [-3; 1; 2], 1e-14);
assert(isempty(gbqd_eig([], 'hermitian')));
[v, d] = gbqd_eig(8, 4, 'hermitian');
assert([v d], [0.5 2], 1e-15);
""")


def test_rows_count_from_one():
    octave("""
randn('seed', 3);
A = spdiags(randn(12, 3), -1:1, 12, 12);
[V, D, W] = gbqd_eig(A);
for rows = {[12 1 5], int32([2; 2]), sparse(3), repmat(1:12, 1, 30)}
  [X, L, Y] = gbqd_eig(A, 'rows', rows{1});
  assert(issparse(L));
  assert({X, full(L), Y}, {V(rows{1}, :), D, W(rows{1}, :)}, 1e-13);
end
[X, L] = gbqd_eig(diag([1 0 -2]), 'rows', 3);
assert(isreal(L) && nnz(L) == 2);
assert({full(L), X}, {diag([-2 1 0]), [1 0 0]}, 1e-14);

beside = diag(1:99, 1);
[first, L] = gbqd_eig(diag(1:2:199) + beside + beside', 'hermitian', 'rows', 1);
assert(first .^ 2 * full(diag(L)) .^ (0:3), [1 1 2 6], 1e-11);  % the moments of exp(-x)
assert(first(end) ^ 2, 3.24657e-162, -1e-5);
""")


def test_vector_errors_bound_the_angle_to_the_true_vectors():
    octave("""
n = 30;
A = spdiags(ones(n, 1) * [-1 2 -1], -1:1, n, n);
exact = sin(mod((1:n)' * (1:n), 2 * n + 2) * pi / (n + 1)) * sqrt(2 / (n + 1));
[V, D, verr, W, werr] = gbqd_eig(A, 'hermitian', 'vector_errors');
for side = {V, W; verr, werr}
  [X, err] = side{:};
  assert(size(err), [n 1]);
  assert(all(err > 0 & err < 1e-10));
  assert(all(vecnorm(X - exact .* sum(exact .* X))' < 10 * err + 2e-15));
end
[~, ~, descending] = gbqd_eig(A, 'vector_errors');
assert(descending, flipud(verr));
""")


def test_bad_requests_for_vectors_are_errors():
    expect_refusals("""
S = [2 1; 1 2];
calls = {1, {[2 1; 4 2], 'hermitian'}; 1, {S, [2 1; 0 2], 'hermitian'};
         1, {S, diag([1 -1]), 'hermitian'}; 2, {S, diag([1 -1]), 'hermitian'};
         1, {S, diag([1 0]), 'hermitian'}; 1, {eye(2), -eye(2), 'hermitian'};
         2, {S, 'rows'}; 2, {S, 'rows', 0}; 2, {S, 'rows', 3}; 2, {S, 'rows', -1};
         2, {S, 'rows', 1.5}; 2, {S, 'rows', NaN}; 2, {S, 'rows', []}; 2, {S, 'rows', '1'};
         2, {S, 'rows', true}; 1, {S, 'rows', 1}; 1, {S, 'vector_errors'};
         3, {S, 'errors', 'vector_errors'}; 4, {S}; 6, {S, 'vector_errors'}};
""")


def test_doubtful_vectors_are_a_warning_and_right_values_are_none():
    octave("""
A = [1 1e-14; 2e-14 1];
gbqd_eig(A);
[V, D] = gbqd_eig([1 1e-17; 1e-17 1], 'hermitian');
gbqd_eig(gallery('frank', 30));
assert(lastwarn(), '');
[V, D] = gbqd_eig(A);
[message, identifier] = lastwarn();
assert(identifier, 'gbqd:illConditioned');
assert(!isempty(strfind(message, 'eigenvectors')));
""")


def test_a_selection_has_its_own_sizes_and_can_be_counted():
    octave("""
n = 20000;
A = spdiags(ones(n, 1) * [-1 2 -1], -1:1, n, n);
exact = 4 * sin((1:n)' * pi / (2 * n + 2)) .^ 2;
assert(gbqd_eig(A, 'select', 'smallest:3'), exact(3:-1:1), -1e-9);
[V, D] = gbqd_eig(A, 4 * speye(n), 'hermitian', 'select', 'index:1,3');
assert(D, diag(exact(2:4) / 4), -1e-9);
assert(norm(A * V - 4 * V * D) < 1e-11 && norm(4 * V' * V - eye(3)) < 1e-11);
[X, L, xerr, W] = gbqd_eig(A, 'select', 'largest:2', 'rows', [1 5 n], 'vector_errors');
assert({size(X), size(L), size(xerr), size(W)}, {[3 2], [2 2], [2 1], [3 2]});
assert(gbqd_eig(A, 'select', 'interval:-inf,1.5', 'count'), sum(exact < 1.5));
assert([gbqd_eig(eye(3), 'count') gbqd_eig([], 'count')], [3 0]);
long = sprintf('box:%.30f,%.30f,%.30f,%.30f', 1.5, 3.5, -1, 1);
assert(gbqd_eig(diag(1:4), 'select', long), [3; 2], 1e-14);

none = {diag(1:4), 'select', 'disc:9,9,1'};
[V, D, W] = gbqd_eig(none{:});
[X, L] = gbqd_eig(none{:}, 'rows', 1);
assert({gbqd_eig(none{:}), V, D, W, X, L}, ...
       {zeros(0, 1), zeros(4, 0), [], zeros(4, 0), zeros(1, 0), []});
assert(gbqd_eig(none{:}, 'count'), 0);
""")


def test_bad_selections_and_an_indefinite_b_are_explained():
    expect_refusals("""
S = [2 1; 1 2];
calls = {1, {S, diag([1 -1]), 'hermitian'}, 'B is not positive definite';
         2, {S, diag([1 -1]), 'hermitian', 'select', 'index:0,0'}, 'B is not positive definite';
         1, {S, S, 'hermitian', 'method', 'qd'}, 'cannot take';
         1, {S, 'select', 'largest:0'}, 'is not one of'; 1, {S, 'select'}, 'with a value';
         2, {S, 'count'}, 'one output'; 1, {S, 'count', 'errors'}, 'one output'};
""")


def test_the_examples_in_the_manual():
    octave("".join(listings("interop.md", "matlab")[:2]) +
           "assert([e values], (5 + 4 * cos((1:300)' * pi / 301)) * [1 1], 1e-11);")
