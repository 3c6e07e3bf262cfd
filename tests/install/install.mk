# Builds everything several times, so `make test` leaves it out: pytest collects test_*.py only.
# The tests run one after another, so that each build finds the objects of the first in ccache.
.PHONY: test-install
test-install: | $(AFTER_SETUP)
	$(PYTEST) tests/install/check_*.py $(PYTEST_FLAGS)
