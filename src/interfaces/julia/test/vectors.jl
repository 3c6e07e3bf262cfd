@testset "vectors belong to their values, and have the types of LinearAlgebra" begin
    R = scattered(20)
    C = R + im * R' .^ 2
    for A in (R, C, R + R', C + C', Matrix(toeplitz(20)))
        F = GBQD.eigen(A; left=true)
        values, vectors = F
        @test typeof.((values, vectors)) == typeof.((eigen(A)...,))
        @test A * vectors ≈ vectors * Diagonal(values)
        @test F.left_vectors' * A ≈ Diagonal(values) * F.left_vectors'
        @test norm.(eachcol(vectors)) ≈ ones(20)
    end
end

@testset "the lowest modes of a string come with errors that hold" begin
    n = 2000
    K, M = sparse(chain(n)), SymTridiagonal(fill(4.0, n), fill(1.0, n - 1))
    F = GBQD.eigen(K, M; select="leftmost:10")
    exact = chain_values(n)[1:10] ./ (6 .- chain_values(n)[1:10])
    @test F isa GBQD.Eigen{Float64,Float64}
    @test all(abs.(F.values - exact) .<= 10 .* F.errors .+ 8 .* eps.(exact))
    @test maximum(F.errors) < 1e-12 && maximum(F.vector_errors) < 1e-6
    @test abs.(F.vectors) ≈ abs.(sinpi.((1:n) * (1:10)' / (n + 1))) * sqrt(2 / (n + 1))
    @test F.status == :converged && F.left_vectors === nothing
    @test occursin("converged, largest error", repr("text/plain", F; context=:limit => true))
end

@testset "the first row alone gives the weights of Gauss and Legendre" begin
    jacobi = SymTridiagonal(zeros(3), [k / sqrt(4k^2 - 1) for k in 1:2])
    nodes, firsts = GBQD.eigen(jacobi; rows=[1])
    @test nodes ≈ [-1, 0, 1] * sqrt(3 / 5)
    @test 2 * firsts .^ 2 ≈ [5 8 5] / 9
end

@testset "an empty region has no columns" begin
    @test size(GBQD.eigen(chain(50), 5, 6).vectors) == (50, 0)
end

@testset "an infinite eigenvalue has a vector that B annuls" begin
    F = GBQD.eigen([2.0 1; 1 3], [1.0 0; 0 0])
    @test F.values[2] == Inf && abs.(F.vectors[:, 2]) ≈ [0, 1]
end
