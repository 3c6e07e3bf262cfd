# `make docs` builds the manual as a site, and compiles nothing. `make docs-pictures` redraws the
# pictures in docs/ that come from its listings.

.PHONY: docs docs-pictures

docs: | $(AFTER_SETUP)
	@$(PYTHON) -c 'import mkdocs, material, pymdownx' 2>/dev/null || src/tools/setup.sh docs
	$(PYTHON) -B -m mkdocs build --strict --config-file src/tools/docs/mkdocs.yml \
	    --site-dir $(abspath $(BUILD))/site

docs-pictures: python
	PYTHONPATH=$(abspath $(BUILD)/python):$(abspath tests/support) \
	    $(PYTHON) -B tests/manual/draw_pictures.py

# The gallery loads the library into Python, which cannot be done under the sanitizers.
test-cli: IN_PROCESS += $(if $(SANITIZE),--ignore tests/manual)
