PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PAGE_TOOLS = @biomejs/biome@2.6.11 typescript@7.1.2
PAGE_BIN = $(CURDIR)/build/page/node_modules/.bin

.PHONY: demo test lint lint-page resolve clean

demo: $(VENV)/.installed
	$(BIN)/ftsim validate cases/thesis.csv
	$(BIN)/ftsim validate cases/demo.csv --engine auto --engine storm --engine simpy --seed 1 --rel-error 0.1

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

# mypy does not follow setuptools' package-dir, so it reads a copy that is laid out as installed.
lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -R ftsim build/typed/ && cp -R cases exporters validation build/typed/ftsim/
	cd build/typed && $(abspath $(BIN))/mypy --config-file $(CURDIR)/pyproject.toml --cache-dir $(CURDIR)/.mypy_cache ftsim

# The editor's page needs no build. Node.js serves only to check it.
lint-page:
	npm install --prefix build/page --no-save --no-audit --no-fund --loglevel error $(PAGE_TOOLS)
	cd ftsim/views/editor && $(PAGE_BIN)/biome check --error-on-warnings && $(PAGE_BIN)/tsc

# Versions of pip read the requirements differently: an old one, two middle ones and the newest.
resolve: | $(BIN)/python
	set -e; for pip in pip==23.0 pip==24.2 pip==25.2 pip; do \
		rm -rf build/pip; \
		$(BIN)/python -m pip install --quiet --disable-pip-version-check --target build/pip $$pip; \
		PYTHONPATH=build/pip $(BIN)/python -m pip --version; \
		PYTHONPATH=build/pip $(BIN)/python -m pip install --quiet --disable-pip-version-check --dry-run --ignore-installed .; \
	done

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
