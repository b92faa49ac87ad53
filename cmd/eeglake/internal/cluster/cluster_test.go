package cluster

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// awkward holds what a shell, YAML or Kubernetes would take for syntax.
const awkward = "/data/it's \"é\" $(HOME) `date` *: #\\\n#SBATCH --x"

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a file's name")
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTheSlurmScriptPassesPathsAsTheyAre(t *testing.T) {
	program := writeFile(t, "#!/bin/sh\nprintf '%s|' \"$@\"\n")
	var script strings.Builder
	if err := Slurm(&script, Job{ID: "X1", Lake: awkward, Dataset: "My_Set", Parts: 3, CPUs: 2, Program: program}); err != nil {
		t.Fatal(err)
	}
	got, err := exec.Command("sh", writeFile(t, script.String())).CombinedOutput()
	if want := "work|--commit|--workers|2|--lake|" + awkward + "|--|My_Set|"; err != nil || string(got) != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
	for _, want := range []string{"#SBATCH --array=0-2\n", "#SBATCH --job-name=eeglake-my-set-x1\n"} {
		if !strings.Contains(script.String(), want) {
			t.Errorf("the script lacks %q", want)
		}
	}
}

func TestTheManifestFollowsKubernetesSchema(t *testing.T) {
	manifest := func(job Job) string {
		job.ID = "X1"
		job.Dataset = "1e3"
		job.Parts = 8
		job.CPUs = 4
		job.Image = "eeglake:latest"
		var text strings.Builder
		if err := Kubernetes(&text, job); err != nil {
			t.Fatal(err)
		}
		return text.String()
	}
	t.Setenv("AWS_REGION", "no")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "hush")
	onS3 := manifest(Job{Lake: "s3://b/lake", Source: "s3://b/eeg"})
	if strings.Contains(onS3, "hush") || strings.Contains(onS3, "hostPath") || !strings.Contains(onS3, "AWS_REGION") {
		t.Errorf("the manifest for S3 has a secret or a folder, or lacks the region:\n%s", onS3)
	}
	var results []struct {
		Problem string
		Pod     struct{ Containers []struct{ Args []string } }
	}
	testutil.Oracle(t, &results, "testdata/validate_job.py",
		writeFile(t, onS3),
		writeFile(t, manifest(Job{Lake: awkward, Source: "/eeg"})),
		writeFile(t, strings.Replace(onS3, "completionMode", "completionKind", 1)))

	if results[0].Problem != "" || results[1].Problem != "" {
		t.Errorf("the schema refuses a manifest: %+v", results[:2])
	}
	if !strings.Contains(results[2].Problem, "completionKind") {
		t.Errorf("the schema accepts a misspelt key: %+v", results[2])
	}
	want := []string{"work", "--commit", "--workers", "4", "--lake", strings.Replace(awkward, "$", "$$", 1), "--", "1e3"}
	if got := results[1].Pod.Containers[0].Args; !slices.Equal(got, want) {
		t.Errorf("got the arguments %q, want %q", got, want)
	}
}

func TestTaskIndex(t *testing.T) {
	for _, name := range IndexVariables {
		env := map[string]string{}
		getenv := func(key string) string { return env[key] }
		if _, err := TaskIndex(getenv); err == nil || !strings.Contains(err.Error(), "--part") {
			t.Errorf("without a variable, the error is %v", err)
		}
		env[name] = "7"
		if index, err := TaskIndex(getenv); index != 7 || err != nil {
			t.Errorf("%s=7 gives %d, %v", name, index, err)
		}
		env[name] = "x"
		if _, err := TaskIndex(getenv); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s=x gives %v", name, err)
		}
	}
}
