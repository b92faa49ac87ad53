# The feature store's benchmarks. BENCH passes flags, as in `make bench-search BENCH="--rows 10000000 --alone"`.
.PHONY: bench-search bench-recall bench-join bench-serve bench-serve-troubled

bench-search: build venv-bench-search
	go build -o bin/bench-search ./bench/search
	$(CACHE)/bench-search/bin/python -u bench/search/neighbours.py $(BENCH)

# BENCH names a view in $EEGLAKE_LAKE, which gets a new index.
bench-recall: build venv-bench-search
	$(CACHE)/bench-search/bin/python -u bench/search/recall.py $(BENCH)

bench-join: build venv-bench-join
	$(CACHE)/bench-join/bin/python -u bench/join/asof.py $(BENCH)

# The part of bench-serve that needs only Go: silent, slow and costly clients beside an ordinary one.
bench-serve-troubled: build
	go run ./bench/serve/troubled -program bin/eeglake

# Needs wrk on the PATH.
bench-serve: bench-serve-troubled build venv-bench-serve
	$(CACHE)/bench-serve/bin/python -u bench/serve/lookups.py $(BENCH)
