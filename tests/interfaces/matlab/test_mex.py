"""gbqd_eig under Octave."""
from pathlib import Path

from manual import listings, shell
from program import BUILD


def octave(code):
    Path("script.m").write_text(f"addpath('{BUILD}');\n{code}\n")
    return shell("octave-cli --norc --no-history script.m")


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


def test_the_examples_in_the_manual():
    octave("".join(listings("interop.md", "matlab")[:2]) +
           "assert([e values], (5 + 4 * cos((1:300)' * pi / 301)) * [1 1], 1e-11);")
