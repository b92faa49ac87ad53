# How good embeddings are to search: the tables of docs/results.md. It resumes; delete $(CACHE)/retrieval
# to start afresh. VIEWS="NAME..." scores other views of the lake in that folder.
RETRIEVAL_DATA ?= $(if $(DATA),$(DATA),$(EEGLAKE_TESTDATA))
RETRIEVAL = --program bin/eeglake --data "$(RETRIEVAL_DATA)" --work $(CACHE)/retrieval

.PHONY: bench-retrieval bench-spectra retrieval-data
bench-retrieval: retrieval-data
	$(PYTHON) bench/retrieval/tasks.py $(RETRIEVAL) $(if $(VIEWS),--views $(VIEWS)) $(if $(SEEDS),--seeds $(SEEDS))
	$(PYTHON) bench/retrieval/few_labels.py $(RETRIEVAL) $(if $(VIEWS),--views $(VIEWS))
	$(if $(VIEWS),,$(PYTHON) bench/retrieval/speed.py $(RETRIEVAL))

# `features compute spectra` against NumPy, alone.
bench-spectra: retrieval-data
	$(PYTHON) bench/retrieval/speed.py $(RETRIEVAL)

retrieval-data: build venv
	@test -d "$(RETRIEVAL_DATA)/eegmat" || { echo "give a folder that has eegmmidb and eegmat as DATA=dir" >&2; exit 2; }
