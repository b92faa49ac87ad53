# The Python package, the examples and the loader's benchmark.
.PHONY: test-client wheel test-wheel bench-loader

test-python: test-client

test-client: test-tools build
	EEGLAKE_PROGRAM=$(CURDIR)/bin/eeglake $(PYTHON) -m pytest -q python

# Needs no test environment. Set GOOS and GOARCH for another platform.
wheel:
	python3 -m venv $(CACHE)/wheel
	$(CACHE)/wheel/bin/python -m pip wheel --quiet --no-deps --wheel-dir dist ./python
	@ls dist/*.whl

# Installs the wheel, and the last commit by its git URL, in clean environments. It compiles without cgo.
test-wheel: wheel
	python/tests/check-install dist/eeglake-*.whl "git+file://$(CURDIR)@$$(git rev-parse HEAD)#subdirectory=python"

bench-loader: build venv-bench-loader $(VERSITYGW)
	go build -o bin/bench-loader-data ./bench/loader
	$(CACHE)/bench-loader/bin/python bench/loader/compare.py --versitygw $(VERSITYGW) $(BENCH_FLAGS)
