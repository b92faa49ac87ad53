.PHONY: test-slurm test-kubernetes

# Needs root, and Debian's packages slurmctld, slurmd, slurm-client and munge.
test-slurm:
	go build -o $(CACHE)/test-slurm/ ./cmd/eeglake ./bench/ingest/generate
	deploy/test-slurm $(CACHE)/test-slurm

# Gives the printed Jobs to a real API server and Job controller, and runs their pods as processes.
test-kubernetes:
	@$(MAKE) -s $(VERSITYGW)
	@tools/need kubernetes-server:kube-apiserver etcd:etcd
	EEGLAKE_TEST_KUBERNETES=1 go test -count 1 -v -run TestKubernetes ./cmd/eeglake
