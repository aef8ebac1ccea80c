PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
DEVELOP := VIRTUAL_ENV="$(abspath $(VENV))" $(BIN)/maturin develop --quiet
BASELINE := .benchmarks/baseline.json
LATEST := .benchmarks/latest.json
# More options for the benchmarks, such as: BENCH='-k schedule --data FOLDER'
BENCH ?=
# `make regression` fails if a benchmark's fastest round is this much slower than the baseline's.
SLOWDOWN ?= 30%
HOT_PATHS := benches/test_hot_paths.py
TIME_HOT_PATHS = $(BIN)/pytest -q $(HOT_PATHS) --benchmark-columns=min,median \
	--benchmark-sort=name --benchmark-time-unit=s $(BENCH)

.PHONY: demo test test-clusters lint bench baseline regression dist

demo: $(VENV)/.build
	$(DEVELOP) --release --extras plot
	mkdir -p demo
	$(BIN)/python examples/migration.py demo/moves.csv
	$(BIN)/sumcolor schedule demo/moves.csv --rate 100MB/s -o demo/plan.csv --plot demo/plan.png

test: $(VENV)/.dev
	cargo test --quiet --profile checked --package sumcolor-core
	$(DEVELOP) --profile checked
	$(BIN)/pytest -q
	$(BIN)/pytest -q benches --small --benchmark-quiet
	$(BIN)/python -m mypy.stubtest sumcolor._core

# Installs the servers into .servers on first use, and starts them on loopback.
test-clusters: $(VENV)/.dev
	$(DEVELOP) --profile checked
	$(BIN)/pytest -q tests/clusters

lint: $(VENV)/.dev
	cargo fmt --all --check
	PYO3_PYTHON="$(abspath $(BIN))/python" cargo clippy --quiet --workspace --all-targets -- -D warnings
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

# A benchmark that the baseline lacks would pass unseen, so a changed suite needs a new baseline.
$(BASELINE): $(HOT_PATHS)
	$(error the baseline is missing or older than $(HOT_PATHS); run `make baseline` first)

# The wheel is built from the source distribution, which shows that nothing is missing there.
dist: $(VENV)/.build
	$(BIN)/maturin build --release --sdist --out dist

$(VENV)/.build: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --group build
	touch $@

$(VENV)/.dev: $(VENV)/.build
	$(BIN)/pip install --quiet --group test --group lint
	touch $@
