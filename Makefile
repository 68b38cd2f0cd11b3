PYTHON ?= python3
BIN := .venv/bin
ULAB := tests/firmware_py/ulab

.PHONY: demo test bench lint models lock

demo: .venv-demo/installed
	@.venv-demo/bin/metercast demo $(ARGS)

test: .venv/installed $(ULAB)/node_modules
	$(BIN)/pytest -n 2 $(ARGS)

bench: .venv-bench/installed
	.venv-bench/bin/pytest -s tests/benchmarks --benchmark-timer=time.process_time \
		--benchmark-columns=min,rounds $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rebuilds the models that ship in the package.
models: .venv/installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m hw_sim.shipped $(ARGS)

lock: .venv/installed
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra bench \
		--no-header --no-annotate pyproject.toml -o requirements.lock

# Real ulab runs under Node. Without npm its one test is skipped.
$(ULAB)/node_modules:
	-npm install --silent --no-package-lock --prefix $(@D)

.venv/installed: EXTRA := dev
.venv-bench/installed: EXTRA := bench
.venv-demo/installed: EXTRA := all
%/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "metercast needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $*
	$*/bin/pip install --quiet --constraint requirements.lock --editable '.[$(EXTRA)]'
	@touch $@
