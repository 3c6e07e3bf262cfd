# The Python package, ready to import from $(BUILD)/python, and the MEX function.

PACKAGE := $(BUILD)/python/gbqd
PACKAGE_FILES := $(patsubst src/interfaces/python/gbqd/%,$(PACKAGE)/%,\
    $(wildcard $(addprefix src/interfaces/python/gbqd/,*.py plot/*.py py.typed)))
MKOCTFILE ?= mkoctfile

.PHONY: python python-files python-mpi mex
all: python python-mpi

python: python-files $(PACKAGE)/libgbqd-core.so
python-files: $(PACKAGE_FILES)
python-mpi: $(PACKAGE)/libgbqd.so

$(PACKAGE_FILES): $(PACKAGE)/%: src/interfaces/python/gbqd/%
	@install -D -m 644 $< $@

$(PACKAGE)/%.so: $(BUILD)/%.so
	@mkdir -p $(@D)
	@$(OBJCOPY) --strip-debug $< $@.new && mv $@.new $@

# It holds the core, so the file can be moved.
mex: $(BUILD)/gbqd_eig.mex $(BUILD)/gbqd_eig.m

OCTAVE_INCLUDES = $(patsubst -I%,-isystem %,$(shell $(MKOCTFILE) -p INCFLAGS 2>/dev/null))

MEX_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard src/interfaces/matlab/*.c))

$(MEX_OBJECTS): COMPILER = $(CC)
$(MEX_OBJECTS): override CPPFLAGS += $(OCTAVE_INCLUDES)

$(BUILD)/gbqd_eig.mex: $(MEX_OBJECTS) $(CORE_OBJECTS)
	@echo "LINK $@"
	@$(call link_core,$(MKOCTFILE) --mex --output $@ $^)

$(BUILD)/gbqd_eig.m: src/interfaces/matlab/gbqd_eig.m
	@install -D -m 644 $< $@
