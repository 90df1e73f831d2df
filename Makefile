# Thin wrappers around `sscl`, pytest, ruff and mypy. All that they write goes under build/.
# ARGS is passed on, as in: make verilog ARGS="--list-size 4"

PYTHON ?= python3
BIN := .venv/bin
VENV := .venv/installed
GROWTH := --tolerance area=3
# Each worker keeps to one stretch of the tests, since neighbours share builds and fixtures.
PYTEST := $(BIN)/python -m pytest -n 2 --dist worksteal

export SSCL_CACHE ?= $(CURDIR)/build/cache
export NUMBA_CACHE_DIR ?= $(SSCL_CACHE)/numba
export YOWASP_CACHE_DIR ?= $(SSCL_CACHE)/yowasp
export MPLCONFIGDIR ?= $(SSCL_CACHE)/matplotlib
export PYTHONPYCACHEPREFIX ?= $(CURDIR)/build/pycache
# The benches start Python hundreds of times, and each start would compile NumPy and cocotb again.
unexport PYTHONDONTWRITEBYTECODE
export HYPOTHESIS_STORAGE_DIRECTORY ?= $(CURDIR)/build/hypothesis

.PHONY: help
help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-15s %s\n", $$1, $$2}' Makefile

$(VENV): requirements.txt pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -r requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@

.PHONY: venv
venv: $(VENV) ## set up .venv with the pinned packages; every other target does so too

.PHONY: demo
demo: $(VENV) ## stream noisy frames through the default core, under cocotb
	$(BIN)/python -m sscl_tb.regression.demo $(ARGS)

.PHONY: example
example: $(VENV) ## run firmware on a RISC-V system with a DMA and the receiver, in Verilator
	@test -n "$$RISCV_GCC$$(command -v riscv64-unknown-elf-gcc)" || \
		$(BIN)/python -m pip install --quiet --disable-pip-version-check ziglang==0.17.0
	$(BIN)/python examples/soc/run.py $(ARGS)

.PHONY: test
test: $(VENV) ## run the tests that need only g++, make and perl
	$(PYTEST) -m "not extended" --junitxml=build/junit/$@.xml $(ARGS)

.PHONY: test-extended
test-extended: $(VENV) ## run the slow tests, and those that need Yosys or system packages
	$(PYTEST) -m extended --junitxml=build/junit/$@.xml $(ARGS)

.PHONY: fuzz
fuzz: $(VENV) ## run the property tests on thousands of new random examples
	$(PYTEST) -m hypothesis --hypothesis-profile search $(ARGS)

.PHONY: lint
lint: $(VENV) ## check the Python with ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.PHONY: verilog
verilog: $(VENV) ## write the core and what goes with it to build/verilog
	$(BIN)/sscl generate -o build/verilog $(ARGS)

.PHONY: register-page
register-page: $(VENV) ## write docs/integrate/registers.md again from the register description
	$(BIN)/python -m sscl_tools.deliverables.register_page docs/integrate/registers.md

.PHONY: regress
regress: $(VENV) ## run the cocotb benches on the matrix of cores; results in build/regress
	$(BIN)/sscl regress $(ARGS)

.PHONY: coverage
coverage: $(VENV) ## measure every core and top, and gate each block; the report is build/coverage/index.html
	mkdir -p build
	COVERAGE_FILE=build/python.coverage $(PYTEST) -q -m "not extended" \
		--cov=sscl_model --cov=sscl_tools --cov-report= model/tests scripts/tests
	$(BIN)/sscl regress --coverage --python-coverage build/python.coverage $(ARGS)

.PHONY: coverage-small
coverage-small: $(VENV) ## the same on the small cores alone; fails on a fall from the recorded figures
	$(BIN)/sscl regress --coverage --small --baseline docs/verify/coverage.json --no-worse $(ARGS)

.PHONY: coverage-record
coverage-record: ## record the figures of the last coverage-small
	cp build/coverage/summary.json docs/verify/coverage.json

.PHONY: testplan
testplan: $(VENV) ## hold docs/verify/testplan.toml to the results of the tests, coverage and proofs
	$(BIN)/python -m sscl_tb.signoff.plan docs/verify/testplan.toml build/coverage/summary.json \
		build/junit/test.xml build/junit/test-extended.xml build/regress/junit.xml \
		build/formal/junit.xml $(wildcard build/mutation/junit.xml) --page build/coverage/plan.html

.PHONY: soak
soak: $(VENV) ## compare ten million frames with the model, over the cores and tops
	$(BIN)/sscl regress --soak codes $(ARGS)
	$(BIN)/sscl regress --soak paper $(ARGS)
	$(BIN)/sscl regress --soak signoff $(ARGS)
	$(BIN)/sscl bringup ber --sim --n 64 --k 44 --crc crc6 --list-size 2 --pes 8 --ebn0 1:4:1 \
		--frames 25000 --checked-frames 25000 --model-frames 25000

.PHONY: soak-shipped
soak-shipped: $(VENV) ## the same for the default core and the presets, at full size
	$(BIN)/sscl regress --soak shipped $(ARGS)

.PHONY: c-model
c-model: $(VENV) ## compare 100,000 frames of the generated C model with the Python model
	$(BIN)/python scripts/benchmarks/c_model.py $(ARGS)

.PHONY: synth
synth: $(VENV) ## report the core's resources on an ECP5; ARGS="--target asic" for area and timing
	$(BIN)/sscl synth --target ecp5 $(ARGS)

.PHONY: recorded
recorded: $(VENV)
	mkdir -p build/recorded build/measured
	cp docs/verify/coverage.json build/recorded
	$(BIN)/python scripts/benchmarks/synthesis.py --only 'xc7 --preset fpga$$' --show \
		> build/recorded/fpga-xc7.json

.PHONY: area
area: recorded ## map the fpga core to 7-series afresh; fails on 3% growth over its record
	$(BIN)/sscl synth --target xc7 --preset fpga --json $(ARGS) > build/measured/fpga-xc7.json
	$(BIN)/sscl compare build/recorded/fpga-xc7.json build/measured/fpga-xc7.json $(GROWTH)

# What an earlier step did not leave is reported as gone, so a copy may fail.
.PHONY: compare
compare: recorded ## set the last tests, proofs, coverage-small and area beside their records, in build/comparison.md
	rm -f build/comparison.md build/measured/*.xml build/measured/coverage.json
	-cp build/coverage/summary.json build/measured/coverage.json
	-cp build/junit/test.xml build/junit/test-extended.xml build/measured
	-cp build/regress/junit.xml build/measured/regress.xml
	-cp build/formal/junit.xml build/measured/formal.xml
	$(BIN)/sscl compare build/recorded build/measured $(GROWTH) --tolerance toggle=5 -o build/comparison.md

.PHONY: formal
formal: $(VENV) ## prove f and g, the selectors, the handshakes and the queues; logs in build/formal
	$(BIN)/python -m sscl_tb.formal $(ARGS)

.PHONY: mutation
mutation: $(VENV) ## run the regression on mutants of the Verilog; results in build/mutation
	$(BIN)/python -m sscl_tb.mutation $(ARGS)
