FUZZTIME ?= 30s

# Open-ended fuzzing of every parser of files. `make test` has a short run of the same targets, with fixed inputs.
.PHONY: fuzz
fuzz:
	@set -e; for package in ./edf ./ingest/corpus ./internal/text/textfile; do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			echo "$$package $$target"; \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x $$package; \
		done; \
	done
