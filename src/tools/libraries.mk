# Where the libraries are, and the check that names a missing one. docs/install.md lists them.

# Flags are looked up when first used, so that `make setup run` sees what `setup` installed.
once = $(eval $(1) := $(2))$($(1))
# The flags of the first of some packages that pkg-config knows.
package = $(strip \
    $(shell for name in $(2); do $(PKG_CONFIG) $(1) $$name 2>/dev/null && break; done))
# A library may have no such file, or this pkg-config may see only those of a conda environment.
# So the linker is asked too. What neither finds may be part of another library; the check decides.
library = $(or $(call package,--libs,$(1)),\
    $(shell $(CC) $(LDFLAGS) -shared $(2) -o /dev/null 2>/dev/null && echo $(2)))

HDF5_CFLAGS ?= $(call package,--cflags,hdf5-$(MPI_PACKAGE) hdf5)
HDF5_LIBS ?= $(call library,hdf5-$(MPI_PACKAGE) hdf5,-lhdf5)
MATIO_LIBS ?= -lmatio
SCALAPACK_LIBS ?= $(call library,scalapack-$(MPI_PACKAGE) scalapack,-lscalapack)
LAPACK_CFLAGS ?= $(call package,--cflags,openblas)
LAPACK_LIBS ?= $(call library,lapacke,-llapacke) $(call library,openblas,-lopenblas)
OTHER_CFLAGS ?= $(foreach name,minizip zlib mpfr,$(call package,--cflags,$(name)))
# glibc has iconv. But where GNU's is installed too, as with conda, its header renames the calls.
OTHER_LIBS ?= $(call library,minizip,-lminizip) $(call library,zlib,-lz) \
    $(call library,mpfr,-lmpfr) $(call library,,-liconv)

includes = -Iinclude -Isrc $(patsubst -I%,-isystem %,$(1) $(LAPACK_CFLAGS) $(OTHER_CFLAGS))
INCLUDES = $(call once,INCLUDES,$(call includes,$(HDF5_CFLAGS)))
CORE_INCLUDES = $(call once,CORE_INCLUDES,$(call includes,))
CORE_LIBS = $(call once,CORE_LIBS,$(LAPACK_LIBS) $(OTHER_LIBS) -lm -pthread)
LIBS = $(call once,LIBS,$(HDF5_LIBS) $(MATIO_LIBS) $(SCALAPACK_LIBS) $(CORE_LIBS))

# The core calls a few small functions of LAPACKE and minizip, and Debian's LAPACKE brings three
# more libraries. So it takes those functions from their archives, where these exist.
archive = $(if $(filter file,$(origin $(2))),\
    $(wildcard $(call package,--variable=libdir,$(1))/lib$(1).a))
CORE_ARCHIVES ?= $(call archive,lapacke,LAPACK_LIBS) $(call archive,minizip,OTHER_LIBS)
WITH_ARCHIVES = $(CORE_ARCHIVES) -Wl,--exclude-libs,ALL,--as-needed $(CORE_LIBS)

# Usage: $(call link_core,COMMAND). An archive may be unfit for a shared library.
link_core = $(1) $(WITH_ARCHIVES) 2>/dev/null || $(1) $(CORE_LIBS)

quoted = '$(subst ','\'',$(1))'
# Usage: $(call passed,NAME...) before a command puts those variables in its environment.
passed = $(foreach name,$(1),$(name)=$(call quoted,$($(name))))

$(BUILD)/core.found $(BUILD)/cluster.found: $(BUILD)/%.found: | $(AFTER_SETUP)
	@$(call passed,CC MPICC PKG_CONFIG CPPFLAGS LDFLAGS MPI_PACKAGE MATIO_LIBS SCALAPACK_LIBS \
	    $(foreach name,LAPACK OTHER HDF5,$(name)_CFLAGS $(name)_LIBS)) src/tools/check_libraries.sh $*
	@mkdir -p $(@D) && touch $@
