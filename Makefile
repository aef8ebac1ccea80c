PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
DEVELOP := VIRTUAL_ENV="$(abspath $(VENV))" $(BIN)/maturin develop --quiet

.PHONY: test lint

$(VENV)/.build: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --group build
	touch $@

$(VENV)/.dev: $(VENV)/.build
	$(BIN)/pip install --quiet --group test --group lint
	touch $@

test: $(VENV)/.dev
	cargo test --quiet --profile checked --package sumcolor-core
	$(DEVELOP) --profile checked
	$(BIN)/pytest -q

lint: $(VENV)/.dev
	cargo fmt --all --check
	PYO3_PYTHON="$(abspath $(BIN))/python" cargo clippy --quiet --workspace --all-targets -- -D warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
