# Builds everything several times, so `make test` leaves it out: pytest collects test_*.py only.
.PHONY: test-install
test-install: | $(AFTER_SETUP)
	$(PYTHON) -B -m pytest -q -p no:cacheprovider --numprocesses 2 --dist loadfile \
	    tests/install/check_*.py $(PYTEST_FLAGS)
