# make python  puts the library beside the package, so that PYTHONPATH=python works.

PYTHON ?= python3
VENV := build/venv

.PHONY: python test-python check-python

python: $(if $(FEATURE),,all)
	$(MAKE) GENERATION=default all
	install build/default/libdictrs.$(SUFFIX) python/dictrs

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
