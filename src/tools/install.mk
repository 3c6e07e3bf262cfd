# gbqd-plot, the man pages, and `make install`, `uninstall` and `dist`; see docs/install.md.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
# What a plain `cc` needs for <mpi.h>. Open MPI's wrapper knows; with another MPI, set these.
MPI_CFLAGS ?= $(shell $(MPICC) --showme:compile 2>/dev/null)
MPI_LIBS ?= $(shell $(MPICC) --showme:link 2>/dev/null)

MAN_PAGES := $(BUILD)/gbqd_mpi.1 $(BUILD)/gbqd-plot.1

.PHONY: install uninstall dist

all: $(BUILD)/gbqd-plot $(MAN_PAGES)

# One file: the package's folder plot/, zipped.
$(BUILD)/gbqd-plot: $(wildcard src/interfaces/python/gbqd/plot/*.py) | $(AFTER_SETUP)
	@rm -rf $@.d && mkdir -p $@.d/gbqd_plot && cp $^ $@.d/gbqd_plot
	@$(PYTHON) -m zipapp $@.d --main gbqd_plot.command:main --output $@ \
	    --python '$(if $(filter /%,$(PYTHON)),,/usr/bin/env )$(PYTHON)'
	@rm -r $@.d

# gbqd_mpi --help would start MPI, which the login node of a cluster may not allow.
$(BUILD)/list_keys: $(BUILD)/src/tools/man/list_keys.o $(BUILD)/libgbqd.a
	@$(LINK) $^ $(LIBS) -o $@

$(BUILD)/keys.roff: $(BUILD)/list_keys
	@$< >$@
	@sed -i -e 's/-/\\-/g' -e 's/^      //' -e 's/^  \([^ ]*\)/.TP\n\\fB\1\\fR/' $@

$(MAN_PAGES): $(BUILD)/%: src/tools/man/%.in $(BUILD)/keys.roff
	@sed -e 's/@VERSION@/$(VERSION)/' -e '/^@KEYS@$$/{r $(BUILD)/keys.roff' -e 'd}' $< >$@

INSTALLER = $(call passed,BUILD VERSION MAJOR DESTDIR PREFIX LIBDIR) src/tools/install.sh

install: all
	@$(call passed,MPI_CFLAGS MPI_LIBS) LIBS=$(call quoted,$(strip $(LDFLAGS) $(LIBS))) \
	    $(INSTALLER) install

uninstall:
	@$(INSTALLER) uninstall

# Named here, and not asked of git, so that an unpacked tarball can make the next one.
DIST_FILES = $(wildcard Makefile pyproject.toml *.md LICENSE* CITATION* .ci .clang-* .flake8 .gitattributes \
    .gitignore bench configs docs include jobs src tests)
DIST_NAME := gbqd-$(VERSION)

dist:
	@mkdir -p $(BUILD)
	@tar --create --gzip --file $(BUILD)/$(DIST_NAME).tar.gz --transform 's|^|$(DIST_NAME)/|S' \
	    --sort=name --owner=0 --group=0 --numeric-owner --mode=go=u-w \
	    --exclude=__pycache__ --exclude='.*_cache' --exclude='*~' $(DIST_FILES)
	@echo $(BUILD)/$(DIST_NAME).tar.gz
