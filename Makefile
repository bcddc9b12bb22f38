PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test interop timing clean

demo: .venv/runtime
	$(BIN)/railplc demo $(ARGS)

test: .venv/development
	$(BIN)/tox

# Needs the outside programs that .ci/run installs.
interop: .venv/development
	cd tests/interop && npm install --no-package-lock --no-audit --no-fund --loglevel error
	$(BIN)/pytest tests/interop -n 2 $(ARGS)

timing: .venv/development
	$(BIN)/tox -m timing -- $(ARGS)

clean:
	rm -rf .venv .tox build tests/interop/node_modules

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/development: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/runtime
