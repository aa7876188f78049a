# Each target makes the environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: reproduce test lab site bench outputs

reproduce: .venv/has-base
	$(BIN)/gsc-lab reproduce

# In a container the user is often root. The server still listens on this machine alone, and asks for its token.
lab: .venv/has-base
	$(BIN)/jupyter lab --allow-root notebooks/00_start_here.ipynb

# The tests run two at a time, so each keeps to one thread.
test: export OMP_NUM_THREADS := 1
test: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/gsc-lab reproduce -o build/reproduction
	$(BIN)/pytest -n 2 --dist loadscope --nbval --nbval-current-env notebooks tests gsc_helpers

site: .venv/has-site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir build/site/doctrees . site
	@echo "Open site/index.html."

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

outputs: .venv/has-base
	$(BIN)/python tools/store_outputs.py $(ONLY)

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed; name one with make PYTHON=python3.12.')"
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".$(filter-out [base],[$*])"
	@touch $@
