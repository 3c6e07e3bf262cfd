# `make test-julia` runs the Julia package's own tests. Debian has no Julia, so unless one is on the
# path it comes from conda-forge; where that cannot be had either, the tests are skipped.

JULIA ?= julia
JULIA_PACKAGE := src/interfaces/julia
FETCHED_JULIA := $(abspath $(BUILD))/conda/julia

.PHONY: test-julia

# The tests call most methods once, so optimising them would take longer than it saves.
test-julia: $(BUILD)/libgbqd-core.so
	@PATH="$$PATH:$(FETCHED_JULIA)/bin"; \
	if command -v $(JULIA) >/dev/null || $(CONDA_CREATE) $(FETCHED_JULIA) julia; then \
	    GBQD_LIBRARY=$(abspath $<) $(JULIA) --startup-file=no --optimize=0 --threads=2 \
	        --project=$(JULIA_PACKAGE) $(JULIA_PACKAGE)/test/runtests.jl; \
	else \
	    echo "test-julia: SKIPPED: there is no $(JULIA), and $(MICROMAMBA) could not install one"; \
	fi
