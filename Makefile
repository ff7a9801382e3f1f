# Debian's own is what a box runs, and a third faster than one built without profiling.
PYTHON ?= $(shell /usr/bin/python3 -c 'import ensurepip, sys; assert sys.version_info >= (3, 11)' 2>/dev/null \
	&& echo /usr/bin/python3 || echo python3)
PORT ?= 8119
DIR ?= build/demo
ARCH ?= amd64
WORKERS ?= $(shell nproc)
# Files of test-image at a time. Each wants two cores to itself.
BOXES ?= 1
EXAMPLES ?= 500
SEED ?= 1
FAULTS ?= 1000
GATEWAY_TESTS := tests/gateway tests/end_to_end tests/desk/enrolment $(addprefix tests/cli/test_,commands.py register.py release.py)
BIN := .venv/bin
WITH_NODE := PATH="$(CURDIR)/$(BIN):$$PATH"

.DEFAULT_GOAL := help
.PHONY: help demo test test-postgres test-install test-system test-cluster fuzz release-fixtures image test-image lint format bench chaos screenshots sounds lock browser services bytecode

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  %-16s %s\n", $$1, $$2}' Makefile

demo: .venv/.runtime ## Start the demo (GEODATA=folder, MAP=online, PORT=8119, DIR=build/demo)
	exec $(BIN)/hinomi demo --dir "$(DIR)" --port $(PORT) $(if $(GEODATA),--geodata "$(GEODATA)") $(if $(MAP),--map $(MAP))

test: .venv/.dev node_modules/.package-lock.json browser bytecode ## Run the tests (ARGS="-k name" picks some)
	$(BIN)/pytest --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder $(ARGS)

test-postgres: .venv/.dev node_modules/.package-lock.json browser bytecode ## Run the gateway's tests again, on PostgreSQL
	$(BIN)/pytest --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder --postgres $(or $(ARGS),$(GATEWAY_TESTS))

test-cluster: .venv/.dev browser bytecode ## Install the shipped cluster in network namespaces, and break it (as root)
	@requirements/install-debian cluster
	$(BIN)/uv pip install --quiet --python /usr/bin/python3 --target build/patroni -r requirements/cluster.txt
	tests/system/apart $(BIN)/pytest -m cluster -xv tests/cluster $(ARGS)

test-install: .venv/.dev browser ## Install a wheel and a git URL outside the checkout, and run each one's demo
	$(BIN)/pytest --numprocesses 2 -m install tests/install

test-system: .venv/.dev browser services bytecode ## Run against real CUPS, chrony and NUT, in namespaces of their own (as root)
	ls -S $(or $(ARGS),tests/system/test_*.py) | xargs -n 1 -P 2 tests/system/apart $(BIN)/pytest -q -m system

fuzz: .venv/.dev ## Try the parsers on mutated input, at length (EXAMPLES=500, SEED=1, ARGS="-k xml")
	FUZZ_EXAMPLES=$(EXAMPLES) FUZZ_SEED=$(SEED) $(BIN)/pytest --timeout 0 tests/fuzz $(ARGS)

release-fixtures: .venv/.dev browser bytecode ## Write this version's stores, which every later release must open
	$(BIN)/python -m tests.releases

image: .venv/.dev ## Build the stick's image and an update, as root (ARCH=arm64, VERSION=, KEY= CERTIFICATE= KEYRING=)
	@requirements/install-debian image
	$(BIN)/python -m image --arch $(ARCH) $(if $(VERSION),--version "$(VERSION)") $(if $(KEY),--key "$(KEY)") \
		$(if $(CERTIFICATE),--certificate "$(CERTIFICATE)") $(if $(KEYRING),--keyring "$(KEYRING)")

test-image: .venv/.dev ## Build both images and prove them in QEMU, as root (ARGS=file picks one)
	$(MAKE) image ARCH=amd64
	$(MAKE) image ARCH=arm64
	@requirements/install-debian emulator
	rm -rf build/test-image
	ls -S $(or $(ARGS),tests/image/test_*.py) | xargs -n 1 -P $(BOXES) tests/system/apart $(BIN)/pytest -m image -xv --durations 0
	rm -rf build/test-image/shared

lint: .venv/.dev node_modules/.package-lock.json ## Check style, types, imports and browser code
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	shellcheck --external-sources $$(grep -rlE '^(#!/bin/sh|# shellcheck shell)' image systemd requirements appliance/gateway/deployment)
	$(WITH_NODE) node_modules/.bin/biome ci --error-on-warnings

format: .venv/.dev node_modules/.package-lock.json ## Reformat Python, JavaScript and CSS
	$(BIN)/ruff check --fix-only --quiet
	$(BIN)/ruff format
	$(WITH_NODE) node_modules/.bin/biome check --write

bench: .venv/.dev browser ## Measure on the real data, into build/bench.json (ARGS=register picks parts)
	@requirements/install-debian bench
	$(BIN)/python -m benchmarks $(ARGS)

chaos: .venv/.dev services bytecode ## Break a gateway and a pair under calls, as root, into build/chaos.json (FAULTS=1000, SEED=)
	tests/system/apart $(BIN)/python -m tests.chaos --faults $(FAULTS) $(if $(SEED),--seed $(SEED))

screenshots: .venv/.dev browser ## Retake the pictures in docs/
	$(BIN)/python -m tests.support.screenshots
	$(BIN)/python -m benchmarks.fleet_picture

sounds: .venv/.dev ## Record the chime and the spoken phrases again (needs Open JTalk)
	$(BIN)/python -m firmware_bridge.sounds

lock: .venv/.dev ## Pin the Python dependencies again
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements/runtime.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate --group dev -c requirements/runtime.txt -o requirements/dev.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate --group cluster -o requirements/cluster.txt

browser:
	@requirements/install-debian test

services:
	@requirements/install-debian system

# Where Python is told to write none, every process would compile the source again.
bytecode: .venv/.dev
	@$(BIN)/python -m compileall -q appliance firmware_bridge

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml requirements/runtime.txt package-lock.json hatch_build.py | $(BIN)/pip
	$(BIN)/pip install --quiet -r requirements/runtime.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	@touch $@

.venv/.dev: .venv/.runtime requirements/dev.txt
	@requirements/install-debian build
	$(BIN)/pip install --quiet -r requirements/dev.txt
	@touch $@

node_modules/.package-lock.json: package-lock.json | .venv/.dev
	$(WITH_NODE) npm ci
