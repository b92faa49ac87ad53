# XLA's CPU plugin, for the tests and benchmarks. `eeglake doctor` checks the wheel's SHA-256.
XLA_PLUGIN := $(CACHE)/pjrt/pjrt_c_api_cpu_plugin.so
export PJRT_PLUGIN_LIBRARY_PATH := $(CACHE)/pjrt$(if $(PJRT_PLUGIN_LIBRARY_PATH),:$(PJRT_PLUGIN_LIBRARY_PATH))

test-tools: $(XLA_PLUGIN)

$(XLA_PLUGIN):
	EEGLAKE_CACHE=$(@D) go run ./cmd/eeglake doctor --install cpu >/dev/null
	mv $(@D)/xla/cpu/$(@F) $@
