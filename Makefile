PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
UV := $(BIN)/uv
PEERS := .venv-peers

.PHONY: run install test lint peers bench scores calibration test-slurm test-wheel reference

run: install
	$(BIN)/snakemake --cores $(CORES)

install: .venv/installed

# Every job starts a Python, so bytecode is compiled once here.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv==0.13.15
	$(UV) pip install --quiet --python $(BIN)/python --compile-bytecode --editable '.[dev]'
	$(BIN)/python -m compileall -q workflow/boldflow
	touch $@

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# Peers have licences and pins of their own, so they stay out of .venv.
peers: $(PEERS)/installed

$(PEERS)/installed: envs/peers.txt .venv/installed
	$(UV) venv --quiet --clear --python $(BIN)/python $(PEERS)
	$(UV) pip install --quiet --python $(PEERS)/bin/python --compile-bytecode --requirement envs/peers.txt
	touch $@

bench: peers
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/default_run.py

# The scores that the docs show and that reports advise from.
scores: peers
	$(BIN)/snakemake benchmark --cores $(CORES) --configfile config/examples/benchmark.yaml \
		--config 'benchmark={peers: [direct_lingam, var_lingam, pcmci_plus]}'
	cp results/benchmark/tables/benchmark.tsv workflow/boldflow/report/benchmark.tsv
	$(MAKE) reference

calibration: install
	$(BIN)/python benchmarks/calibration.py

test-slurm: install
	tests/slurm/run.sh

test-wheel: install
	tests/wheel/run.sh

reference: install
	$(BIN)/python -m boldflow.reference
