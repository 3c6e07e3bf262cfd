@testset "a nonnormal matrix gets its closed form, real and ascending" begin
    w = GBQD.eigvals(toeplitz(300))
    @test w isa Vector{Float64}
    @test maximum(abs, w - toeplitz_values(300)) < 1e-11
end

@testset "every storage gets the values, type and order of LinearAlgebra" begin
    R = scattered(12)
    C = R + im * R' .^ 2
    for A in (R, C, sparse(R), sparse(C)', view(R, 2:9, 2:9), Symmetric(R, :L),
              Hermitian(sparse(C)), Symmetric(sparse(C)), chain(12), Diagonal(R), Bidiagonal(R, :U),
              [2 1; 1 3], [true true; false false], [1//2 1; 3 1], ones(1, 1), zeros(3, 3))
        found, expected = GBQD.eigvals(A), eigvals(float(Matrix(A)))
        @test typeof(found) == typeof(expected)
        @test found ≈ expected atol = 1e-11
    end
end

@testset "a pencil gets the values of LinearAlgebra, and infinite ones come last" begin
    A, B = scattered(12), Matrix(chain(12)) + im * I
    @test GBQD.eigvals(A, B) ≈ eigvals(complex(A), B)
    @test GBQD.eigvals([2 0; 0 3], [1 0; 0 0]) == [2, Inf]
end

@testset "a symmetric view of a long band is not made dense" begin
    n = 200_000
    A = Symmetric(Tridiagonal(fill(7.0, n - 1), fill(2.0, n), fill(-1.0, n - 1)))
    @test GBQD.eigvals(A, n:n) ≈ chain_values(n)[n:n]
end

@testset "some are chosen by words, by a range from 1, or by bounds" begin
    A, exact = chain(500), chain_values(500)
    @test GBQD.eigvals(A; select="leftmost:3") ≈ exact[1:3]
    @test GBQD.eigvals(A, 2:4) ≈ exact[2:4]
    @test GBQD.eigvals(A, Diagonal(fill(2.0, 500)), 2:4) ≈ exact[2:4] / 2
    @test GBQD.eigvals(A, 0.5, 0.6) ≈ filter(λ -> 0.5 < λ < 0.6, exact)
    @test GBQD.eigvals(A, 5, Inf) == Float64[]
    @test GBQD.eigcount(A; select="disc:1,0,0.3") == count(λ -> abs(λ - 1) < 0.3, exact)
end

@testset "keywords reach the solver" begin
    A = Diagonal([1.0, -3.0, 2.0])
    @test GBQD.eigvals(A; sortby=-) == [2, 1, -3]
    @test GBQD.eigvals(A; sortby=nothing) == [-3, 2, 1]
    w = GBQD.eigvals(chain(200); tol=1 // 10^13, relative=true, workers=2, method=:dense)
    @test maximum(abs, w ./ chain_values(200) .- 1) < 1e-13
end

# Julia has given GMP, under its own MPFR, functions that allocate through the garbage collector.
@testset "threads of the solver share MPFR with Julia" begin
    J = Matrix(Bidiagonal(ones(24), ones(23), :U))
    P = Matrix(Bidiagonal(ones(24), ones(23), :L))
    A = round.(P * J * inv(P))
    @test GBQD.eigvals(A; max_bits=2000, workers=2) ≈ ones(24) atol = 1e-11
    @test sqrt(big(2))^2 ≈ 2
end

@testset "a matrix of order 0 has none" begin
    @test GBQD.eigvals(zeros(0, 0)) == Float64[]
    @test size(GBQD.eigen(zeros(0, 0)).vectors) == (0, 0)
    @test GBQD.eigcount(zeros(0, 0)) == 0
end

@testset "tasks solve side by side" begin
    orders = 100:50:300
    tasks = [Threads.@spawn GBQD.eigvals(toeplitz(n)) for n in orders]
    @test all(fetch.(tasks) .≈ toeplitz_values.(orders))
end
