# What a solve returns, in the types and the order of LinearAlgebra.

"""
    GBQD.Eigen <: Factorization

What [`GBQD.eigen`](@ref) returns. Iterating it gives `values` and then `vectors`.

| Field | Content |
|:--|:--|
| `values` | The eigenvalues |
| `vectors` | Their vectors, as columns of length 1 |
| `errors` | Estimates of the absolute errors of `values` |
| `vector_errors` | Estimates of the sine of the angle to the true vector, or to its eigenspace |
| `sensitivity` | How far each eigenvalue moves when the entries change in their last digit |
| `left_vectors` | With `left=true`, columns `y` with `y'A = λ y'B`; otherwise `nothing` |
| `status` | `:converged`, or `:ill_conditioned` if some errors exceed the tolerance |
| `notes` | The solver's warnings and remarks |
"""
struct Eigen{T<:Number,V<:Number} <: Factorization{T}
    values::Vector{V}
    vectors::Matrix{T}
    errors::Vector{Float64}
    vector_errors::Vector{Float64}
    sensitivity::Vector{Float64}
    left_vectors::Union{Matrix{T},Nothing}
    status::Symbol
    notes::Vector{String}
end

Base.iterate(F::Eigen, done::Int=0) = done < 2 ? (getfield(F, done + 1), done + 1) : nothing
Base.length(::Eigen) = 2

function Base.show(io::IO, mime::MIME"text/plain", F::Eigen)
    largest = round(maximum(F.errors; init=0.0); sigdigits=1)
    print(io, typeof(F), ", ", F.status, ", largest error ", largest, "\nvalues:\n")
    show(io, mime, F.values)
    print(io, "\nvectors:\n")
    show(io, mime, F.vectors)
end

by_real_part(λ) = (real(λ), imag(λ))

function arranged(solver::Solver, is_real::Bool, sortby)
    values, errors, sensitivity = spectrum(solver)
    stay_real = number(solver, "hermitian") == 1 || (is_real && isreal(values))
    typed = stay_real ? real(values) : values
    order = sortby === nothing ? collect(eachindex(typed)) : sortperm(typed; by=sortby)
    return (; values=typed[order], errors=errors[order], sensitivity=sensitivity[order], order)
end

function Eigen(solver::Solver, is_real::Bool, sortby, left::Bool)
    found = arranged(solver, is_real, sortby)
    place = invperm(found.order)
    T = number(solver, "real_vectors") == 1 ? Float64 : ComplexF64
    right, vector_errors = vectors(T, solver, RIGHT, place)
    sides = left ? [right, first(vectors(T, solver, LEFT, place))] : [right]
    if is_real && eltype(found.values) <: Real && all(isreal, sides)
        sides = real.(sides)
    end
    return Eigen(found.values, sides[1], found.errors, vector_errors, found.sensitivity,
                 left ? sides[2] : nothing, Symbol(text(solver, "status")),
                 String[lines(solver, "warnings"); lines(solver, "notes")])
end

function empty_eigen(is_real::Bool, left::Bool)
    none = zeros(is_real ? Float64 : ComplexF64, 0, 0)
    return Eigen(Float64[], none, Float64[], Float64[], Float64[], left ? none : nothing,
                 :converged, String[])
end
