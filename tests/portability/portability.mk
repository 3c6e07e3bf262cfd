# Another MPI, another processor, and two hosts. Each installs what it needs; CI runs none of them.
.PHONY: test-mpich test-aarch64 test-hosts

# The scripts in mpich/ stand in for Open MPI's commands. Debian's mpi4py is built on Open MPI.
test-mpich: $(BUILD)/tests/portability/yield_when_idle.so
	@src/tools/setup.sh mpich
	@PATH="$(CURDIR)/tests/portability/mpich:$$PATH" GBQD_YIELD=$(abspath $<) \
	    $(MAKE) --no-print-directory test \
	    BUILD=$(BUILD)/mpich MPICC=mpicc.mpich MPI_PACKAGE=mpich \
	    PYTEST_FLAGS="-k 'not communicator_runs' $(PYTEST_FLAGS)"

ARM_ROOT := $(abspath $(BUILD))/aarch64/root
ARM_LIBDIR := $(ARM_ROOT)/usr/lib/aarch64-linux-gnu
ARM_PATH := $(ARM_LIBDIR):$(ARM_LIBDIR)/openblas-pthread:$(ARM_ROOT)/lib/aarch64-linux-gnu

$(ARM_ROOT):
	@src/tools/setup.sh aarch64
	@tests/portability/arm_libraries.sh $@

test-aarch64: $(ARM_ROOT)
	@$(MAKE) --no-print-directory $(BUILD)/aarch64/tests/core/test_core BUILD=$(BUILD)/aarch64 \
	    CC=aarch64-linux-gnu-gcc HDF5_CFLAGS= OTHER_CFLAGS= \
	    LAPACK_CFLAGS="-I$(ARM_ROOT)/usr/include -I$(ARM_ROOT)/usr/include/aarch64-linux-gnu \
	        -I$(ARM_ROOT)/usr/include/aarch64-linux-gnu/openblas-pthread" \
	    LDFLAGS="-L$(subst :, -L,$(ARM_PATH)) -Wl,-rpath-link,$(ARM_PATH)" \
	    LAPACK_LIBS="-llapacke -lopenblas" OTHER_LIBS="-lminizip -lz -lmpfr -lgmp"
	qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$(ARM_PATH) -E OPENBLAS_NUM_THREADS=1 \
	    $(BUILD)/aarch64/tests/core/test_core

# It needs root. The file is not named test_*.py, which keeps it out of `make test`.
test-hosts: all $(BUILD)/tests/faults/other_libraries.so
	@src/tools/setup.sh hosts
	$(PYTEST) tests/portability/two_hosts.py $(PYTEST_FLAGS)
