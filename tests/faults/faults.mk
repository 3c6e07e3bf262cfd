# Libraries that the tests and the benchmarks preload.
$(BUILD)/tests/%.so: tests/%.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@$(MPICC) $(LANGUAGE) $(CFLAGS) -fPIC -shared -Wl,--as-needed $< -ldl -lm -o $@

test-cli slow-cli: $(BUILD)/tests/faults/other_libraries.so
