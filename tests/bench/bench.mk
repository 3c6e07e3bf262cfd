# `make bench` takes about a quarter of an hour; BENCH_FLAGS="--help" lists its sections.
.PHONY: bench

bench: $(BUILD)/gbqd_mpi $(BUILD)/tests/bench/peer $(BUILD)/tests/bench/sweep_rate
	GBQD_BUILD=$(abspath $(BUILD)) $(PYTHON) -B tests/bench/bench.py $(BENCH_FLAGS)
