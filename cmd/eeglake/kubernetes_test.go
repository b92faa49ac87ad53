package main

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/cluster/kubetest"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// TestKubernetes has its lake on a store that only a profile names, behind a private CA. The first
// pod of part 1 is killed once it has sent a shard.
func TestKubernetes(t *testing.T) {
	if os.Getenv("EEGLAKE_TEST_KUBERNETES") == "" {
		t.Skip("run `make test-kubernetes`")
	}
	const lake = "s3://test/the $(lake)"
	var doomed atomic.Pointer[exec.Cmd]
	usePrivateStore(t, func(r *http.Request) {
		if r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/part-") && doomed.Load() != nil {
			_ = doomed.Swap(nil).Process.Kill()
		}
	})
	eeglake := func(args ...string) string {
		var stdout, stderr strings.Builder
		if run(t.Context(), append(args, "--lake", lake), &stdout, &stderr) != 0 {
			t.Fatalf("%s: %s", args, &stderr)
		}
		return stdout.String()
	}
	k := kubetest.Start(t)
	k.Create("apiVersion: v1\nkind: ServiceAccount\nmetadata: {name: eeg}")
	k.Create(fmt.Sprintf("apiVersion: v1\nkind: Secret\nmetadata: {name: eeglake-s3}\n"+
		"stringData: {AWS_ACCESS_KEY_ID: %s, AWS_SECRET_ACCESS_KEY: %s}", buckettest.AccessKey, buckettest.SecretKey))
	submit := func(args ...string) {
		job := k.Create(eeglake(append(args, "--parts", "3", "--kubernetes", "--service-account", "eeg")...))
		killed := false
		failed := k.RunJob(job, "eeglake", func(index string, cmd *exec.Cmd) error {
			if !strings.Contains(strings.Join(cmd.Env, " "), "AWS_ENDPOINT_URL_S3=https://127.0.0.1:") {
				t.Fatal("the pod lacks the endpoint, and would turn to Amazon")
			}
			cmd.Stderr = t.Output()
			testutil.OK(t, cmd.Start())
			if index == "1" && !killed {
				doomed.Store(cmd)
				killed = true
			}
			return cmd.Wait()
		})
		if failed != 1 {
			t.Fatalf("%d pods of %s failed, want the one that was killed", failed, job)
		}
	}
	rowsOf := func(view string) []string {
		return slices.Sorted(strings.Lines(eeglake("features", "get", view, "--columns", "window_id,label,embedding")))
	}

	j := newIngestJob(t)
	submit("plan", j.source, "d", "--subject-pattern", synth.DemoSubjectPattern, "--set", "montage=[C3, C4]")
	j.wantComplete(lake)

	eeglake("pretrain", "d", "run", "--model", "mest-tiny", "--steps", "1", "--batch", "2", "--backend", "go")
	submit("embed", "run", "d", "parts", "--backend", "go")
	eeglake("embed", "run", "d", "whole", "--backend", "go")
	if got := rowsOf("parts"); len(got) <= len(j.want) || !slices.Equal(got, rowsOf("whole")) {
		t.Errorf("the %d lines of the view differ from those of one process", len(got))
	}
}

// usePrivateStore points a profile at a new store. served sees each request after its answer.
func usePrivateStore(t *testing.T, served func(*http.Request)) {
	store := buckettest.StartS3(t)
	behind := store.Handler(t)
	front := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		behind.ServeHTTP(w, r)
		served(r)
	}))
	t.Cleanup(front.Close)
	bundle := filepath.Join(t.TempDir(), "ca.pem")
	testutil.OK(t, os.WriteFile(bundle, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: front.Certificate().Raw}), 0o600))
	config := filepath.Join(t.TempDir(), "config")
	testutil.OK(t, os.WriteFile(config,
		fmt.Appendf(nil, "[default]\nendpoint_url = %s\nca_bundle = %s\n", front.URL, bundle), 0o600))
	store.Setenv(t)
	t.Setenv("AWS_ENDPOINT_URL", "")
	t.Setenv("AWS_CONFIG_FILE", config)
}
