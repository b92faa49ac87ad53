# Everything that the targets download or install stays in $(CACHE), which git ignores.
CACHE  := $(CURDIR)/.cache
PYTHON := $(CACHE)/venv/bin/python

# Without cached bytecode, importing MNE or PyTorch takes seconds, which would also flatter the benchmarks.
unexport PYTHONDONTWRITEBYTECODE

GOLANGCI_VERSION := v2.15.0
GOLANGCI         := $(CACHE)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

.PHONY: build test test-tools test-go test-python lint lint-go lint-python venv FORCE
.DEFAULT_GOAL := build

build:
	go build -o bin/eeglake ./cmd/eeglake

# Each file adds its own targets, and prerequisites to test-tools and test-python.
include $(wildcard make/*.mk)

test: test-go test-python

test-tools: venv

test-go: test-tools
	go test -count 1 -timeout 15m ./...

lint: lint-go lint-python

lint-go: $(GOLANGCI)
	go vet ./...
	$(GOLANGCI) run

lint-python: venv
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	tools/typecheck $(PYTHON)

venv:
	@tools/venv $(CACHE)/venv tools/requirements.txt

# A benchmark's peers get an environment of their own: $(CACHE)/bench-NAME/bin/python.
venv-bench-%: FORCE
	@tools/venv $(CACHE)/bench-$* bench/$*/requirements.txt

$(GOLANGCI):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
