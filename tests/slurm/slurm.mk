# `make test-slurm` runs the scripts in jobs/ under a private Slurm. The file of tests is not named
# test_*.py, which keeps it out of `make test`.

.PHONY: test-slurm
test-slurm: all
	@src/tools/setup.sh slurm
	GBQD_BUILD=$(abspath $(BUILD)) $(PYTHON) -B -m pytest -q -p no:cacheprovider \
	    tests/slurm/job_scripts.py $(PYTEST_FLAGS)
