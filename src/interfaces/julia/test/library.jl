@testset "the library has the package's version" begin
    project = read(joinpath(pkgdir(GBQD), "Project.toml"), String)
    version = unsafe_string(ccall(GBQD.entry(:gbqd_version), Cstring, ()))
    @test occursin("version = \"$version\"", project)
end

@testset "the library is sought where it is named or installed" begin
    path = GBQD.library_path()
    @test withenv(GBQD.find_library, "GBQD_LIBRARY" => path) == path
    @test samefile(withenv(GBQD.find_library, "GBQD_LIBRARY" => dirname(path)), path)
    mktempdir() do prefix
        @test joinpath(prefix, "lib") in withenv(GBQD.library_folders, "CONDA_PREFIX" => prefix)
        chmod(touch(joinpath(mkdir(joinpath(prefix, "bin")), "gbqd_mpi")), 0o755)
        @test joinpath(realpath(prefix), "lib") in
              withenv(GBQD.library_folders, "PATH" => joinpath(prefix, "bin"))
    end
end

@testset "a missing library is named, with the remedy" begin
    @test_throws r"GBQD_LIBRARY.*/absent/libgbqd-core"s GBQD.open_library("/absent/libgbqd-core.so")
end
