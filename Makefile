# Every target does its own set-up. All that it needs is Python 3.11 or later.

PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11 python3.14; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
DEMO := build/demo

.PHONY: demo clinic test pytest lint flash clean

demo: .venv/.simulator
	rm -rf $(DEMO)
	$(BIN)/python tools/simulate.py --oximeter nonin --card $(DEMO)/card --truth $(DEMO)/truth.json
	$(BIN)/eupnea verify $(DEMO)/card
	$(BIN)/eupnea score $(DEMO)/card --out $(DEMO)/report --patient "Synthetic patient"

clinic: .venv/.clinic
	$(BIN)/eupnea clinic

test: .venv/.dev
	$(MAKE) --jobs 2 lint pytest

# One more worker than cores, because many tests wait for a board, a browser or a server. Hundreds of them
# start Python afresh, so its bytecode is kept even where the environment says otherwise.
pytest: .venv/.dev
	OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= PYTHONPYCACHEPREFIX="$(CURDIR)/.venv/bytecode" \
	$(BIN)/python -m pytest --numprocesses $$(($$(getconf _NPROCESSORS_ONLN) + 1)) --maxprocesses 4 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/basedpyright
	$(BIN)/basedpyright --project firmware

# make flash BOARD=lolin-d32-pro [PORT=/dev/ttyUSB0] [OXIMETER=nonin] [SENSOR=sdp816] [BELT=yes]
BOARD ?= sparkfun-thing-plus
PORT ?= auto
flash: .venv/.flash
	$(BIN)/eupnea flash --board "$(BOARD)" --port "$(PORT)" \
		$(if $(OXIMETER),--oximeter "$(OXIMETER)") $(if $(SENSOR),--sensor "$(SENSOR)") \
		$(if $(BELT),$(if $(filter no,$(BELT)),--no-belt,--belt))

clean:
	rm -rf .venv build

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "Eupnea needs Python 3.11 or later; name yours with PYTHON=..." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.simulator .venv/.flash .venv/.clinic: .venv/.%: pyproject.toml | $(BIN)/python
	$(PIP) --editable ".[$*]"
	touch $@

# The stubs would shadow the standard library's, and Adafruit's driver would bring packages that need a compiler.
.venv/.dev: pyproject.toml Makefile | $(BIN)/python
	$(PIP) --no-compile --editable ".[dev]"
	$(PIP) --no-deps adafruit-circuitpython-lis3dh==5.2.10
	$(PIP) --upgrade --target .venv/esp32-stubs micropython-esp32-stubs==1.29.0.post1
	touch $@
