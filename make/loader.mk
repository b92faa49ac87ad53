# The Python package, the examples and the loader's benchmark.
.PHONY: test-client wheel test-wheel bench-loader

test-python: test-client

test-client: test-tools build
	EEGLAKE_PROGRAM=$(CURDIR)/bin/eeglake $(PYTHON) -m pytest -q python

# Needs no test environment. Set GOOS and GOARCH for another platform, which then gets no cgo.
wheel:
	python3 -m venv $(CACHE)/wheel
	$(CACHE)/wheel/bin/python -m pip install --quiet build
	rm -f dist/eeglake-*
	$(CACHE)/wheel/bin/python -m build --outdir dist ./python

# Installs the wheel, the sdist, and the last commit by its git URL, in clean environments, and trains with XLA.
test-wheel: wheel
	$(MAKE) $(XLA_PLUGIN)
	python/tests/check-install dist/eeglake-*.whl dist/eeglake-*.tar.gz \
		"git+file://$(CURDIR)@$$(git rev-parse HEAD)#subdirectory=python"

bench-loader: build venv-bench-loader $(VERSITYGW)
	go build -o bin/bench-loader-data ./bench/loader
	$(CACHE)/bench-loader/bin/python bench/loader/compare.py --versitygw $(VERSITYGW) $(BENCH_FLAGS)
