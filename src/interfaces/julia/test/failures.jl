@testset "bad input throws what Julia's functions throw" begin
    A = scattered(4)
    @test_throws DimensionMismatch GBQD.eigvals(ones(2, 3))
    @test_throws DimensionMismatch GBQD.eigvals(A, ones(3, 3))
    @test_throws ArgumentError GBQD.eigvals([1.0 NaN; 0 1])
    @test_throws ArgumentError GBQD.eigvals([1.0 0; 0 0], [1.0 0; 0 0])
    @test_throws ArgumentError GBQD.eigvals(A, 1:2)
    @test_throws ArgumentError GBQD.eigvals(A + A', 1:2; select="all")
    @test_throws ArgumentError GBQD.eigen(A; rows=Int[])
    @test_throws BoundsError GBQD.eigvals(A + A', 0:2)
    @test_throws BoundsError GBQD.eigen(A; rows=[5])
    @test_throws MethodError GBQD.eigvals(A; tolerance=1e-3)
    @test_throws r"^ArgumentError: tol\b" GBQD.eigvals(A; tol=-1)
end

@testset "the qd sweeps cannot part equal moduli, and say so" begin
    @test_throws GBQD.ConvergenceError GBQD.eigvals([0 0 1; 1 0 0; 0 1 0]; method=:qd)
end

@testset "a missed tolerance is a warning" begin
    frank = [j >= i - 1 ? 21.0 - max(i, j) : 0.0 for i in 1:20, j in 1:20]
    F = @test_logs (:warn,) match_mode = :any GBQD.eigen(frank; max_bits=53, tol=1e-15)
    @test F.status == :ill_conditioned && !isempty(F.notes)
end

@testset "Ctrl-C stops a solve of minutes, and the next one works" begin
    A = toeplitz(300_000) + im * Diagonal(sin.(1:300_000))
    GBQD.eigvals(Tridiagonal(A[1:3, 1:3]))  # compiled before the signal is sent
    Base.exit_on_sigint(false)
    sender = run(`sh -c "sleep 1; kill -INT $(getpid())"`; wait=false)
    seconds = @elapsed @test_throws InterruptException GBQD.eigvals(A)
    wait(sender)
    Base.exit_on_sigint(!isinteractive())
    @test seconds < 30
    @test GBQD.eigvals(chain(5)) ≈ chain_values(5)
end
