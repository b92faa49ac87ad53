package cluster

import (
	"encoding/pem"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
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

func ingestJob(name, lake string, parts int, inputs ...string) Job {
	return Job{
		Name: name, ID: "X1", Command: []string{"work", "--commit"}, Workers: true, Lake: lake, Operands: []string{name},
		Inputs: inputs, Parts: parts, CPUs: 2, Mebibytes: 512,
	}
}

func TestTheSlurmScriptPassesPathsAsTheyAre(t *testing.T) {
	program := writeFile(t, "#!/bin/sh\nprintf '%s|' \"$@\"\n")
	var script strings.Builder
	job := ingestJob("My_Set", awkward, 3)
	job.Program = program
	testutil.OK(t, Slurm(&script, job))
	got, err := exec.Command("sh", writeFile(t, script.String())).CombinedOutput()
	if want := "work|--commit|--workers|2|--lake|" + awkward + "|--|My_Set|"; err != nil || string(got) != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
	for _, want := range []string{"#SBATCH --array=0-2\n", "#SBATCH --mem=512M\n", "#SBATCH --job-name=eeglake-my-set-x1\n"} {
		if !strings.Contains(script.String(), want) {
			t.Errorf("the script lacks %q", want)
		}
	}
}

func TestASlurmTaskRunsSeveralPartsOfALargePlan(t *testing.T) {
	job := ingestJob("d", "/lake", 2500)
	job.Program = writeFile(t, "#!/bin/sh\necho $SLURM_ARRAY_TASK_ID\n[ $SLURM_ARRAY_TASK_ID != 1499 ]\n")
	var script strings.Builder
	testutil.OK(t, Slurm(&script, job))
	if !strings.Contains(script.String(), "--array=0-999\n") {
		t.Errorf("the array is too large:\n%s", &script)
	}
	for task, want := range map[string]string{"499": "499\n1499\n2499\n", "500": "500\n1500\n"} {
		t.Setenv("SLURM_ARRAY_TASK_ID", task)
		got, err := exec.Command("sh", writeFile(t, script.String())).Output()
		if string(got) != want || (err != nil) != (task == "499") {
			t.Errorf("task %s ran the parts %q, and ended with %v", task, got, err)
		}
	}
}

func manifestOf(t *testing.T, job Job) string {
	var text strings.Builder
	testutil.OK(t, Kubernetes(t.Context(), &text, job))
	return text.String()
}

func TestThePodsGetAProfilesSettings(t *testing.T) {
	buckettest.Server{}.Setenv(t)
	bundle := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: []byte("public")})
	bundle = append(bundle, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: []byte("private")})...)
	t.Setenv("AWS_REGION", "")
	t.Setenv("AWS_CA_BUNDLE", writeFile(t, string(bundle)))
	t.Setenv("AWS_CONFIG_FILE", writeFile(t,
		"[default]\nregion = lab-1\nendpoint_url = https://store.test\nrequest_checksum_calculation = when_required\n"))
	job := ingestJob("d", "s3://b/lake", 2, "/eeg")
	job.ServiceAccount = "reader"
	got := manifestOf(t, job)
	for _, want := range []string{
		`"lab-1"`, `"https://store.test"`, `"when_required"`, caBundleInPod, "BEGIN CERTIFICATE", `serviceAccountName: "reader"`,
		"supplementalGroups", `image: "` + LocalImage + `"`, "imagePullPolicy: Never", `mountPath: "/eeg", readOnly: true`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("the manifest lacks %s", want)
		}
	}
	if strings.Contains(got, "PRIVATE") || strings.Contains(got, buckettest.SecretKey) {
		t.Errorf("the manifest has a secret:\n%s", got)
	}
}

func TestTheManifestFollowsKubernetesSchema(t *testing.T) {
	buckettest.Server{}.Setenv(t)
	t.Setenv("AWS_REGION", "no")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "hush")
	onS3 := manifestOf(t, ingestJob("1e3", "s3://b/lake", 8, "s3://b/eeg"))
	if strings.Contains(onS3, "hush") || strings.Contains(onS3, "hostPath") || !strings.Contains(onS3, "AWS_REGION") {
		t.Errorf("the manifest for S3 has a secret or a folder, or lacks the region:\n%s", onS3)
	}
	var results []struct {
		Problem string
		Pod     struct{ Containers []struct{ Args []string } }
	}
	testutil.Oracle(t, &results, "testdata/validate_job.py",
		writeFile(t, onS3),
		writeFile(t, manifestOf(t, ingestJob("1e3", awkward, 8, "/eeg"))),
		writeFile(t, strings.Replace(onS3, "completionMode", "completionKind", 1)))

	if results[0].Problem != "" || results[1].Problem != "" {
		t.Errorf("the schema refuses a manifest: %+v", results[:2])
	}
	if !strings.Contains(results[2].Problem, "completionKind") {
		t.Errorf("the schema accepts a misspelt key: %+v", results[2])
	}
	want := []string{"work", "--commit", "--workers", "2", "--lake", strings.Replace(awkward, "$", "$$", 1), "--", "1e3"}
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
