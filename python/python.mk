# make python  puts the library and the extension module in the package, so that PYTHONPATH=python works.
# make wheel   builds a manylinux wheel into dist/.

PYTHON ?= python3
VENV := build/venv

.PHONY: bindings python python-extension wheel test-python check-python

# `install` replaces the file. Writing over a library that a process has loaded would crash it.
python: $(if $(FEATURE),,all) python-extension
	$(MAKE) GENERATION=default all
	install build/default/libdictrs.$(SUFFIX) python/dictrs

python-extension:
	+CARGO='$(CARGO)' scripts/build-extension

bindings: $(VENV)/ready
	$(VENV)/bin/python python/generate_bindings.py

wheel: $(VENV)/ready
	rm -rf build/wheel
	+$(VENV)/bin/python -m build --wheel --outdir build/wheel .
	PATH="$(CURDIR)/$(VENV)/bin:$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl

$(VENV)/ready: python/requirements-dev.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

# C users need no Python, so outside CI its absence is only a warning.
test-python: python
	@if $(MAKE) $(VENV)/ready; then $(VENV)/bin/pytest; else \
	    echo '*** PYTHON TESTS NOT RUN: they need $(PYTHON) with venv and pip ***' >&2; [ -z "$$CI" ]; fi

# OTHER_PYTHONS may list more interpreters for the wheel.
check-python: python $(VENV)/ready build/servers/redis62
	REDIS_SERVER=build/servers/redis62 $(VENV)/bin/pytest -s python/tests/against_redis.py
	python/tests/check-packages $(VENV)/bin/python $(OTHER_PYTHONS)
