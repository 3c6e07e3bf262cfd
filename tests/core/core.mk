# The core's test links libgbqd-core and nothing else of ours. `make test-threads` runs it under
# ThreadSanitizer; it uses only the widest kernels that the processor has.
CORE_TEST := $(BUILD)/tests/core/test_core

$(CORE_TEST) $(CORE_TEST).o: COMPILER = $(CC)

$(CORE_TEST): $(CORE_TEST).o $(BUILD)/libgbqd-core.so
	@$(LINK) $< -L$(BUILD) -Wl,-rpath,$(abspath $(BUILD)) -lgbqd-core -lcunit -lm -o $@

.PHONY: test-threads
test-threads:
	@$(MAKE) --no-print-directory test-unit SANITIZE=thread CFLAGS="-O1 -g1" \
	    SANITIZED_SETS=$(lastword $(RUNNABLE_SETS)) UNIT_SOURCES=tests/core/test_core.c
