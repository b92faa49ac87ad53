# XLA's CPU plugin, for the tests and benchmarks. `eeglake doctor` checks the wheel's SHA-256.
XLA_PLUGIN := $(CACHE)/pjrt/pjrt_c_api_cpu_plugin.so
export PJRT_PLUGIN_LIBRARY_PATH := $(CACHE)/pjrt$(if $(PJRT_PLUGIN_LIBRARY_PATH),:$(PJRT_PLUGIN_LIBRARY_PATH))

test-tools: $(XLA_PLUGIN)

$(XLA_PLUGIN):
	EEGLAKE_CACHE=$(@D) go run ./cmd/eeglake doctor --install cpu >/dev/null
	mv $(@D)/xla/cpu/$(@F) $@

.PHONY: bench-train test-kernels test-paper-sizes test-gpu

# Every family and objective with the CPU's kernels, against the Go back end.
test-kernels: $(XLA_PLUGIN)
	EEGLAKE_TEST_ALL_KERNELS=1 go test -count 1 -run Kernels ./train/internal/...

# Each paper's model at its own size, and Lehmann's objectives on all three of his encoders.
test-paper-sizes: venv $(XLA_PLUGIN)
	EEGLAKE_TEST_PAPER_SIZES=1 go test -count 1 -timeout 2h -v -run TestPaper ./train

# Needs an NVIDIA GPU and `eeglake doctor --install cuda`.
test-gpu: venv
	EEGLAKE_TEST_BACKEND=cuda EEGLAKE_TEST_PAPER_SIZES=1 go test -count 1 -timeout 2h -p 1 -v \
		-run 'SeveralDevices|BFloat16|EveryBackend|EqualPyTorchs|TestPaperSized' ./train ./train/internal/nn

# BENCH="--parts mest embed" runs a part of it. The peers are the tests' own PyTorch and braindecode.
bench-train: venv $(XLA_PLUGIN)
	go build -o $(CACHE)/bench-train/ ./cmd/eeglake ./bench/ingest/generate
	PYTHONPATH=examples:bench/ingest $(PYTHON) -u bench/train/run.py --work $(CACHE)/bench-train $(BENCH)
