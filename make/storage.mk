# The S3 server that tests and benchmarks start. internal/store/bucket/buckettest names the same version.
VERSITYGW_VERSION := v1.8.0
VERSITYGW         := $(CACHE)/versitygw-$(VERSITYGW_VERSION)/versitygw

test-tools: $(VERSITYGW)

$(VERSITYGW):
	GOBIN=$(@D) go install github.com/versity/versitygw/cmd/versitygw@$(VERSITYGW_VERSION)

.PHONY: test-sequences test-stores test-spark bench-storage

# Random sequences of commands against a model, with a new seed each time. A failure prints its seed.
SEQUENCES ?= 200

test-sequences:
	go test -count 1 -timeout 0 ./cmd/eeglake -run TestAnySequenceOfCommands -rapid.checks $(SEQUENCES) -rapid.steps 60 \
		-rapid.seed $(or $(SEED),$$(date +%s))

# The bucket suite, racing writers, gc and every command, on MinIO and on SeaweedFS.
test-stores:
	@tools/need minio-server:minio seaweedfs:weed
	@set -e; for store in minio seaweedfs; do \
		echo "== $$store"; \
		EEGLAKE_TEST_STORE=$$store go test -count 1 -p 1 -timeout 20m -run '$(STORE_TESTS)' \
			./internal/store/bucket ./internal/store/table ./upkeep ./cmd/eeglake; \
	done

STORE_TESTS := ^Test(S3|Racing.*|RemovalNamesDependents|GCBetweenAnyTwoStepsOfAWriter|EveryCommandOnS3)$$

# Spark reads our tables, and we its checkpoints. Needs Java 17 and Maven, and downloads 500 MB.
test-spark: $(CACHE)/spark/jars
	@tools/venv $(CACHE)/spark/venv tools/spark/requirements.txt
	EEGLAKE_TEST_SPARK=1 go test -count 1 -v -run TestSpark ./upkeep

$(CACHE)/spark/jars: tools/spark/pom.xml
	rm -rf $@
	mvn --quiet --batch-mode --file $< -Dmaven.repo.local=$(CACHE)/spark/maven \
		dependency:copy-dependencies -DincludeScope=runtime -DoutputDirectory=$@

bench-storage: venv
	go build -o $(CACHE)/bench-storage/ ./bench/storage
	$(CACHE)/bench-storage/storage -work $(CACHE)/bench-storage -python $(PYTHON) -peer bench/storage/open_with_delta_rs.py
