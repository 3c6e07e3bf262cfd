# Finding and loading libgbqd-core. That waits for the first call, so that the package can be
# precompiled without the library.

const LIBRARY_NAME = "libgbqd-core.so.1"
const LIBRARY = Ref{Ptr{Cvoid}}(C_NULL)
const LIBRARY_LOCK = ReentrantLock()

function library_folders()
    # The package lies three folders deep, both in the source and under an installation's prefix.
    root = normpath(@__DIR__, "..", "..", "..", "..")
    program = Sys.which("gbqd_mpi")
    prefixes = [root, get(ENV, "CONDA_PREFIX", ""), dirname(Sys.BINDIR),
                program === nothing ? "" : dirname(dirname(realpath(program))),
                joinpath(homedir(), ".local"), "/usr/local"]
    installed = [joinpath(prefix, folder) for prefix in prefixes if !isempty(prefix)
                 for folder in ("lib", "lib64")]
    return [joinpath(root, "build"); installed]
end

# A file, or the bare name, for which the system's loader searches.
function find_library()
    named = get(ENV, "GBQD_LIBRARY", "")
    isempty(named) || return isdir(named) ? joinpath(named, LIBRARY_NAME) : named
    paths = filter(isfile, joinpath.(library_folders(), LIBRARY_NAME))
    return isempty(paths) ? LIBRARY_NAME : first(paths)
end

function open_library(path)
    try
        # Julia exports BLAS functions that lead nowhere; the library must bind those of its own.
        return Libdl.dlopen(path, Libdl.RTLD_LAZY | Libdl.RTLD_DEEPBIND)
    catch cause
        cause isa ErrorException || rethrow()
        error("GBQD needs libgbqd-core: install gbqd by `make install` or with conda, or set ",
              "ENV[\"GBQD_LIBRARY\"] to that file. ", cause.msg)
    end
end

function library()
    @lock LIBRARY_LOCK begin
        LIBRARY[] == C_NULL && (LIBRARY[] = open_library(find_library()))
        return LIBRARY[]
    end
end

"""
    GBQD.library_path() -> String

The `libgbqd-core` that is in use. It is `ENV["GBQD_LIBRARY"]` if that is set at the first call, and
otherwise that of `make`, of `make install` or of a conda environment.
"""
library_path() = Libdl.dlpath(library())

entry(name::Symbol) = Libdl.dlsym(library(), name)

const SOLVES_RUNNING = Ref(0)
const BLAS_THREADS_BEFORE = Ref{Cint}(1)

# OpenBLAS has one count of threads for the process. The solver's own threads are the parallelism,
# so it is 1 from the start of the first solve to the end of the last.
function with_one_blas_thread(work)
    set = Libdl.dlsym(library(), :openblas_set_num_threads; throw_error=false)
    set === nothing && return work()
    @lock LIBRARY_LOCK if (SOLVES_RUNNING[] += 1) == 1
        BLAS_THREADS_BEFORE[] = ccall(entry(:openblas_get_num_threads), Cint, ())
        ccall(set, Cvoid, (Cint,), 1)
    end
    try
        return work()
    finally
        @lock LIBRARY_LOCK if (SOLVES_RUNNING[] -= 1) == 0
            ccall(set, Cvoid, (Cint,), BLAS_THREADS_BEFORE[])
        end
    end
end
