using GBQD, LinearAlgebra, SparseArrays, Test

# Its eigenvalues are real, but dense QR puts them far into the complex plane.
toeplitz(n) = Tridiagonal(fill(1.0, n - 1), fill(5.0, n), fill(4.0, n - 1))
toeplitz_values(n) = 5 .+ 4 .* cospi.((n:-1:1) ./ (n + 1))

chain(n) = SymTridiagonal(fill(2.0, n), fill(-1.0, n - 1))
chain_values(n) = 4 .* sinpi.((1:n) ./ (2n + 2)) .^ 2

# Entries without a pattern, the same in every version of Julia.
scattered(n) = [abs(i - j) <= 2 ? sin(i^2 + 3j) : 0.0 for i in 1:n, j in 1:n]

@testset "GBQD" begin
    include("values.jl")
    include("vectors.jl")
    include("failures.jl")
    include("library.jl")
    include("examples.jl")
end
