# What users call.

const Operand = AbstractMatrix{<:Number}

function operands(A::Operand, B::Union{Operand,Nothing})
    B === nothing && return Entries[Entries(A)]
    size(A) == size(B) || throw(DimensionMismatch("A has size $(size(A)), and B $(size(B))"))
    return Entries[Entries(A), Entries(B)]
end

function settings(; select::AbstractString="all", tol::Union{Real,Nothing}=nothing,
                  relative::Bool=false, max_bits::Union{Integer,Nothing}=nothing,
                  method::Union{Symbol,AbstractString}=:auto,
                  workers::Union{Integer,Nothing}=nothing)
    tol = tol === nothing ? tol : Float64(tol)
    given = (; select, tol, relative, max_bits, method, workers)
    return [KEYS[word] => string(value) for (word, value) in pairs(given) if value !== nothing]
end

# `take` reads the answer from the solver. `empty` is that for order 0, which the library refuses.
function solved(take, empty, matrices::Vector{Entries}, keys::Vector{Pair{String,String}})
    with_solver() do solver
        foreach(((key, value),) -> set!(solver, key, value), keys)
        matrices[1].order == 0 && return empty
        set_a!(solver, matrices[1])
        length(matrices) == 2 && set_b!(solver, matrices[2])
        solve!(solver)
        for warning in [lines(solver, "warnings.accuracy"); lines(solver, "warnings.vectors")]
            @warn warning
        end
        return take(solver)
    end
end

are_real(matrices) = all(matrix -> matrix isa Entries{Float64}, matrices)

"""
    GBQD.eigvals(A[, B]; select="all", sortby, tol, relative, max_bits, method, workers)
    GBQD.eigvals(A[, B], irange::UnitRange; ...)
    GBQD.eigvals(A[, B], vl::Real, vu::Real; ...)

The eigenvalues of `A`, or of the pencil `A x = λ B x`, checked against the matrices. These may be
sparse, structured or dense, and their entries are rounded to `Float64` or `ComplexF64`.

The result is real if the problem is Hermitian, or if it is real and so are all the values. `irange`
counts those of a Hermitian problem upwards from 1. `vl` and `vu` bound the real part.

# Keywords
- `select`: only some eigenvalues, with none missing. The K best are `"largest:K"` or `"smallest:K"`
  by modulus, `"leftmost:K"`, `"rightmost:K"`, `"topmost:K"`, `"bottommost:K"` and
  `"nearest:RE,IM:K"`. Regions are `"interval:A,B"`, `"box:RE0,RE1,IM0,IM1"`, `"disc:RE,IM,R"` and
  `"outside:RE,IM,R"`. `"index:I,J"` counts from 0, as it does in every language.
- `sortby`: by default `λ -> (real(λ), imag(λ))`. `nothing` leaves them in descending modulus.
- `tol`: the error to reach, over the largest modulus; `1e-12` by default.
- `relative`: take `tol` over each eigenvalue's own modulus.
- `max_bits`: the highest working precision; 53 is double. By default a budget of work decides.
- `method`: `:auto`, `:qd` or `:dense`.
- `workers`: threads; by default one for each core.

Bad input, a singular pencil included, is an `ArgumentError`. If no answer passes the check, that is
a [`GBQD.ConvergenceError`](@ref). Eigenvalues that miss the tolerance are logged as a warning.

# Examples
```jldoctest
julia> using GBQD, LinearAlgebra

julia> A = Tridiagonal(fill(1, 299), fill(5, 300), fill(4, 299));

julia> round.(GBQD.eigvals(A; select="rightmost:2"); digits=6)
2-element Vector{Float64}:
 8.999129
 8.999782
```
"""
function eigvals(A::Operand, B::Union{Operand,Nothing}=nothing; sortby=by_real_part, options...)
    matrices = operands(A, B)
    return solved(Float64[], matrices, settings(; options...)) do solver
        arranged(solver, are_real(matrices), sortby).values
    end
end

"""
    GBQD.eigen(A[, B]; left=false, rows=:, ...) -> GBQD.Eigen

The eigenvalues with their vectors, and the errors of both. The other arguments are those of
[`GBQD.eigvals`](@ref).

`left=true` adds the left vectors. `rows` keeps only those components of each vector, which saves
the memory of the others. Whole vectors have length 1, also those of a pencil.

# Examples
```jldoctest
julia> using GBQD, LinearAlgebra

julia> F = GBQD.eigen(SymTridiagonal(fill(2, 1000), fill(-1, 999)), 1:3);

julia> size(F.vectors), maximum(F.errors) < 1e-12
((1000, 3), true)
```
"""
function eigen(A::Operand, B::Union{Operand,Nothing}=nothing; sortby=by_real_part, left::Bool=false,
               rows::Union{AbstractVector{<:Integer},Colon}=:, options...)
    matrices = operands(A, B)
    kept = rows isa Colon ? "all" : join(axes(A, 1)[rows] .- 1, ',')
    isempty(kept) && throw(ArgumentError("rows is empty; GBQD.eigvals gives the values alone"))
    keys = [settings(; options...); "output.eigenvectors" => "all"; "output.vector_rows" => kept;
            "output.left_eigenvectors" => string(left)]
    is_real = are_real(matrices)
    return solved(solver -> Eigen(solver, is_real, sortby, left), empty_eigen(is_real, left),
                  matrices, keys)
end

"""
    GBQD.eigcount(A[, B]; select, ...) -> Int

How many eigenvalues [`GBQD.eigvals`](@ref) would return for these arguments, without finding them.

# Examples
```jldoctest
julia> using GBQD, LinearAlgebra

julia> GBQD.eigcount(SymTridiagonal(fill(2, 30000), fill(-1, 29999)), -Inf, 1)
10000
```
"""
function eigcount(A::Operand, B::Union{Operand,Nothing}=nothing; options...)
    keys = [settings(; options...); "solver.only_count" => "true"]
    return solved(solver -> number(solver, "count"), 0, operands(A, B), keys)
end

function selection(A::Operand, irange::AbstractUnitRange{<:Integer})
    isempty(irange) && throw(ArgumentError("the range $irange is empty"))
    checkbounds(axes(A, 1), irange)
    return "index:$(first(irange) - 1),$(last(irange) - 1)"
end

selection(::Operand, vl::Real, vu::Real) = "interval:$(Float64(vl)),$(Float64(vu))"

const Bound = Union{AbstractUnitRange{<:Integer},Real}

for name in (:eigvals, :eigen, :eigcount)
    @eval begin
        $name(A::Operand, bound::Bound, more::Real...; options...) =
            $name(A, nothing, bound, more...; options...)

        function $name(A::Operand, B::Union{Operand,Nothing}, bound::Bound, more::Real...;
                       options...)
            haskey(options, :select) && throw(ArgumentError("give select or a range, not both"))
            return $name(A, B; select=selection(A, bound, more...), options...)
        end
    end
end
