# `make timings` fits the constants of the cost model to this machine, which should be idle, and
# prints them beside the present ones. TIMINGS_FLAGS=--write also rewrites their header.
.PHONY: timings

# The formulas, with their constants as variables that the fit can set.
$(BUILD)/tests/bench/formulas.so: src/base/timings.c src/base/elementary.c \
    src/base/timing_constants.h | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@$(CC) $(LANGUAGE) $(INCLUDES) -DFITTED=double -fPIC -shared $(filter %.c,$^) -lm -o $@

timings: $(addprefix $(BUILD)/tests/bench/,time_kernels formulas.so)
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -B tests/bench/fit_timings.py $^ $(TIMINGS_FLAGS)
