PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test lint docs benchmark lowest

demo: $(READY)
	$(BIN)/irs-link run paper -o demo.h5 --force

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile

# mypy does not follow the package-dir mapping, so it reads a copy laid out as installed.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	stage=$$(mktemp -d) && trap 'rm -rf "$$stage"' EXIT && \
	cp -R irs_link "$$stage" && cp -R kernels scenarios data "$$stage/irs_link" && \
	cd "$$stage" && "$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" \
		--cache-dir "$(CURDIR)/.mypy_cache" irs_link

# Every warning fails: a broken link or anchor, or a page that the README's table lacks.
docs: $(READY)-docs
	rm -rf build/site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/site docs build/site
	@echo "Open build/site/index.html"

benchmark: $(READY)
	$(BIN)/pip install --quiet --editable ".[benchmark]"
	for name in studies scaling carrier rays growth session wide release large_surface decoder beams joint_search streams surfaces workers; do \
		$(BIN)/python -m benchmarks.$$name || exit; \
	done

# The main commands, on the lowest version of each library that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv .venv/lowest
	grep -oE '"[a-z][][a-z0-9-]*>=[0-9.]+' pyproject.toml | grep -v setuptools \
		| sed -e 's/"//' -e 's/>=/==/' > .venv/lowest/pins.txt
	.venv/lowest/bin/pip install --quiet --no-compile --requirement .venv/lowest/pins.txt .
	PATH="$(CURDIR)/.venv/lowest/bin:$$PATH" .ci/commands

# pip would byte-compile on one core, and every library's own tests too.
$(READY): pyproject.toml setup.py
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	-$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' .venv/lib irs_link kernels
	touch $@

$(READY)-docs: $(READY)
	$(BIN)/pip install --quiet --no-compile --editable ".[docs]"
	touch $@
