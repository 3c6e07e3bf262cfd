# Documenter would run the docstrings' examples, but it is no part of Julia.
@testset "the examples in the docstrings print what they show" begin
    source = read(joinpath(pkgdir(GBQD), "src", "functions.jl"), String)
    steps = collect(eachmatch(r"^julia> (.*)\n((?:[^`\n].*\n)*)"m, source))
    @test !isempty(steps)
    scope = Module()
    for (line, shown) in steps
        value = include_string(scope, line)
        isempty(shown) || @test repr("text/plain", value) == chomp(shown)
    end
end

# An installed package has no manual beside it.
const MANUAL = normpath(pkgdir(GBQD), "..", "..", "..", "docs", "julia.md")

isfile(MANUAL) && @testset "the examples in the manual run, and their assertions hold" begin
    listings = collect(eachmatch(r"^```julia\n(.*?)^```"ms, read(MANUAL, String)))
    @test !isempty(listings)
    scope = Module()
    foreach(listing -> include_string(scope, listing[1]), listings)
end
