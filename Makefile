PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Runs a command, and shows its output only if it fails.
QUIETLY := tools/quietly.sh
DEVELOP := VIRTUAL_ENV="$(abspath $(VENV))" $(QUIETLY) "Building sumcolor" $(BIN)/maturin develop
INSTALL := $(QUIETLY) "Installing tools into $(VENV)" $(BIN)/pip install
# Zig links against an old glibc, so that the wheel installs on the systems that storage nodes run.
PORTABLE := $(if $(filter Linux,$(shell uname)),--zig --compatibility manylinux2014)
PARALLEL := --numprocesses auto --maxprocesses 8 --dist worksteal
ACTIONLINT := .tools/actionlint/bin/actionlint
BASELINE := .benchmarks/baseline.json
LATEST := .benchmarks/latest.json
# More options for the benchmarks, such as: BENCH='-k schedule --data FOLDER'
BENCH ?=
# `make regression` fails if a benchmark's fastest round is this much slower than the baseline's.
SLOWDOWN ?= 30%
HOT_PATHS := benches/test_hot_paths.py
TIME_HOT_PATHS = $(BIN)/pytest -q $(HOT_PATHS) --benchmark-columns=min,median \
	--benchmark-sort=name --benchmark-time-unit=s $(BENCH)

.PHONY: demo test test-clusters lint bench baseline regression ablation dist test-wheel lint-workflows
.SILENT:

demo: $(VENV)/.build
	$(DEVELOP) --release --extras plot
	mkdir -p demo
	$(BIN)/python examples/migration.py demo/moves.csv
	$(BIN)/sumcolor schedule demo/moves.csv --rate 100MB/s -o demo/plan.csv --plot demo/plan.png

test: $(VENV)/.dev
	$(QUIETLY) "Testing the Rust core" cargo test --profile checked --package sumcolor-core
	$(DEVELOP) --profile checked
	$(BIN)/pytest -q $(PARALLEL)
	$(QUIETLY) "Running each benchmark at a small size" $(BIN)/pytest -q benches --small
	$(BIN)/python -m mypy.stubtest sumcolor._core

# Installs the servers into .servers on first use, and starts them on loopback.
test-clusters: $(VENV)/.dev
	$(DEVELOP) --profile checked
	$(BIN)/pytest -q tests/clusters --numprocesses 2 --dist loadgroup

lint: $(VENV)/.dev
	cargo fmt --all --check
	PYO3_PYTHON="$(abspath $(BIN))/python" cargo clippy --quiet --workspace --all-targets --all-features -- -D warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/python tools/rust_layers.py rust/core/src

bench: $(VENV)/.dev
	$(DEVELOP) --release --extras peers
	mkdir -p .benchmarks
	$(BIN)/pytest -q benches --benchmark-quiet --benchmark-json $(LATEST) $(BENCH)

baseline: $(VENV)/.dev
	$(DEVELOP) --release
	mkdir -p .benchmarks
	$(TIME_HOT_PATHS) --benchmark-json $(BASELINE).partial
	mv $(BASELINE).partial $(BASELINE)

regression: $(BASELINE) $(VENV)/.dev
	$(DEVELOP) --release
	$(TIME_HOT_PATHS) --benchmark-compare=$(BASELINE) --benchmark-compare-fail=min:$(SLOWDOWN)

# What each part of the search earns. For more inputs: BENCH='--data FOLDER'
ablation: $(VENV)/.dev
	$(DEVELOP) --release --features switches
	PYTHONPATH=tests:benches $(BIN)/python -m regression.ablation $(BENCH)

# A benchmark that the baseline lacks would pass unseen, so a changed suite needs a new baseline.
$(BASELINE): $(HOT_PATHS)
	$(error the baseline is missing or older than $(HOT_PATHS); run `make baseline` first)

# The wheel is built from the source distribution, which shows that nothing is missing there.
dist: $(VENV)/.build
	$(INSTALL) --group dist
	rm -rf dist
	PATH="$(abspath $(BIN)):$$PATH" $(QUIETLY) "Building the wheel" \
		maturin build --release --sdist --out dist $(PORTABLE)
	ls dist/*

test-wheel: dist
	tools/test_wheel.sh lowest $(PARALLEL)
	tools/test_wheel.sh newest $(PARALLEL)

lint-workflows: $(ACTIONLINT)
	$(ACTIONLINT) .github/workflows/*.yml

$(ACTIONLINT):
	$(QUIETLY) "Installing actionlint" \
		micromamba create --yes --prefix "$(abspath .tools/actionlint)" --channel conda-forge actionlint

$(VENV)/.build: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(QUIETLY) "Making $(VENV)" $(BIN)/pip install "pip>=25.1"
	$(INSTALL) --group build
	touch $@

$(VENV)/.dev: $(VENV)/.build
	$(INSTALL) --group test --group lint
	touch $@
