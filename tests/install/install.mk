# Each builds everything anew, so `make test` leaves them out: pytest collects test_*.py only.
.PHONY: test-install test-wheel test-conda test-git-url

# The tests run one after another, so that each build finds the objects of the first in ccache.
test-install: | $(AFTER_SETUP)
	$(PYTEST) tests/install/check_*.py $(PYTEST_FLAGS)

IN_CONDA = $(call passed,MICROMAMBA CONDA_CREATE) $(PYTEST) -rP tests/install/in_conda.py

test-wheel: wheel
	$(IN_CONDA) -k test_wheel $(PYTEST_FLAGS)

test-conda: conda
	$(IN_CONDA) -k test_conda $(PYTEST_FLAGS)

test-git-url: | $(AFTER_SETUP)
	$(IN_CONDA) tests/install/check_package.py -k git_url $(PYTEST_FLAGS)
