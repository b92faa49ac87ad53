.PHONY: test-slurm

# Needs root, and Debian's packages slurmctld, slurmd, slurm-client and munge.
test-slurm:
	go build -o $(CACHE)/test-slurm/ ./cmd/eeglake ./bench/ingest/generate
	deploy/test-slurm $(CACHE)/test-slurm
