.PHONY: bench-scale

# Keeps its lakes, 10 GB in all, for the next run. BENCH="-files 7000 -only explorer" runs a part of it.
bench-scale: build
	go run ./bench/scale -program bin/eeglake -work $(CACHE)/bench-scale $(BENCH)
