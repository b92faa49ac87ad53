.PHONY: docs dist

docs:
	go test ./cmd/eeglake -run CommandReference -rewrite-reference

PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
VERSION   ?= $(shell git describe --tags --always --dirty)

dist:
	tools/dist $(VERSION) $(PLATFORMS)
