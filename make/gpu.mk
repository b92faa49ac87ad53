# The CUDA back end without a GPU: XLA's plugin compiles for a device that is described to it. See docs/gpu.md.
# GPU passes flags, as in `make test-gpu-compile GPU="--gpus h100 --only bendr"`.
.PHONY: test-gpu-compile gpu-memory venv-gpu

GPU_COMPILE := $(CACHE)/gpu-venv/bin/python tools/gpu/compile.py

# PAIRS=all gives every objective to every family that it suits.
test-gpu-compile: venv-gpu $(CACHE)/pjrt/pjrt_c_api_cpu_plugin.so
	EEGLAKE_GPU_PROGRAMS=$(CACHE)/gpu-programs EEGLAKE_GPU_PAIRS=$(PAIRS) go test -count 1 -run TestCUDAsProgramsAreBuilt ./train
	$(GPU_COMPILE) $(CACHE)/gpu-programs $(GPU)

# Rewrites the table in docs/gpu.md.
gpu-memory: export EEGLAKE_GPU_STEPS := $(CACHE)/gpu-steps
gpu-memory: venv-gpu $(CACHE)/pjrt/pjrt_c_api_cpu_plugin.so
	go test -count 1 -run TestWriteThePapersSteps ./train
	$(GPU_COMPILE) $(EEGLAKE_GPU_STEPS) --gpus a100
	go test -count 1 -v -run 'TestRewriteTheMemoryTable|TestTheDryRunAgrees' ./train

venv-gpu:
	@tools/venv $(CACHE)/gpu-venv tools/gpu/requirements.txt

# The host's share of a step, on one core.
.PHONY: bench-feed
bench-feed: $(CACHE)/pjrt/pjrt_c_api_cpu_plugin.so
	go test -run '^$$' -bench Feed -cpu 1 ./train
