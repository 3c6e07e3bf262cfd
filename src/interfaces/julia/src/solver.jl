# One gbqd_solver, as include/gbqd/core.h declares it.

const OK, ERROR_SYSTEM, ERROR_INPUT = 0, 1, 2
const CAUSE_MEMORY, CAUSE_STOPPED = 1, 2
const EVENT_PROGRESS = 0
const RIGHT, LEFT = 0, 1
const MESSAGE_SIZE = 2048

field(::Type{Float64}) = 1
field(::Type{ComplexF64}) = 2

struct CEntries
    order::Int64
    count::Int64
    rows::Ptr{Int64}
    columns::Ptr{Int64}
    values::Ptr{Float64}
end

struct CSpectrum
    real::Ptr{Float64}
    imag::Ptr{Float64}
    error::Ptr{Float64}
end

struct CVector
    field::Cint
    numbers::Ptr{Float64}
    residual::Ptr{Float64}
    error::Ptr{Float64}
end

"""
    GBQD.ConvergenceError <: Exception

No answer has passed the check against the matrix. The field `msg` says what was tried.
"""
struct ConvergenceError <: Exception
    msg::String
end

Base.showerror(io::IO, failure::ConvergenceError) = print(io, "ConvergenceError: ", failure.msg)

struct Solver
    handle::Ptr{Cvoid}
end

Base.unsafe_convert(::Type{Ptr{Cvoid}}, solver::Solver) = solver.handle

# `call` takes the bytes of a gbqd_error and returns a status, which becomes an exception.
function checked(call)
    failure = zeros(UInt8, sizeof(Cint) + MESSAGE_SIZE)
    status = call(failure)
    status == OK && return nothing
    cause = ccall(entry(:gbqd_error_cause), Cint, (Ptr{UInt8},), failure)
    message = GC.@preserve failure unsafe_string(pointer(failure, sizeof(Cint) + 1))
    message = in_keywords(message)
    cause == CAUSE_MEMORY && throw(OutOfMemoryError())
    cause == CAUSE_STOPPED && throw(InterruptException())
    status == ERROR_INPUT && throw(ArgumentError(message))
    status == ERROR_SYSTEM && error(message)
    throw(ConvergenceError(message))
end

# The keywords of this package, and the keys that they set.
const KEYS = (select="solver.select", tol="solver.tolerance", relative="solver.relative",
              max_bits="solver.max_bits", method="solver.method", workers="parallel.threads")

in_keywords(message) = replace(message, (key => string(word) for (word, key) in pairs(KEYS))...)

function with_solver(work)
    handle = Ref{Ptr{Cvoid}}(C_NULL)
    checked() do failure
        ccall(entry(:gbqd_solver_create_local), Cint, (Ref{Ptr{Cvoid}}, Ptr{UInt8}),
              handle, failure)
    end
    try
        return work(Solver(handle[]))
    finally
        ccall(entry(:gbqd_solver_destroy), Cvoid, (Ptr{Cvoid},), handle[])
    end
end

function set!(solver::Solver, key::String, value::String)
    checked() do failure
        ccall(entry(:gbqd_solver_set), Cint, (Ptr{Cvoid}, Cstring, Cstring, Ptr{UInt8}),
              solver, key, value, failure)
    end
end

# A matrix as the library takes it, with rows and columns from 0.
struct Entries{T<:Union{Float64,ComplexF64}}
    order::Int
    rows::Vector{Int64}
    columns::Vector{Int64}
    values::Vector{T}
end

# `sparse` would visit every entry of such a view, unless the matrix behind it is sparse already.
as_sparse(A::Symmetric) = sparse(Symmetric(as_sparse(parent(A)), Symbol(A.uplo)))
as_sparse(A::Hermitian) = sparse(Hermitian(as_sparse(parent(A)), Symbol(A.uplo)))
as_sparse(A::AbstractMatrix) = sparse(A)

function Entries(A::AbstractMatrix{<:Number})
    Base.require_one_based_indexing(A)
    order = checksquare(A)
    rows, columns, values = findnz(as_sparse(A))
    T = eltype(A) <: Real ? Float64 : ComplexF64
    return Entries{T}(order, rows .- 1, columns .- 1, values)
end

described(A::Entries) =
    CEntries(A.order, length(A.values), pointer(A.rows), pointer(A.columns), pointer(A.values))

function set_a!(solver::Solver, A::Entries{T}) where {T}
    name = T <: Real ? :gbqd_solver_set_entries : :gbqd_solver_set_complex_entries
    GC.@preserve A checked() do failure
        ccall(entry(name), Cint, (Ptr{Cvoid}, Ref{CEntries}, Ptr{UInt8}),
              solver, described(A), failure)
    end
end

function set_b!(solver::Solver, B::Entries{T}) where {T}
    GC.@preserve B checked() do failure
        ccall(entry(:gbqd_solver_set_b_entries), Cint,
              (Ptr{Cvoid}, Ref{CEntries}, Cint, Ptr{UInt8}), solver, described(B), field(T), failure)
    end
end

# An exception must not unwind through the library. So Ctrl-C is held back during a solve, and let
# through only here, where it becomes a request to stop.
function poll_interrupt(::Ptr{Cvoid}, event::Ptr{Cint})::Cint
    unsafe_load(event) == EVENT_PROGRESS || return 0
    try
        reenable_sigint(() -> nothing)
        return 0
    catch
        return 1
    end
end

function solve!(solver::Solver)
    monitor = @cfunction(poll_interrupt, Cint, (Ptr{Cvoid}, Ptr{Cint}))
    ccall(entry(:gbqd_solver_set_monitor), Cvoid, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}),
          solver, monitor, C_NULL)
    solve = entry(:gbqd_solver_solve)
    checked() do failure
        with_one_blas_thread() do
            disable_sigint(() -> ccall(solve, Cint, (Ptr{Cvoid}, Ptr{UInt8}), solver, failure))
        end
    end
end

text(solver::Solver, name::String) =
    unsafe_string(ccall(entry(:gbqd_solver_text), Cstring, (Ptr{Cvoid}, Cstring), solver, name))

lines(solver::Solver, name::String) = split(in_keywords(text(solver, name)), '\n'; keepempty=false)

number(solver::Solver, name::String) =
    Int(ccall(entry(:gbqd_solver_number), Float64, (Ptr{Cvoid}, Cstring), solver, name))

# The eigenvalues, their errors and their sensitivities, in the library's order.
function spectrum(solver::Solver)
    re, im, errors, sensitivity = (zeros(number(solver, "count")) for _ in 1:4)
    GC.@preserve re im errors begin
        ccall(entry(:gbqd_solver_eigenvalues), Int64, (Ptr{Cvoid}, Ref{CSpectrum}),
              solver, CSpectrum(pointer(re), pointer(im), pointer(errors)))
    end
    ccall(entry(:gbqd_solver_sensitivities), Int64, (Ptr{Cvoid}, Ptr{Float64}), solver, sensitivity)
    return complex.(re, im), errors, sensitivity
end

# The vectors and their errors. That of the library's eigenvalue k goes to column `place[k]`.
function vectors(::Type{T}, solver::Solver, side::Int, place::Vector{Int}) where {T}
    columns, errors = zeros(T, number(solver, "vector_length"), length(place)), zeros(length(place))
    copy_vector = entry(:gbqd_solver_vector)
    GC.@preserve columns errors for k in 0:(number(solver, "eigenvectors") - 1)
        index = ccall(copy_vector, Int64, (Ptr{Cvoid}, Cint, Int64, Ptr{CVector}),
                      solver, side, k, C_NULL)
        j = place[index + 1]
        out = CVector(field(T), pointer(columns, (j - 1) * size(columns, 1) + 1), C_NULL,
                      pointer(errors, j))
        ccall(copy_vector, Int64, (Ptr{Cvoid}, Cint, Int64, Ref{CVector}), solver, side, k, out)
    end
    return columns, errors
end
