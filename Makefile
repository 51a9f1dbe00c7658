# Each target makes the environment that it needs, in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-quick test-lowest test-newest lint bench bench-quick gpu-counts gpu-check gallery docs

demo: $(VENV)/.product
	$(BIN)/unzipflow run --n 30 --nu 0.3 --out demo --force

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

# What compiles little: no pages, sweeps, long fits or examples from the manual.
QUICK_TESTS = tests/landscape tests/dynamics/molecule tests/dynamics/test_force_control.py \
	$(addprefix tests/experiments/,formats results test_registry.py test_plot.py \
	kinds/chain/test_reading.py kinds/joint/test_command.py kinds/molecule/test_command.py)

test-quick: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 --dist loadfile $(QUICK_TESTS) --ignore tests/landscape/test_cache.py

# The tests again, with each direct dependency at its lower bound.
test-lowest: $(VENV)/.dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest --resolution lowest-direct --editable '.[dev]'
	$(VENV)/lowest/bin/python -m pytest -n 2 --dist loadfile

# The tests again on the newest Python, which may get newer dependencies than the oldest can.
test-newest:
	@newest=$$($(PYTHON) .ci/newest_python.py) && if [ -z "$$newest" ]; then \
		echo "WARNING: this machine has no Python newer than $$($(PYTHON) --version)."; \
		echo "WARNING: so the newest JAX and the other newest dependencies were NOT tested."; \
	else \
		echo "Testing on $$("$$newest" --version), with the newest dependencies."; \
		rm -rf $(VENV)/newest && $(MAKE) test PYTHON="$$newest" VENV=$(VENV)/newest; \
	fi

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/lint-imports .importlinter-circles
	$(BIN)/python docs/lint_api.py

bench: $(VENV)/.product $(VENV)/.cuda-compiler
	$(BIN)/python -m pip install --quiet --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks --cuda-plugin $(VENV)/cuda-compiler $(PARTS)

bench-quick:
	$(MAKE) bench PARTS="--quick $(PARTS)"

# Compiles a sweep for a GPU that is not there, and fails if its counts have grown.
gpu-counts: $(VENV)/.cuda-compiler
	PYTHONPATH=$(VENV)/cuda-compiler $(BIN)/python -m benchmarks.gpu.check

# Needs a GPU, and JAX's build for it.
gpu-check: $(VENV)/.product
	$(BIN)/python -m pip install --quiet --editable '.[cuda]'
	$(BIN)/python -m benchmarks.gpu.on_device

# The manual as a site, in site/. It also brings docs/settings.md up to date.
docs: $(VENV)/.docs
	$(BIN)/python docs/make_settings.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

gallery: $(VENV)/.dev
	$(BIN)/python docs/make_pictures.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

# JAX's CUDA plugin without its libraries, 570 MB, in a folder that only those targets read.
$(VENV)/.cuda-compiler: $(VENV)/.product
	jaxlib=$$($(BIN)/python -c 'import jaxlib; print(jaxlib.__version__)') && \
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target $(VENV)/cuda-compiler \
		jax-cuda12-plugin==$$jaxlib jax-cuda12-pjrt==$$jaxlib nvidia-cuda-nvcc-cu12
	@touch $@

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	@touch $@ $(VENV)/.product

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.product
