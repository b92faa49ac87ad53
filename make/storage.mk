# The S3 server that tests and benchmarks start. internal/bucket/buckettest names the same version.
VERSITYGW_VERSION := v1.8.0
VERSITYGW         := $(CACHE)/versitygw-$(VERSITYGW_VERSION)/versitygw

test-tools: $(VERSITYGW)

$(VERSITYGW):
	GOBIN=$(@D) go install github.com/versity/versitygw/cmd/versitygw@$(VERSITYGW_VERSION)
