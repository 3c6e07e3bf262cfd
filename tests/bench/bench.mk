# `make bench` takes about 90 minutes; BENCH_FLAGS="--help" lists its sections.
.PHONY: bench

$(BUILD)/tests/bench/peer_arb: $(BUILD)/tests/bench/peer_arb.o $(BUILD)/internal.a
	@$(LINK) $^ $(LIBS) -lflint-arb -lflint -o $@

bench: python $(BUILD)/gbqd_mpi $(addprefix $(BUILD)/tests/bench/,peer peer_arb sweep_rate critical_path.so)
	GBQD_BUILD=$(abspath $(BUILD)) $(PYTHON) -B tests/bench/bench.py $(BENCH_FLAGS)
