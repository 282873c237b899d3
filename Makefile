VENV ?= .venv
BIN := $(VENV)/bin
PY := $(BIN)/python
NEED := scripts/need

# Stamps: the environment holds gr1hw, and with it the extra of that name.
READY := $(VENV)/.has-gr1hw
READY_DEV := $(VENV)/.has-dev
READY_BENCH := $(VENV)/.has-bench

# Paths reach the shell through the environment, so neither make nor the shell interprets them.
override SPEC := $(value SPEC)
override OUT := $(value OUT)
export SPEC OUT

# Without cached bytecode, compiling takes longer than a small synthesis.
unexport PYTHONDONTWRITEBYTECODE

.DEFAULT_GOAL := help
.PHONY: help synth sim test lint bench rtl clean

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-6s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
	@echo 'ARGS="..." passes options on to synth, sim, test and bench.'

synth: $(READY) ## SPEC=name or path: write rtl/NAME.v (or OUT=file) and prove it
	@$(BIN)/gr1hw synth -o "$${OUT:-rtl/}" $(ARGS) -- "$${SPEC:-arbiter4}"

sim: $(READY) ## run the fault-injection regression, or with SPEC= simulate that spec
	@$(NEED) iverilog
	@if [ -n "$$SPEC" ]; then $(BIN)/gr1hw sim $(ARGS) -- "$$SPEC"; else $(PY) -m sim $(ARGS); fi

test: $(READY_DEV) ## run the tests
	@$(NEED) iverilog verilator yosys dot
	$(PY) -m pytest -q -n auto --maxprocesses 8 --dist worksteal $(ARGS)

lint: $(READY_DEV) ## run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY_BENCH) ## measure size and speed, and rewrite docs/benchmarks.md
	@$(NEED) yosys iverilog
	@$(PY) -m bench $(ARGS)

rtl: $(READY) ## regenerate the Verilog of the bundled specs in rtl/
	@$(PY) -m scripts.rtl

clean: ## remove build products and caches (the virtual environment stays)
	rm -rf build dist .mypy_cache .ruff_cache .pytest_cache .hypothesis
	find bench gr1hw rtl scripts sim tests -name __pycache__ -prune -exec rm -rf {} +

$(READY): pyproject.toml constraints.txt
	@scripts/venv $(VENV)
	@touch $@

$(READY_DEV) $(READY_BENCH): $(VENV)/.has-%: pyproject.toml constraints.txt
	@scripts/venv $(VENV) $*
	@touch $@ $(READY)

-include rtl/examples/fpga.mk
