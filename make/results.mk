# Measures the tables of docs/results.md on eegmmidb. It resumes; delete $(CACHE)/results to start afresh.
RESULTS_DATA  ?= $(if $(DATA),$(DATA),$(EEGLAKE_TESTDATA)/eegmmidb)
RESULTS_STEPS ?= 2000
RESULTS_FOLDS ?= 1 2 3 4

.PHONY: results
results: build venv $(CACHE)/pjrt/pjrt_c_api_cpu_plugin.so
	@test -d "$(RESULTS_DATA)" || { echo "give the eegmmidb folder as DATA=dir; docs/results.md says how to get it" >&2; exit 2; }
	$(PYTHON) bench/results/results.py --program bin/eeglake --data "$(RESULTS_DATA)" --work $(CACHE)/results \
		--page docs/results.md --steps $(RESULTS_STEPS) --folds $(RESULTS_FOLDS) $(if $(PARTS),--parts $(PARTS))

# t-SNE of 20,000 points, against scikit-learn's.
.PHONY: bench-maps
bench-maps: build venv
	$(PYTHON) bench/results/maps.py --program bin/eeglake
