.PHONY: bench-ingest

# BENCH="--parts speed --rounds 5" runs a part of it.
bench-ingest: venv-bench-ingest
	@$(MAKE) -s $(VERSITYGW)
	go build -o $(CACHE)/bench-ingest/work/ ./cmd/eeglake ./bench/ingest/...
	$(CACHE)/bench-ingest/bin/python -u bench/ingest/run.py --work $(CACHE)/bench-ingest/work --versitygw $(VERSITYGW) $(BENCH)
