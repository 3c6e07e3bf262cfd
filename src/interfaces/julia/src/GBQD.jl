"""
Eigenvalues and vectors of large band matrices and pencils, checked and with error estimates.

[`GBQD.eigvals`](@ref) and [`GBQD.eigen`](@ref) are called as those of `LinearAlgebra` are, and so
are not exported. [`GBQD.eigcount`](@ref) says how many eigenvalues lie in a region.
"""
module GBQD

using Libdl: Libdl
using LinearAlgebra: Factorization, Hermitian, Symmetric, checksquare
using SparseArrays: findnz, sparse

@static if VERSION >= v"1.11"
    eval(Expr(:public, :eigvals, :eigen, :eigcount, :Eigen, :ConvergenceError, :library_path))
end

include("library.jl")
include("solver.jl")
include("result.jl")
include("functions.jl")

end
