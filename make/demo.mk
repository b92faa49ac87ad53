# The whole path on generated EEG or, with DATA=dir, on the EDF files in that folder.
.PHONY: demo
demo: build
	@bin/eeglake demo --lake demo-lake $(if $(DATA),"$(DATA)")
