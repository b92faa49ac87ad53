# The checks that CI runs besides the linters and the tests, and two that it cannot run.
.PHONY: test-short test-race test-purego test-arm64 check-api fuzz vulncheck

# Needs only Go. Tests that need Python, a tool, a browser or real recordings skip.
test-short:
	go test -short ./...

CONCURRENT := ./shards/... ./featurestore ./internal/parallel ./internal/store/bucket ./internal/store/table \
	./cmd/eeglake/internal/server ./cmd/eeglake/internal/handles

# The detector slows arithmetic many times over, so of ingest's tests it runs only those about
# workers, writers and interruptions.
test-race:
	go test -race -short $(CONCURRENT)
	go test -race -short -run 'Writer|ReadAhead|InterruptedJob|FailsHalfWay|FullDisk' ./ingest

# The plain Go twins of the assembly kernels, which are all that runs on other processors.
test-purego:
	go test -tags purego -short ./internal/numeric/...

# The NEON kernels against their twins, under emulation.
ASSEMBLY := ./internal/numeric/dsp ./internal/numeric/vector

test-arm64:
	@command -v qemu-aarch64 >/dev/null || { echo "this needs qemu-aarch64: apt-get install qemu-user" >&2; exit 1; }
	GOARCH=arm64 go vet $(ASSEMBLY)
	GOARCH=arm64 go test -exec qemu-aarch64 $(ASSEMBLY)

# The commit whose exported names must keep working. cmd/eeglake/testdata/released has its flags and JSON keys.
RELEASE := da63f62

check-api: $(CACHE)/release-$(RELEASE)
	go -C tools/apicheck run . $< $(CURDIR)

$(CACHE)/release-$(RELEASE):
	@git cat-file -e $(RELEASE) || { echo "this clone lacks the commit $(RELEASE): run git fetch --unshallow" >&2; exit 1; }
	mkdir -p $@.part
	git archive $(RELEASE) | tar -x -C $@.part
	mv $@.part $@

# Fuzzes each target for FUZZTIME. `make test` has a short run of the same targets, with fixed inputs.
FUZZTIME ?= 30s

fuzz:
	@git grep --untracked -o '^func Fuzz[A-Za-z0-9_]*' -- '*_test.go' | while IFS=': ' read -r file _ target; do \
		echo "$$file $$target"; \
		go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x "./$$(dirname "$$file")" || exit 1; \
	done

# Asks Go's online database of vulnerabilities, and so is no part of CI.
GOVULNCHECK_VERSION := v1.11.0

vulncheck:
	go run golang.org/x/vuln/cmd/govulncheck@$(GOVULNCHECK_VERSION) ./...
