# `make fuzz` runs each parser under libFuzzer for FUZZ_SECONDS; `make fuzz-config` runs one.
# The corpus, and any input that fails, stay in build/fuzz.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 300
FUZZ_BUILD := build/fuzz
FUZZ_TARGETS := config lattice matrix
FUZZ_FLAGS := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all

FUZZ_SEEDS_lattice := $(patsubst %,tests/cases/%.lattice,example2 toda1 moments)
FUZZ_SEEDS_matrix := tests/cases/skew4.mtx

FUZZ_SOURCES := tests/fuzz/fuzz_input.c src/io/files/text_words.c src/base/keyed.c \
    $(patsubst %,src/matrix/%.c,band/sparse lattice/lattice moments/moment_text) \
    $(patsubst %,src/base/%.c,error text_buffer team/team team/node_memory) \
    $(filter-out %/result_csv.c,$(wildcard src/io/text/*.c src/io/formats/*.c)) \
    $(wildcard src/io/settings/setting_*.c) \
    $(patsubst %,src/io/settings/%.c,config_file selection_text settings)

.PHONY: fuzz
fuzz: $(FUZZ_TARGETS:%=fuzz-%)

$(FUZZ_BUILD)/%.o: %.c
	@mkdir -p $(@D)
	@echo "CC $< (fuzz)"
	@$(FUZZ_CC) $(LANGUAGE) $(INCLUDES) -Itests $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link \
	    -MMD -MP -c $< -o $@

$(FUZZ_TARGETS:%=$(FUZZ_BUILD)/%): $(FUZZ_BUILD)/%: $(FUZZ_BUILD)/tests/fuzz/fuzz_%.o \
    $(FUZZ_SOURCES:%.c=$(FUZZ_BUILD)/%.o)
	@$(FUZZ_CC) $(FUZZ_FLAGS) -fsanitize=fuzzer -Wl,--wrap=memory_limit $^ \
	    $(OTHER_LIBS) -lm -o $@

# Each seed also goes in packed and as UTF-16, forms that mutation would hardly find.
fuzz-%: $(FUZZ_BUILD)/%
	@mkdir -p $<.corpus
	@for seed in tests/fuzz/seeds/$*/* $(FUZZ_SEEDS_$*); do \
	    copy=$<.corpus/$$(basename $$seed); \
	    cat $$seed >$$copy && gzip -nc $$seed >$$copy.gz && \
	    iconv -f LATIN1 -t UTF-16 $$seed >$$copy.utf16 || exit 1; \
	done
	ASAN_OPTIONS=detect_leaks=1 $< $<.corpus -max_total_time=$(FUZZ_SECONDS) -max_len=2048 \
	    -timeout=20 -malloc_limit_mb=128 -artifact_prefix=$<- -verbosity=0 -print_funcs=0 \
	    -print_final_stats=1

-include $(shell find $(FUZZ_BUILD) -name '*.d' 2>/dev/null)
